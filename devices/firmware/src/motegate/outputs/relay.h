#pragma once

#include <Arduino.h>

#include "../core/output.h"

namespace motegate {

/** The level of the pin that switches a load on. Many relay modules are active low. */
enum class Active : uint8_t { High, Low };

/** A relay module, a transistor or an LED on one pin. */
class Relay : public Output {
 public:
  explicit Relay(uint8_t pin, Active active = Active::High, uint32_t maxOn = 0)
      : Output(maxOn), pin_(pin), active_(active) {}

  /** The level is written before the pin becomes an output, or an active-low relay would pulse on at every boot. */
  void begin() override {
    drive(isOn());
    pinMode(pin_, OUTPUT);
  }

 private:
  void drive(bool on) override { digitalWrite(pin_, on == (active_ == Active::High) ? HIGH : LOW); }

  const uint8_t pin_;
  const Active active_;
};

}  // namespace motegate
