#pragma once

#include "../core/sensor.h"

namespace motegate {

/** One powered probe on a pin of its own, with a 4.7 kΩ pull-up. Each poll moves one byte, in under a millisecond. */
class Ds18b20 : public Sensor {
 public:
  explicit Ds18b20(uint8_t pin);
  void begin() override;
  void poll(Turn& turn) override;

 private:
  uint8_t exchange(uint8_t byte) const;
  void finish(Turn& turn) const;

  uint16_t convertingSince_ = 0;
  uint8_t scratchpad_[9] = {};
  const uint8_t pin_;
  uint8_t step_ = 0;
};

}  // namespace motegate
