#include "contact.h"

#include <Arduino.h>

namespace motegate {

Contact::Contact(uint8_t pin, uint16_t debounce) : Sensor(F("contact")), debounce_(debounce), pin_(pin) {}

void Contact::begin() { pinMode(pin_, INPUT_PULLUP); }

void Contact::poll(Turn& turn) {
  const int8_t closed = digitalRead(pin_) == LOW;
  if (closed != seen_) {
    seen_ = closed;
    changedAt_ = turn.now();
  }
  if (seen_ == settled_) {
    return;
  }
  const uint32_t age = turn.now() - changedAt_;
  if (age < debounce_) {
    turn.stayAwake();
    return;
  }
  // A door that is found open at boot has not just been opened.
  if (settled_ < 0) {
    turn.repeat(closed);
  } else {
    turn.report(closed, age);
  }
  settled_ = seen_;
}

}  // namespace motegate
