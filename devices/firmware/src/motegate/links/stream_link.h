#pragma once

#include <Arduino.h>

#include "../core/ports.h"

namespace motegate {

/** A stream that says how much can be written to it without waiting. */
class NonBlockingStream {
 public:
  explicit NonBlockingStream(Stream& stream) : stream_(stream) {}
  Stream& stream() const { return stream_; }
  /** How many bytes may be written now. */
  uint8_t room();

 private:
  Stream& stream_;
  bool isBuffered_ = false;
};

/** Frames as lines on any Stream: USB serial, or an XBee in transparent mode. */
class StreamLink : public Link {
 public:
  explicit StreamLink(Stream& stream) : out_(stream) {}

  State poll(const Identity& identity) override;
  int16_t read() override;
  void send(const char* frame, const Identity& identity) override;

 private:
  NonBlockingStream out_;
  /** What is left of the frame, or null once its line has been ended. */
  const char* rest_ = nullptr;
};

}  // namespace motegate
