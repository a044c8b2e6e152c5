// A node's readings and settings. One table of them drives its description, its checks and its storage.
#pragma once

#include "text.h"

namespace motegate {

class Property {
 public:
  static constexpr int32_t LOWEST = -0x7FFFFFFFL - 1;
  static constexpr int32_t HIGHEST = 0x7FFFFFFFL;
  /** A longer name is cut, so that any reading fits a frame. */
  static constexpr uint8_t LONGEST_NAME = 20;

  /** A number, kept as a whole count of its last decimal: with two decimals, 21.28 is 2128. */
  Property(Text name, Text unit, uint8_t decimals, int32_t least, int32_t most);
  Property(const Property&) = delete;

  Text name() const { return name_; }
  Text unit() const { return unit_; }
  uint8_t decimals() const { return decimals_; }
  int32_t least() const { return least_; }
  int32_t most() const { return most_; }
  bool isFlag() const { return role_ == Role::Flag; }
  bool isOutput() const { return role_ == Role::Output; }
  bool isButton() const { return role_ == Role::Button; }
  /** True if its readings are changes or presses, and not measurements. */
  bool hasEvents() const { return role_ >= Role::Flag; }
  bool isSetting() const { return role_ == Role::Setting; }
  bool allows(int32_t value) const;
  /** A CRC of the name, which identifies the property in storage. */
  uint16_t key() const;

  /** Writes the fields of a `D` frame, such as `interval int s 1..3600`. */
  void declare(Writer& out) const;
  /** Writes the name and an equals sign, such as `interval=`. */
  Writer& label(Writer& out) const;
  /** If a field such as `interval=60` names this property, gives the text of its value. Otherwise null. */
  const char* afterLabel(const char* field) const;

 protected:
  enum class Role : uint8_t { Number, Setting, Flag, Output, Button };
  void setRole(Role role) { role_ = role; }

 private:
  friend class PropertyTable;

  Text name_;
  Text unit_;
  const int32_t least_;
  const int32_t most_;
  const uint8_t decimals_;
  Role role_ = Role::Number;
};

class PropertyTable {
 public:
  static constexpr uint8_t CAPACITY = 12;

  /** A name or unit that is not null replaces the property's own. Gives false with no name or no room. */
  bool add(Property& property, Text name, Text unit);
  /** Finds the setting or output that a field such as `interval=60` names, and moves `field` to its value. */
  Property* find(const char*& field) const;
  uint8_t size() const { return size_; }
  Property& operator[](uint8_t index) const { return *all_[index]; }

 private:
  uint8_t size_ = 0;
  Property* all_[CAPACITY] = {};
};

}  // namespace motegate
