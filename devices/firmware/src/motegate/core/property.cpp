#include "property.h"

namespace motegate {

Property::Property(Text name, Text unit, uint8_t decimals, int32_t least, int32_t most)
    : name_(name), unit_(unit), least_(least), most_(most), decimals_(decimals) {}

MOTEGATE_NOINLINE bool Property::allows(int32_t value) const { return value >= least_ && value <= most_; }

MOTEGATE_NOINLINE uint16_t Property::key() const {
  uint16_t crc = CRC_START;
  for (uint8_t i = 0; const char letter = charOf(name_, i); i++) {
    crc = crc16(crc, static_cast<uint8_t>(letter));
  }
  return crc;
}

void Property::declare(Writer& out) const {
  out.put(name_, LONGEST_NAME).put(' ');
  // The words from `bool` on are in the order of `Role`.
  const uint8_t type = hasEvents() ? static_cast<uint8_t>(role_) : decimals_ > 0;
  out.word(MOTEGATE_TEXT("int num bool output button"), type).put(' ');
  out.put(unit_ ? unit_ : MOTEGATE_TEXT("-")).put(' ');
  if (least_ == LOWEST) {
    out.put('-');
  } else {
    out.decimal(least_, decimals_).put(MOTEGATE_TEXT("..")).decimal(most_, decimals_);
  }
}

MOTEGATE_NOINLINE Writer& Property::label(Writer& out) const { return out.put(name_, LONGEST_NAME).put('='); }

const char* Property::afterLabel(const char* field) const {
  for (uint8_t i = 0; i < LONGEST_NAME && charOf(name_, i); i++) {
    if (*field++ != charOf(name_, i)) {
      return nullptr;
    }
  }
  return *field == '=' ? field + 1 : nullptr;
}

bool PropertyTable::add(Property& property, Text name, Text unit) {
  if (name) {
    property.name_ = name;
  }
  if (unit) {
    property.unit_ = unit;
  }
  if (size_ == CAPACITY || !property.name_) {
    return false;
  }
  all_[size_++] = &property;
  return true;
}

Property* PropertyTable::find(const char*& field) const {
  for (uint8_t i = 0; i < size_; i++) {
    const char* const value = all_[i]->afterLabel(field);
    if (value && (all_[i]->isSetting() || all_[i]->isOutput())) {
      field = value;
      return all_[i];
    }
  }
  return nullptr;
}

}  // namespace motegate
