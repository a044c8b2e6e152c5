#include "pir.h"

#include <Arduino.h>

namespace motegate {
namespace {

#if defined(ARDUINO_ARCH_ESP8266)

void IRAM_ATTR onRise(void* argument) {
  Pir::Latch* const latch = static_cast<Pir::Latch*>(argument);
  latch->at = millis();
  latch->rose = true;
}

void attach(int interrupt, Pir::Latch& latch) {
  if (interrupt >= 0) {
    attachInterruptArg(static_cast<uint8_t>(interrupt), onRise, &latch, RISING);
  }
}

#else

/** An AVR's interrupt handler gets no argument, so each interrupt keeps a pointer to its latch. */
template <uint8_t INTERRUPT>
void attachTo(Pir::Latch& latch) {
  static Pir::Latch* attached = nullptr;
  attached = &latch;
  const auto onRise = [] {
    attached->at = millis();
    attached->rose = true;
  };
  attachInterrupt(INTERRUPT, onRise, RISING);
}

void attach(int interrupt, Pir::Latch& latch) {
  if (interrupt == 0) {
    attachTo<0>(latch);
  } else if (interrupt == 1) {
    attachTo<1>(latch);
  }
}

#endif

}  // namespace

Pir::Pir(uint8_t pin, uint16_t warmup) : Sensor(F("motion")), warmup_(warmup), pin_(pin) {}

void Pir::begin() {
  pinMode(pin_, INPUT);
  attach(digitalPinToInterrupt(pin_), latch_);
}

void Pir::poll(Turn& turn) {
  // The pin is read before the latch, so that an edge between the two reads is counted only once.
  const bool isHigh = digitalRead(pin_) == HIGH;
  noInterrupts();
  const bool rose = latch_.rose;
  const uint32_t age = rose ? static_cast<uint32_t>(millis()) - latch_.at : 0;
  latch_.rose = false;
  interrupts();

  if (state_ == State::New) {
    state_ = State::WarmingUp;
    turn.repeat(false);
  } else if (state_ == State::WarmingUp) {
    // A pulse that began during the warm-up is no detection, however long it lasts.
    if (!isHigh && turn.now() >= warmup_ * 1000UL) {
      state_ = State::Still;
    }
  } else if (rose || isHigh != (state_ == State::Moving)) {
    state_ = rose || isHigh ? State::Moving : State::Still;
    turn.report(state_ == State::Moving, age);
  } else if (isHigh && turn.isDue()) {
    // This keeps the gateway's timeout from clearing a room that someone is still in.
    turn.repeat(true);
  }
}

}  // namespace motegate
