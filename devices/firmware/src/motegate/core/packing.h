// Stored layouts are packed a field at a time, lowest byte first, so that no compiler's padding is part of them.
#pragma once

#include <stdint.h>
#include <string.h>

namespace motegate {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "The layouts are little-endian.");

/** `pack` and `unpack` move `at` past the field. */
template <typename Integer>
void pack(uint8_t*& at, Integer value) {
  memcpy(at, &value, sizeof value);
  at += sizeof value;
}

template <typename Integer>
Integer unpack(const uint8_t*& at) {
  Integer value = 0;
  memcpy(&value, at, sizeof value);
  at += sizeof value;
  return value;
}

}  // namespace motegate
