// The settings and the boot counter, kept in two slots that are written in turn.
#pragma once

#include "ports.h"
#include "property.h"

namespace motegate {

enum class Outcome : uint8_t { Saving, Saved, UnknownKey, BadValue, OutOfRange, NotSaved, Busy };

/** A value that the gateway may ask to change. Anyone may read it; only `Node::set` changes it. */
class Setting : public Property {
 public:
  /** A setting made this way gets its name from `add`. */
  Setting(int32_t least, int32_t most, int32_t initial, uint8_t decimals = 0)
      : Setting(nullptr, nullptr, decimals, least, most, initial) {}
  Setting(Text name, Text unit, uint8_t decimals, int32_t least, int32_t most, int32_t initial)
      : Property(name, unit, decimals, least, most),
        value_(initial < least ? least : (initial > most ? most : initial)) {
    setRole(Role::Setting);
  }

  int32_t value() const { return value_; }

 private:
  friend class Settings;

  int32_t value_;
  /** The setting's bytes in the slot, or null until the node has begun. */
  uint8_t* entry_ = nullptr;
};

class Settings {
 public:
  static constexpr uint8_t CAPACITY = 4;

  explicit Settings(Storage& storage) : storage_(storage) {}

  /** Reads the newest sound slot. `seed` is a random number. */
  void load(uint32_t seed);
  /** Gives a setting the entry at `index`, which is under `CAPACITY`, and the value that is stored there. */
  void attach(Setting& setting, uint8_t index);
  /** Counts this boot, and begins to save that. */
  void countBoot();
  /** Checks a value and begins to save it. The setting changes only once the save has succeeded. */
  Outcome set(Setting& setting, int32_t value);
  /** Takes a save one step further. */
  Outcome save();

  bool isSaving() const { return isSaving_; }
  uint32_t boot() const;

 private:
  bool read(uint8_t slot);
  bool readNewest();
  void advanceBoot(uint32_t step);
  void beginSave();
  static void loadValue(Setting& setting);

  Storage& storage_;
  Setting* changing_ = nullptr;
  bool isSaving_ = false;
  Storage::Slot slot_ = {};
};

}  // namespace motegate
