// An Uno or Nano on the gateway's USB port: motegate run --serial /dev/ttyACM0
//
//     PIR             Uno            DS18B20
//     VCC ----------- 5V ---+------- VDD
//                         [4.7k]
//     OUT ----------- 2   4 +------- DQ
//     GND ----------- GND ---------- GND
#include <Motegate.h>

motegate::StreamLink gateway(Serial);
motegate::Mote mote("hall", gateway);
motegate::Pir pir(2);
motegate::Ds18b20 probe(4);

void setup() {
  Serial.begin(115200);
  mote.add(pir);
  mote.add(probe);
  mote.begin();
}

void loop() {
  mote.loop();
}
