#include "contact.h"

#include <Arduino.h>

namespace motegate {

Contact::Contact(uint8_t pin, uint16_t debounce) : Sensor(F("contact")), closed_(debounce), pin_(pin) {}

void Contact::begin() { pinMode(pin_, INPUT_PULLUP); }

void Contact::poll(Turn& turn) {
  const Debouncer::Change change = closed_.sample(digitalRead(pin_) == LOW, turn.now());
  if (!closed_.isSettled()) {
    turn.stayAwake();
  } else if (change == Debouncer::Change::First) {
    // A door that is found open at boot has not just been opened.
    turn.repeat(closed_.level());
  } else if (change == Debouncer::Change::Edge) {
    turn.report(closed_.level(), turn.now() - closed_.changedAt());
  }
}

}  // namespace motegate
