#pragma once

#include "../core/sensor.h"

namespace motegate {

/** A reed switch, a beam or a mat, between a pin and ground. It is true while closed. */
class Contact : public Sensor {
 public:
  /** A change counts once it has lasted `debounce` milliseconds. */
  explicit Contact(uint8_t pin, uint16_t debounce = 30);
  void begin() override;
  void poll(Turn& turn) override;

 private:
  uint32_t changedAt_ = 0;
  const uint16_t debounce_;
  const uint8_t pin_;
  /** The last level that was read, and the last that outlasted the debounce. Each is -1 until it is known. */
  int8_t seen_ = -1;
  int8_t settled_ = -1;
};

}  // namespace motegate
