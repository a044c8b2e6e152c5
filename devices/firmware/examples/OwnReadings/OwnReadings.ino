// A pressure mat, a battery, and a reading and a setting of the sketch's own. The LED lights when the soil is dry.
//
//                          Uno
//     GND ----o/ o------- 5          a mat
//     soil probe's out -- A0
//     battery + --[100k]- A1 -[100k]-- GND
#include <Motegate.h>

float readSoil() {
  const int raw = analogRead(A0);
  // A probe that has come loose is a fault, and not very dry soil.
  return raw < 10 ? NAN : raw / 10.23;
}

motegate::StreamLink gateway(Serial);
motegate::Mote mote("porch", gateway);
motegate::Contact mat(5);
motegate::Battery battery(A1, 10000);
motegate::Gauge soil(readSoil, 1);
motegate::Setting dry(0, 100, 30);

void setup() {
  Serial.begin(115200);
  pinMode(LED_BUILTIN, OUTPUT);
  mote.add(mat, F("mat"));
  mote.add(battery);
  mote.add(soil, F("soil"), F("%"));
  mote.add(dry, F("dry"), F("%"));
  mote.begin();
}

void loop() {
  mote.loop();
  digitalWrite(LED_BUILTIN, readSoil() < dry.value());
}
