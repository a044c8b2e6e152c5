// This folder stands in for as much of the ESP8266's Arduino core as the library and its examples use.
#pragma once

#define PSTR(literal) (literal)
#define pgm_read_byte(address) (*reinterpret_cast<const unsigned char*>(address))
