// A stair light on an Uno or Nano. The gateway or the button switches it, and it is never on for over ten minutes.
//
//     PIR             Uno          relay module, active low
//     VCC ----------- 5V --------- VCC
//     OUT ----------- 2   7 ------ IN
//     GND ----------- GND -+------ GND
//                     3 --o/ o     a push button
#include <Motegate.h>

motegate::StreamLink gateway(Serial);
motegate::Mote mote("stairs", gateway);
motegate::Relay light(7, motegate::Active::Low, 600);
motegate::Button button(3);
motegate::Pir pir(2);

void setup() {
  Serial.begin(115200);
  mote.add(light);
  mote.add(button);
  mote.add(pir);
  mote.begin();
}

void loop() {
  mote.loop();
  // This works with the gateway gone. The gateway hears of the press, and of the light's new state.
  if (button.press() == motegate::Press::Single) {
    light.toggle();
  }
}
