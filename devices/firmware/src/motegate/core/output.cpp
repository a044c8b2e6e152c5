#include "output.h"

namespace motegate {
namespace {

constexpr uint32_t LONGEST_MAX_ON = 24 * 86400UL;
/** A deadline that is further ahead than this many milliseconds is a mistake, and would block later commands. */
constexpr uint32_t LONGEST_DEADLINE = 60000;

}  // namespace

Output::Output(uint32_t maxOn)
    : Sensor(MOTEGATE_TEXT("on")), maxOnMillis_(1000 * (maxOn < LONGEST_MAX_ON ? maxOn : LONGEST_MAX_ON)) {
  setRole(Role::Output);
}

void Output::set(bool on) {
  if (on != isOn_) {
    drive(on);
    isOn_ = on;
    isTimed_ = false;
    needsReport_ = true;
  }
}

/** The gateway gives each command one deadline, later than the last, so a copy or an overtaken frame is not obeyed. */
void Output::command(uint32_t deadline, const char* value, uint32_t now) {
  passDeadlines(now);
  const uint32_t left = deadline - now;
  uint32_t on = 0;
  if (readCount(value, 0, on) && on <= 1 && left > deadlineFloor_ - now && left <= LONGEST_DEADLINE) {
    deadlineFloor_ = deadline;
    set(on == 1);
  }
  // Every command is answered with the state, whether it was obeyed or not.
  needsReport_ = true;
}

void Output::poll(Turn& turn) {
  passDeadlines(turn.now());
  if (!isTimed_) {
    isTimed_ = true;
    onSince_ = turn.now();
  }
  if (maxOnMillis_ > 0 && turn.now() - onSince_ >= maxOnMillis_) {
    set(false);
  }

  // The state is repeated each interval, in case a change was evicted, but never into a backlog that is waiting.
  needsRepeat_ = needsRepeat_ || turn.isDue();
  if (needsReport_) {
    turn.report(isOn_);
  } else if (!hasReported_ || (needsRepeat_ && turn.isBacklogEmpty())) {
    turn.repeat(isOn_);
  } else {
    return;
  }
  hasReported_ = true;
  needsReport_ = needsRepeat_ = false;
}

/** Keeps the floor from falling behind the clock, where a rollover would make it seem to be ahead. */
void Output::passDeadlines(uint32_t now) {
  if (!hasReported_ || deadlineFloor_ - now > LONGEST_DEADLINE) {
    deadlineFloor_ = now;
  }
}

}  // namespace motegate
