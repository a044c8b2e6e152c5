// A D1 mini on a battery, which wakes every ten minutes. What the gateway has not acknowledged is kept over the sleep.
//
//                           D1 mini          DS18B20
//                     +--- RST  3V3 --+----- VDD
//                     +--- D0       [4.7k]
//     battery + --[100k]-- A0    D2 --+----- DQ
//     battery - ---------- G --------------- GND
//
// Take the wire from D0 to RST off to upload. With the 100k resistor, 4.2 V is the top of A0's scale.
#include <ESP8266WiFi.h>
#include <Motegate.h>

WiFiClient wifi;
motegate::MqttLink gateway(wifi, "192.168.1.20", 1883, "mote-cellar", "YOUR DEVICE PASSWORD");
motegate::Mote mote("cellar", gateway, 600);
motegate::Ds18b20 probe(4);  // D2
motegate::Battery battery(A0, 4200);

void setup() {
  WiFi.mode(WIFI_STA);
  WiFi.begin("YOUR WI-FI NAME", "YOUR WI-FI PASSWORD");
  WiFiClient::setDefaultNoDelay(true);
  wifi.setTimeout(1000);
  mote.add(probe);
  mote.add(battery);
  mote.begin();
}

void loop() {
  mote.loop();
  mote.sleepWhenDone();
}
