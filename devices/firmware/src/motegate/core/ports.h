// All that the core asks of a board. None of these calls may wait.
#pragma once

#include "frame.h"

namespace motegate {

class Clock {
 public:
  /** Milliseconds since the power came, sleeps included. It may roll over. */
  virtual uint32_t now() const = 0;

 protected:
  ~Clock() = default;
};

/** Two slots, 0 and 1. A cut while one is written must leave the other as it was. */
class Storage {
 public:
  static constexpr uint8_t SLOT_BYTES = 32;
  using Slot = uint8_t[SLOT_BYTES];
  enum class Progress : uint8_t { Writing, Written, Failed };

  virtual void read(uint8_t slot, Slot& bytes) = 0;
  /** The node calls this with the same bytes until it stops giving `Writing`. It must write the last byte last. */
  virtual Progress write(uint8_t slot, const Slot& bytes) = 0;

 protected:
  ~Storage() = default;
};

class Link {
 public:
  enum class State : uint8_t {
    /** The link is down, or is still sending the last frame. */
    Busy,
    Ready,
    /** The link is ready, and has just connected. */
    Fresh,
  };

  virtual State poll(const Identity& identity) = 0;
  /** The next byte from the gateway, or -1. A line's end follows each frame. */
  virtual int16_t read() = 0;
  /** The text of `frame` stays valid until `poll` says that the link is ready again. */
  virtual void send(const char* frame, const Identity& identity) = 0;
  /** Disconnects cleanly, before a deep sleep. */
  virtual void close() {}

 protected:
  ~Link() = default;
};

}  // namespace motegate
