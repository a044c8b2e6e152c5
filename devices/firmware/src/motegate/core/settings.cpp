// A slot: CRC of the rest (2), version (1), boot (4), four entries of value (4) and key (2), generation (1). The
// generation is written last, so a slot that was cut short is not the newest, even if its CRC should happen to fit.
// Only a value that someone chose has its key, so that a new sketch's new default takes effect.
#include "settings.h"

#include "packing.h"

namespace motegate {
namespace {

constexpr uint8_t VERSION = 1;
constexpr uint8_t VERSION_AT = 2;
constexpr uint8_t BOOT_AT = 3;
constexpr uint8_t ENTRIES_AT = 7;
constexpr uint8_t ENTRY_BYTES = 6;
constexpr uint8_t GENERATION_AT = Storage::SLOT_BYTES - 1;
static_assert(ENTRIES_AT + ENTRY_BYTES * Settings::CAPACITY == GENERATION_AT, "The settings must fill the slot.");

uint16_t crcOf(const Storage::Slot& slot) { return crc16(slot + VERSION_AT, sizeof slot - VERSION_AT); }

}  // namespace

void Settings::load(uint32_t seed) {
  // A blank or damaged slot may have held a later boot, whose number must not be used again.
  if (!readNewest()) {
    advanceBoot(seed);
  }
}

void Settings::attach(Setting& setting, uint8_t index) {
  setting.entry_ = slot_ + ENTRIES_AT + ENTRY_BYTES * index;
  loadValue(setting);
}

void Settings::countBoot() {
  advanceBoot(1);
  beginSave();
}

MOTEGATE_NOINLINE Outcome Settings::set(Setting& setting, int32_t value) {
  uint8_t* at = setting.entry_;
  if (!at) {
    return Outcome::UnknownKey;
  }
  if (!setting.allows(value)) {
    return Outcome::OutOfRange;
  }
  if (isSaving_) {
    return Outcome::Busy;
  }
  pack(at, value);
  pack(at, setting.key());
  changing_ = &setting;
  beginSave();
  return Outcome::Saving;
}

Outcome Settings::save() {
  const Storage::Progress progress = storage_.write(slot_[GENERATION_AT] & 1, slot_);
  if (progress == Storage::Progress::Writing) {
    return Outcome::Saving;
  }
  isSaving_ = false;
  if (progress == Storage::Progress::Failed) {
    readNewest();
    return Outcome::NotSaved;
  }
  if (changing_) {
    loadValue(*changing_);
  }
  return Outcome::Saved;
}

uint32_t Settings::boot() const {
  const uint8_t* at = slot_ + BOOT_AT;
  return unpack<uint32_t>(at);
}

/** Reads a slot, and says whether its CRC and version are good. A damaged slot reads as blank. */
MOTEGATE_NOINLINE bool Settings::read(uint8_t slot) {
  storage_.read(slot, slot_);
  const uint8_t* at = slot_;
  if (unpack<uint16_t>(at) == crcOf(slot_) && slot_[VERSION_AT] == VERSION) {
    return true;
  }
  memset(slot_, 0, sizeof slot_);
  return false;
}

/** Reads the newest good slot, and says whether both slots are good. */
MOTEGATE_NOINLINE bool Settings::readNewest() {
  const bool hasFirst = read(0);
  const uint8_t first = slot_[GENERATION_AT];
  const bool hasSecond = read(1);
  if (hasFirst && (!hasSecond || static_cast<uint8_t>(first - slot_[GENERATION_AT]) < 0x80)) {
    read(0);
  }
  return hasFirst && hasSecond;
}

MOTEGATE_NOINLINE void Settings::advanceBoot(uint32_t step) {
  uint8_t* at = slot_ + BOOT_AT;
  pack(at, boot() + step);
}

MOTEGATE_NOINLINE void Settings::beginSave() {
  slot_[VERSION_AT] = VERSION;
  slot_[GENERATION_AT]++;
  uint8_t* at = slot_;
  pack(at, crcOf(slot_));
  isSaving_ = true;
}

/** Takes the stored value only if its key and range fit, since an earlier sketch may have stored another setting. */
MOTEGATE_NOINLINE void Settings::loadValue(Setting& setting) {
  const uint8_t* at = setting.entry_;
  const int32_t value = unpack<int32_t>(at);
  if (unpack<uint16_t>(at) == setting.key() && setting.allows(value)) {
    setting.value_ = value;
  }
}

}  // namespace motegate
