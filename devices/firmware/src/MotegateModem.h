// An ESP8266 as a Wi-Fi modem. It is not in Motegate.h, because including Client.h makes any sketch larger.
#pragma once

#include "Motegate.h"
#include "motegate/links/at_modem.h"
