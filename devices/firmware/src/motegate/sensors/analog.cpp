#include "analog.h"

#include <Arduino.h>

namespace motegate {
namespace {

constexpr uint8_t READS = 4;
/** `battery_low` clears only this many hundredths of a volt above the threshold, so that it does not flap. */
constexpr int16_t HYSTERESIS = 10;

/** Gives a pin's mean voltage, in tenths of a millivolt. */
int32_t measure(uint8_t pin, uint16_t fullScale) {
  // The first reading after a change of pin still holds some of the last pin's charge.
  analogRead(pin);
  uint32_t sum = 0;
  for (uint8_t i = 0; i < READS; i++) {
    sum += static_cast<uint32_t>(analogRead(pin));
  }
  return static_cast<int32_t>((sum * fullScale * 10 + 512UL * READS) / (1024UL * READS));
}

}  // namespace

Tmp36::Tmp36(uint8_t pin, uint16_t fullScale)
    : Sensor(F("temperature"), F("C"), 2, -4000, 12500), fullScale_(fullScale), pin_(pin) {}

/** A TMP36 gives 500 mV at 0 °C, and 10 mV a degree. A pin that is pulled to a rail is out of range, and so a fault. */
void Tmp36::poll(Turn& turn) {
  if (turn.isDue()) {
    turn.report(measure(pin_, fullScale_) - 5000);
  }
}

Battery::Battery(uint8_t pin, uint16_t fullScale, uint16_t low)
    : Sensor(F("voltage"), F("V"), 2, 0, fullScale / 10 + 1),
      threshold_(F("voltage_min"), F("V"), 2, 0, fullScale / 10, low / 10),
      alarm_(*this),
      fullScale_(fullScale),
      pin_(pin) {}

void Battery::poll(Turn& turn) {
  if (turn.isDue()) {
    centivolts_ = static_cast<int16_t>(static_cast<uint32_t>(measure(pin_, fullScale_) + 50) / 100);
    turn.report(centivolts_);
  }
}

Battery::Alarm::Alarm(const Battery& battery) : Sensor(F("battery_low")), battery_(battery) {}

void Battery::Alarm::poll(Turn& turn) {
  const int8_t before = isLow_;
  isLow_ = battery_.centivolts_ < battery_.threshold_.value() + (before == 1 ? HYSTERESIS : 0);
  if (before < 0) {
    turn.repeat(isLow_);
  } else if (isLow_ != before) {
    turn.report(isLow_);
  }
}

}  // namespace motegate
