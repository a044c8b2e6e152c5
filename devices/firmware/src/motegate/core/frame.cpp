#include "frame.h"

#include <string.h>

namespace motegate {
namespace {

constexpr uint8_t CRC_DIGITS = 4;

MOTEGATE_NOINLINE char highestDigit(uint16_t crc) {
  const uint8_t nibble = static_cast<uint8_t>(crc >> 8) >> 4;
  return static_cast<char>(nibble < 10 ? '0' + nibble : 'A' - 10 + nibble);
}

bool matchesCrc(const char* digits, uint16_t crc) {
  for (uint8_t i = 0; i < CRC_DIGITS; i++, crc = static_cast<uint16_t>(crc << 4)) {
    const char digit = highestDigit(crc);
    if (digits[i] != digit && digits[i] != (digit | 0x20)) {
      return false;
    }
  }
  return true;
}

}  // namespace

void FrameWriter::address(const Identity& identity) {
  put(MOTEGATE_TEXT("M1 ")).put(identity.id);
  field().count(identity.boot);
  start_ = field().size();
}

const char* FrameWriter::afterAddress(const char* body) const {
  return strncmp(body, text_, start_) == 0 ? body + start_ : nullptr;
}

MOTEGATE_NOINLINE Writer& FrameWriter::begin(char type) {
  truncate(start_);
  put(type);
  return field();
}

MOTEGATE_NOINLINE Writer& FrameWriter::field() { return put(' '); }

bool FrameWriter::seal() {
  uint16_t crc = crc16(text_, size());
  put('*');
  for (uint8_t i = 0; i < CRC_DIGITS; i++, crc = static_cast<uint16_t>(crc << 4)) {
    put(highestDigit(crc));
  }
  return !overflowed();
}

const char* FrameReader::take(char byte) {
  if (byte != '\n' && byte != '\r') {
    // A frame always ends its line, so a line that is too long loses its oldest bytes.
    if (size_ == sizeof line_) {
      memmove(line_, line_ + 1, --size_);
    }
    line_[size_++] = byte;
    return nullptr;
  }
  uint8_t size = size_;
  size_ = 0;
  if (size <= CRC_DIGITS || line_[size -= CRC_DIGITS + 1] != '*') {
    return nullptr;
  }
  char* const end = line_ + size;
  *end = '\0';
  for (const char* body = line_; size > 0; body++, size--) {
    if (body[0] == 'M' && body[1] == '1' && body[2] == ' ' && matchesCrc(end + 1, crc16(body, size))) {
      return body;
    }
  }
  return nullptr;
}

}  // namespace motegate
