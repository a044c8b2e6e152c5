// Reading and writing text without a heap, and without passing the end of a buffer.
#pragma once

#include <stdint.h>

#if defined(__AVR__)
#include <avr/pgmspace.h>
#elif defined(ARDUINO_ARCH_ESP8266)
#include <pgmspace.h>
#endif

#if defined(PSTR)
#define MOTEGATE_TEXT(literal) reinterpret_cast<motegate::Text>(PSTR(literal))
#else
#define MOTEGATE_TEXT(literal) reinterpret_cast<motegate::Text>(literal)
#endif

/** Saves flash on an AVR, whose compiler would otherwise copy the function into each caller or into a huge `main`. */
#define MOTEGATE_NOINLINE __attribute__((noinline, noclone))

class __FlashStringHelper;

namespace motegate {

/** Text in flash, as Arduino's F() gives it. */
using Text = const __FlashStringHelper*;

inline char charOf(Text text, uint8_t index) {
  const char* const letter = reinterpret_cast<const char*>(text) + index;
#if defined(PSTR)
  return static_cast<char>(pgm_read_byte(letter));
#else
  return *letter;
#endif
}

/** CRC-16/CCITT-FALSE. */
constexpr uint16_t CRC_START = 0xFFFF;
uint16_t crc16(uint16_t crc, uint8_t byte);
uint16_t crc16(const void* bytes, uint16_t size);

/** Appends to a buffer and keeps it terminated. What does not fit is left out, and `overflowed` says so. */
class Writer {
 public:
  Writer(char* buffer, uint8_t capacity) : buffer_(buffer), capacity_(capacity) { truncate(0); }
  Writer& put(char letter);
  Writer& put(const char* text);
  Writer& put(Text text, uint8_t most = 0xFF);
  /** Writes the word at index `wanted` of a list that is separated by spaces. */
  Writer& word(Text words, uint8_t wanted);
  /** Writes a whole count of the last decimal: 2128 with two decimals is 21.28. */
  Writer& count(uint32_t value, uint8_t decimals = 0);
  Writer& decimal(int32_t value, uint8_t decimals);
  /** Drops all but the first `size` characters. */
  void truncate(uint8_t size);

  const char* text() const { return buffer_; }
  uint8_t size() const { return size_; }
  bool overflowed() const { return overflowed_; }

 private:
  char* const buffer_;
  const uint8_t capacity_;
  uint8_t size_ = 0;
  bool overflowed_ = false;
};

/**
 * Reads digits up to a space or the end, as a whole count of the last of `decimals`. Gives what follows that space,
 * or null if it is no number, has more decimals or passes 32 bits.
 */
const char* readCount(const char* text, uint8_t decimals, uint32_t& value);
/** Reads a number as `readCount` does, but with an optional minus sign. */
bool readDecimal(const char* text, uint8_t decimals, int32_t& value);

}  // namespace motegate
