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
  /** Is called with the same bytes for as long as it is writing. The last byte is to be written last. */
  virtual Progress write(uint8_t slot, const Slot& bytes) = 0;

 protected:
  ~Storage() = default;
};

class Link {
 public:
  enum class State : uint8_t {
    /** It is down, or still sending the last frame. */
    Busy,
    Ready,
    /** It is ready, and has only just come up. */
    Fresh,
  };

  virtual State poll(const Identity& who) = 0;
  /** The next byte from the gateway, or -1. A line's end follows each frame. */
  virtual int16_t read() = 0;
  /** The frame stays as it is until the link is ready again. */
  virtual void send(const char* frame, const Identity& who) = 0;
  /** Says goodbye before a sleep. */
  virtual void close() {}

 protected:
  ~Link() = default;
};

}  // namespace motegate
