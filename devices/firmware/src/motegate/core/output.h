#pragma once

#include "sensor.h"

namespace motegate {

/**
 * Something that the node switches, reported as `on`. It is off at every boot, and its state is never stored. Anyone
 * may read it; only `set` changes it, for the sketch and the gateway alike.
 */
class Output : public Sensor {
 public:
  /** It switches itself off after `maxOn` seconds on, which may be up to 24 days. With 0 there is no limit. */
  explicit Output(uint32_t maxOn = 0);

  bool isOn() const { return isOn_; }
  /** Switches at once. Switching on what is already on does not lengthen its time on. */
  void set(bool on);
  void toggle() { set(!isOn_); }

  void poll(Turn& turn) final;
  /**
   * Takes a `C` frame, whose value is `0`, `1`, or `?` to ask for a report. This is virtual so that a sketch with no
   * output links none of this class.
   */
  virtual void command(uint32_t deadline, const char* value, uint32_t now);

 protected:
  ~Output() = default;
  /** Works the hardware, and must not wait. */
  virtual void drive(bool on) = 0;

 private:
  void passDeadlines(uint32_t now);

  const uint32_t maxOnMillis_;
  uint32_t onSince_ = 0;
  /** A command's deadline must be later than this: the present time, or the deadline of the last one obeyed. */
  uint32_t deadlineFloor_ = 0;
  bool isOn_ = false;
  /** `onSince_` has been set for this time on. */
  bool isTimed_ = false;
  bool hasReported_ = false;
  bool needsReport_ = false;
  bool needsRepeat_ = false;
};

}  // namespace motegate
