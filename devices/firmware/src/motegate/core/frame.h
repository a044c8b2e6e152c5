// The frame: `M1 <id> <boot> <type> <fields>*<CRC>`.
#pragma once

#include "text.h"

namespace motegate {

constexpr uint8_t LONGEST_ID = 16;
constexpr uint8_t LONGEST_UP = 96;
constexpr uint8_t LONGEST_DOWN = 63;

struct Identity {
  const char* id;
  uint32_t boot;
};

/** Writes one frame to the gateway after another. They all begin the same, so that is written once. */
class Outgoing : public Writer {
 public:
  Outgoing() : Writer(text_, sizeof text_) {}
  Outgoing(const Outgoing&) = delete;

  void address(const Identity& who);
  bool isAddressed() const { return start_ > 0; }
  /** If the body of a frame has this id and boot, gives the rest of it. Otherwise null. */
  const char* afterAddress(const char* body) const;

  Writer& begin(char type);
  /** Begins the next field. */
  Writer& field();
  /** Adds the CRC, and says whether all of the frame fits. */
  bool seal();

 private:
  uint8_t start_ = 0;
  char text_[LONGEST_UP + 1];
};

/** Makes frames of bytes. Anything else on the line costs nothing. */
class Inbox {
 public:
  /** When this byte ends a sound frame, gives all of it before the `*`. That lasts until the next byte. */
  const char* take(char byte);

 private:
  uint8_t size_ = 0;
  char line_[LONGEST_DOWN] = {};
};

}  // namespace motegate
