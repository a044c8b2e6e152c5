// The clock and the storage of the board that the sketch is built for.
#pragma once

#include "../core/node.h"

#if !defined(__AVR__) && !defined(ARDUINO_ARCH_ESP8266)
#error "Motegate knows AVR and ESP8266 boards. On another, give motegate::Node a Clock and a Storage of your own."
#endif

namespace motegate {

class Board : public Clock, public Storage {
 public:
  uint32_t now() const override;
  void read(uint8_t slot, Slot& bytes) override;
  Progress write(uint8_t slot, const Slot& bytes) override;

  /** Begins the node with a random seed, and with whatever it kept over a sleep. */
  void start(Node& node);

#if defined(ARDUINO_ARCH_ESP8266)
  static constexpr uint16_t BACKLOG = 512;

  void sleepWhenDone(Node& node, uint32_t timeout);

 private:
  /** The clock's reading when the board last woke, since `millis()` starts again after a deep sleep. */
  uint32_t wokeAt_ = 0;
  uint32_t busyAt_ = 0;
#else
  static constexpr uint16_t BACKLOG = 24;

 private:
  uint8_t written_ = 0;
#endif
};

}  // namespace motegate
