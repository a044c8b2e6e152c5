#pragma once

#include <stdint.h>

namespace motegate {

/** Follows a switch whose contacts bounce: a level counts once it has lasted `time` milliseconds. */
class Debouncer {
 public:
  enum class Change : uint8_t { None, First, Edge };

  explicit Debouncer(uint16_t time) : time_(time) {}

  /** Takes a sample, and says whether the level that counts has just become known or has just changed. */
  Change sample(bool level, uint32_t now) {
    if (level != seen_) {
      seen_ = level;
      changedAt_ = now;
    }
    if (isSettled() || now - changedAt_ < time_) {
      return Change::None;
    }
    const Change change = settled_ < 0 ? Change::First : Change::Edge;
    settled_ = seen_;
    return change;
  }

  bool level() const { return settled_ == 1; }
  /** False while the last sample differs from the level that counts. */
  bool isSettled() const { return seen_ == settled_; }
  /** When the samples last changed. */
  uint32_t changedAt() const { return changedAt_; }

 private:
  uint32_t changedAt_ = 0;
  const uint16_t time_;
  /** The last sample, and the last level that lasted. Each is -1 until it is known. */
  int8_t seen_ = -1;
  int8_t settled_ = -1;
};

}  // namespace motegate
