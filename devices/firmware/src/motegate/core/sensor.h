#pragma once

#include "backlog.h"
#include "property.h"

namespace motegate {

enum class Fault : uint8_t { Failed, Absent, Garbled, Reset, Range };
enum class Press : uint8_t { None, Single, Double, Hold, Release };

/** A sensor's turn in the loop: it gives the time, and takes the sensor's readings. */
class Turn {
 public:
  Turn(Backlog& backlog, const PropertyTable& table) : backlog_(backlog), table_(table) {}

  uint32_t now() const { return now_; }
  /** True once each interval, and at the start. */
  bool isDue() const { return isDue_; }
  /** True when the gateway has acknowledged every reading so far. */
  bool isBacklogEmpty() const { return backlog_.begin() == backlog_.end(); }

  /** Reports a number, or a change of a flag, from `age` milliseconds ago. A number out of range is a fault. */
  void report(int32_t value, uint32_t age = 0);
  /** Reports a flag's present state when it has not just changed. The gateway fires no event for it. */
  void repeat(bool value);
  void fail(Fault fault);
  /** Keeps the node from sleeping in this loop, because a measurement is under way. */
  void stayAwake() { isAwaited_ = true; }

 private:
  friend class Node;
  void push(int32_t value, uint8_t flags, uint32_t age);

  Backlog& backlog_;
  const PropertyTable& table_;
  uint32_t now_ = 0;
  uint8_t index_ = 0;
  bool isDue_ = false;
  bool isAwaited_ = false;
};

class Sensor : public Property {
 public:
  using Property::Property;
  /** A flag: 0 or 1. */
  explicit Sensor(Text name) : Property(name, nullptr, 0, 0, 1) { setRole(Role::Flag); }

  /** `Node::add` calls this, to set up the pins. */
  virtual void begin() {}
  /** The node calls this on every loop, so it must not wait. */
  virtual void poll(Turn& turn) = 0;

 protected:
  ~Sensor() = default;
};

}  // namespace motegate
