#pragma once

#include "../core/sensor.h"

namespace motegate {

/** Any other number: `read` is called once each interval, and gives NAN for a fault. Name it in `add`. */
class Gauge : public Sensor {
 public:
  explicit Gauge(float (*read)(), uint8_t decimals = 2)
      : Sensor(nullptr, nullptr, decimals < 6 ? decimals : 6, LOWEST, HIGHEST), read_(read) {}

  void poll(Turn& turn) override {
    if (!turn.isDue()) {
      return;
    }
    float value = read_();
    for (uint8_t i = 0; i < decimals(); i++) {
      value *= 10;
    }
    if (value > -2e9F && value < 2e9F) {
      turn.report(static_cast<int32_t>(value + (value < 0 ? -0.5F : 0.5F)));
    } else {
      turn.fail(__builtin_isnan(value) ? Fault::Failed : Fault::Range);
    }
  }

 private:
  float (*const read_)();
};

}  // namespace motegate
