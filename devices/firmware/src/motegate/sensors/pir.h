#pragma once

#include "../core/sensor.h"

namespace motegate {

/**
 * A motion sensor whose output goes high. On a pin with an interrupt (2 or 3 on an Uno; any but D0 on an ESP8266)
 * even a pulse that comes and goes between two loops is caught. Other pins are only polled.
 */
class Pir : public Sensor {
 public:
  /** The last rising edge, which the interrupt records for the loop. */
  struct Latch {
    volatile uint32_t at;
    volatile bool rose;
  };

  /** A PIR fires at random for the first `warmup` seconds after it gets power. */
  explicit Pir(uint8_t pin, uint16_t warmup = 60);
  void begin() override;
  void poll(Turn& turn) override;

 private:
  enum class State : uint8_t { New, WarmingUp, Still, Moving };

  Latch latch_ = {};
  const uint16_t warmup_;
  const uint8_t pin_;
  State state_ = State::New;
};

}  // namespace motegate
