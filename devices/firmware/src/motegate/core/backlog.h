// The readings that the gateway has yet to acknowledge, and which of them to send next.
#pragma once

#include <stdint.h>

namespace motegate {

struct Record {
  /** The bits of `traits`. The lowest four are its place in the node's table. */
  static constexpr uint8_t PLACE = 0x0F;
  /** A change of a flag, such as motion. It passes the others while it is live, and is the last to be given up. */
  static constexpr uint8_t EVENT = 0x10;
  static constexpr uint8_t FAULT = 0x20;
  /** So old that the clock may have rolled over since. */
  static constexpr uint8_t UNDATED = 0x40;
  static constexpr uint8_t SENT = 0x80;

  uint32_t at;
  int32_t value;
  /** The lower half of its number. The backlog knows the rest. */
  uint16_t seq;
  uint8_t traits;
};

class Backlog {
 public:
  Backlog(Record* records, uint16_t capacity) : first_(records), end_(records), limit_(records + capacity) {}

  /** Gives a new record that has its number. With no room, another is given up. */
  Record& push();
  /** Gives up the oldest measurement, or else the oldest event. */
  void giveUp();
  void acknowledge(uint32_t seq);
  /** Gives the record to send now, if any, and takes it as sent. */
  const Record* next(uint32_t now, bool eventsOnly);
  /** The gateway is back, so there is no reason to hold off. */
  void hurry() { pause_ = 0; }
  /** Must be called at least once in 24 days. */
  void age(uint32_t now);
  /** Goes on counting from before a sleep, once its records have been pushed again. */
  void restore(uint32_t lastSeq, uint32_t lost, bool hasUntoldLoss);
  /** Gives true once after each loss, as soon as there is room to report it. */
  bool takeLoss();

  const Record* begin() const { return first_; }
  const Record* end() const { return end_; }
  uint16_t size() const { return static_cast<uint16_t>(end_ - first_); }
  uint32_t seqOf(const Record& record) const { return lastSeq_ - static_cast<uint16_t>(lastSeq_ - record.seq); }
  uint32_t lastSeq() const { return lastSeq_; }
  uint32_t lost() const { return lost_; }
  bool hasUntoldLoss() const { return hasUntoldLoss_; }

 private:
  void lose(Record* record);
  void remove(Record* record);

  Record* const first_;
  Record* end_;
  const Record* const limit_;
  uint32_t lastSeq_ = 0;
  uint32_t lost_ = 0;
  uint16_t sentAt_ = 0;
  /** How long to wait for an ack, or 0 if none is awaited. */
  uint16_t pause_ = 0;
  bool hasUntoldLoss_ = false;
};

}  // namespace motegate
