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

/** Builds frames for the gateway in one buffer. Their common prefix, with the id and boot, is written once. */
class FrameWriter : public Writer {
 public:
  FrameWriter() : Writer(text_, sizeof text_) {}
  FrameWriter(const FrameWriter&) = delete;

  void address(const Identity& identity);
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

/** Finds frames in the bytes from the gateway, and skips noise and debug text. */
class FrameReader {
 public:
  /** If this byte ends a frame with a good CRC, gives the text before the `*`, valid until the next call. */
  const char* take(char byte);

 private:
  uint8_t size_ = 0;
  char line_[LONGEST_DOWN] = {};
};

}  // namespace motegate
