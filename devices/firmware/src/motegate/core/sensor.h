#pragma once

#include "backlog.h"
#include "property.h"

namespace motegate {

enum class Fault : uint8_t { Failed, Absent, Garbled, Reset, Range };

/** A sensor's turn in the loop, and what it can say in it. */
class Turn {
 public:
  Turn(Backlog& backlog, const Table& table) : backlog_(backlog), table_(table) {}

  uint32_t now() const { return now_; }
  /** True once each interval, and at the start. */
  bool isDue() const { return isDue_; }

  /** A number, or a change of a flag, from `age` milliseconds ago. A number out of range is a fault. */
  void report(int32_t value, uint32_t age = 0);
  /** How a flag stands, as against a change of it. It never triggers anything. */
  void repeat(bool value);
  void fail(Fault fault);
  /** A value is on its way, so the node must not sleep yet. */
  void stayAwake() { isAwaited_ = true; }

 private:
  friend class Node;
  void keep(int32_t value, uint8_t traits, uint32_t age);

  Backlog& backlog_;
  const Table& table_;
  uint32_t now_ = 0;
  uint8_t index_ = 0;
  bool isDue_ = false;
  bool isAwaited_ = false;
};

class Sensor : public Property {
 public:
  using Property::Property;
  /** A flag: 0 or 1. */
  explicit Sensor(Text name) : Property(name, nullptr, 0, 0, 1) { become(Role::Flag); }

  /** Is called when it is added. */
  virtual void begin() {}
  /** Is called on every loop, and must not wait. */
  virtual void poll(Turn& turn) = 0;

 protected:
  ~Sensor() = default;
};

}  // namespace motegate
