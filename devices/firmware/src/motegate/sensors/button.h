#pragma once

#include "../core/debouncer.h"
#include "../core/sensor.h"

namespace motegate {

/** A push button between a pin and ground. Each press is one event at the gateway. */
class Button : public Sensor {
 public:
  /**
   * A second click that begins within `doubleWithin` milliseconds makes a double, so a single is known only after that
   * time; 0 gives singles at once, and no doubles. A press of `holdAfter` milliseconds is a hold, and ends in a release.
   */
  explicit Button(uint8_t pin, uint16_t doubleWithin = 300, uint16_t holdAfter = 800);
  void begin() override;
  void poll(Turn& turn) override;

  /** The press that the node's latest `loop()` recognised, for a sketch that acts on it by itself. */
  Press press() const { return press_; }

 private:
  /** `Clicked` is up after one click, and `DownAgain` follows it. */
  enum class State : uint8_t { Up, Down, Clicked, DownAgain, Held };

  Press onEdge(bool isDown);
  Press onTime(uint32_t elapsed);

  Debouncer down_;
  /** When the button last went down or up. */
  uint32_t edgeAt_ = 0;
  const uint16_t doubleWithin_;
  const uint16_t holdAfter_;
  const uint8_t pin_;
  State state_ = State::Up;
  Press press_ = Press::None;
};

}  // namespace motegate
