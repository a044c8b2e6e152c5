// A D1 mini on Wi-Fi. `motegate sketch --board esp8266` prints this with an address and an account filled in.
//
//     PIR            D1 mini          DS18B20
//     VCC --------- 5V   3V3 --+----- VDD
//                            [4.7k]
//     OUT --------- D5    D2 --+----- DQ
//     GND --------- G ---------+----- GND
//                   D6 --o/ o--+      a reed switch
#include <ESP8266WiFi.h>
#include <Motegate.h>

WiFiClient wifi;
motegate::MqttLink gateway(wifi, "192.168.1.20", 1883, "mote-shed", "YOUR DEVICE PASSWORD");
motegate::Mote mote("shed", gateway);
motegate::Pir pir(14);       // D5
motegate::Contact door(12);  // D6
motegate::Ds18b20 probe(4);  // D2

void setup() {
  WiFi.mode(WIFI_STA);
  WiFi.begin("YOUR WI-FI NAME", "YOUR WI-FI PASSWORD");
  WiFiClient::setDefaultNoDelay(true);
  wifi.setTimeout(1000);
  mote.add(pir);
  mote.add(door);
  mote.add(probe);
  mote.begin();
}

void loop() {
  mote.loop();
}
