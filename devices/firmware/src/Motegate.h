// Sensor nodes for a motegate gateway. A sketch needs no other header.
#pragma once

#include "motegate/boards/mote.h"
#include "motegate/links/mqtt_link.h"
#include "motegate/links/stream_link.h"
#include "motegate/outputs/relay.h"
#include "motegate/sensors/analog.h"
#include "motegate/sensors/button.h"
#include "motegate/sensors/contact.h"
#include "motegate/sensors/ds18b20.h"
#include "motegate/sensors/gauge.h"
#include "motegate/sensors/pir.h"
