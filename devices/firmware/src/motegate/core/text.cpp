#include "text.h"

namespace motegate {

MOTEGATE_NOINLINE uint16_t crc16(uint16_t crc, uint8_t byte) {
  crc ^= static_cast<uint16_t>(static_cast<uint16_t>(byte) << 8);
  for (uint8_t bit = 0; bit < 8; bit++) {
    crc = static_cast<uint16_t>((crc & 0x8000) ? (crc << 1) ^ 0x1021 : crc << 1);
  }
  return crc;
}

MOTEGATE_NOINLINE uint16_t crc16(const void* bytes, uint16_t size) {
  uint16_t crc = CRC_START;
  for (const uint8_t* byte = static_cast<const uint8_t*>(bytes); size > 0; size--) {
    crc = crc16(crc, *byte++);
  }
  return crc;
}

MOTEGATE_NOINLINE Writer& Writer::put(char letter) {
  const uint8_t size = static_cast<uint8_t>(size_ + 1);
  if (size < capacity_) {
    buffer_[size_] = letter;
    truncate(size);
  } else {
    overflowed_ = true;
  }
  return *this;
}

Writer& Writer::put(const char* text) {
  while (*text) {
    put(*text++);
  }
  return *this;
}

MOTEGATE_NOINLINE Writer& Writer::put(Text text, uint8_t most) {
  for (uint8_t i = 0; i < most; i++) {
    const char letter = charOf(text, i);
    if (!letter) {
      break;
    }
    put(letter);
  }
  return *this;
}

MOTEGATE_NOINLINE Writer& Writer::word(Text words, uint8_t wanted) {
  for (uint8_t i = 0; const char letter = charOf(words, i); i++) {
    if (letter == ' ') {
      wanted--;
    } else if (wanted == 0) {
      put(letter);
    }
  }
  return *this;
}

/** This recurses once for each digit, so it is ten calls deep at most. */
MOTEGATE_NOINLINE Writer& Writer::count(uint32_t value, uint8_t decimals) {
  const char digit = static_cast<char>('0' + value % 10);
  value /= 10;
  if (decimals > 0 || value > 0) {
    count(value, decimals > 0 ? static_cast<uint8_t>(decimals - 1) : 0);
  }
  if (decimals == 1) {
    put('.');
  }
  return put(digit);
}

MOTEGATE_NOINLINE Writer& Writer::decimal(int32_t value, uint8_t decimals) {
  const uint32_t bits = static_cast<uint32_t>(value);
  return value < 0 ? put('-').count(0 - bits, decimals) : count(bits, decimals);
}

MOTEGATE_NOINLINE void Writer::truncate(uint8_t size) {
  buffer_[size] = '\0';
  size_ = size;
  overflowed_ = false;
}

MOTEGATE_NOINLINE const char* readCount(const char* text, uint8_t decimals, uint32_t& value) {
  uint32_t number = 0;
  bool isFraction = false;
  if (*text < '0') {
    return nullptr;
  }
  for (;;) {
    const bool isOver = *text == '\0' || *text == ' ';
    if (isOver && decimals == 0) {
      value = number;
      return *text ? text + 1 : text;
    }
    const uint8_t digit = static_cast<uint8_t>((isOver ? '0' : *text++) - '0');
    if (digit == static_cast<uint8_t>('.' - '0') && !isFraction) {
      isFraction = true;
      continue;
    }
    // Rounding would save a value that nobody asked for.
    if (((isFraction || isOver) && decimals-- == 0) || digit > 9 || number > 429496729UL) {
      return nullptr;
    }
    number = number * 10 + digit;
    if (number < digit) {
      return nullptr;
    }
  }
}

bool readDecimal(const char* text, uint8_t decimals, int32_t& value) {
  const bool isNegative = *text == '-';
  uint32_t size = 0;
  if (!readCount(text + isNegative, decimals, size) || size > 0x7FFFFFFFUL) {
    return false;
  }
  value = static_cast<int32_t>(isNegative ? 0 - size : size);
  return true;
}

}  // namespace motegate
