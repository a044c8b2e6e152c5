// An Uno on Wi-Fi, through an ESP-01 that has Espressif's AT firmware at 115200 baud.
//
//     ESP-01                      Uno          PIR     TMP36
//     TX ----------------------- 0    5V ----- VCC --- +Vs
//     RX ---+---[1k]------------ 1     2 ----- OUT
//         [2k]                        A0 ------------- Vout, and 100k to GND
//     GND --+------------------- GND --------- GND --- GND
//     VCC, EN: 3.3 V at 300 mA, which is more than the Uno's own 3.3 V pin gives
//
// Take the wire off pin 0 to upload.
#include <MotegateModem.h>

motegate::AtModem wifi(Serial, "YOUR WI-FI NAME", "YOUR WI-FI PASSWORD");
motegate::MqttLink gateway(wifi, "192.168.1.20", 1883, "mote-garage", "YOUR DEVICE PASSWORD");
motegate::Mote mote("garage", gateway);
motegate::Pir pir(2);
motegate::Tmp36 air(A0);

void setup() {
  Serial.begin(115200);
  mote.add(pir);
  mote.add(air);
  mote.begin();
}

void loop() {
  mote.loop();
}
