// An ESP8266 as a modem. It has a header of its own because Client.h costs every sketch that includes it flash.
#pragma once

#include "Motegate.h"
#include "motegate/links/at_modem.h"
