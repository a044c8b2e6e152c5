#pragma once

#include "../core/debouncer.h"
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
  Debouncer closed_;
  const uint8_t pin_;
};

}  // namespace motegate
