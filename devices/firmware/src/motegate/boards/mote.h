// A node with its board's clock, storage and backlog: what a sketch makes.
#pragma once

#include <stddef.h>

#include "../sensors/analog.h"
#include "board.h"

namespace motegate {

/** These are in a base class, so that they are constructed before the node that is handed them. */
template <uint16_t BACKLOG>
struct MoteParts {
  Board board;
  Record records[BACKLOG];
};

/** A node that keeps up to `BACKLOG` readings while the gateway is out of reach, at 11 or 12 bytes of RAM each. */
template <uint16_t BACKLOG>
class MoteWithBacklog : private MoteParts<BACKLOG>, public Node {
  static_assert(BACKLOG >= 2, "The backlog must have room for two readings at least.");

 public:
  /** `interval` is the seconds between measurements, from 1 to 3600, until the gateway sets another. */
  template <size_t SIZE>
  MoteWithBacklog(const char (&id)[SIZE], Link& link, uint16_t interval = 60)
      : Node(id, interval, this->board, this->board, link, this->records, BACKLOG) {
    static_assert(SIZE > 1 && SIZE - 1 <= LONGEST_ID, "An id is 1 to 16 lower-case letters, digits, _ or -.");
  }

  using Node::add;
  bool add(Battery& battery) {
    return Node::add(battery) && Node::add(battery.alarm()) && Node::add(battery.threshold());
  }

  void begin() { this->board.start(*this); }

#if defined(ARDUINO_ARCH_ESP8266)
  /** Sleeps out the interval once all is acknowledged, or after `timeout` milliseconds. The backlog is kept. */
  void sleepWhenDone(uint32_t timeout = 15000) { this->board.sleepWhenDone(*this, timeout); }
#endif
};

using Mote = MoteWithBacklog<Board::BACKLOG>;

}  // namespace motegate
