// The readings that the gateway has yet to acknowledge, and which of them to send next.
#pragma once

#include <stdint.h>

namespace motegate {

struct Record {
  /** The bits of `flags`. The lowest four are the property's index in the node's table. */
  static constexpr uint8_t INDEX = 0x0F;
  /** A press, or a change of a boolean such as motion. It is sent first while it is recent, and is evicted last. */
  static constexpr uint8_t EVENT = 0x10;
  static constexpr uint8_t FAULT = 0x20;
  /** The record is so old that the clock may have rolled over, so its age is unknown. */
  static constexpr uint8_t UNDATED = 0x40;
  static constexpr uint8_t SENT = 0x80;

  uint32_t at;
  int32_t value;
  /** The low 16 bits of the sequence number. `Backlog::seqOf` gives all 32. */
  uint16_t seq;
  uint8_t flags;
};

class Backlog {
 public:
  Backlog(Record* records, uint16_t capacity) : first_(records), end_(records), limit_(records + capacity) {}

  /** Appends a record with the next sequence number. A full backlog evicts another first. */
  Record& push();
  /** Drops the oldest measurement, or else the oldest event, and counts it as lost. */
  void evict();
  void acknowledge(uint32_t seq);
  /** Gives the record to send now, if any, and marks it as sent. */
  const Record* next(uint32_t now, bool eventsOnly);
  /** Lets the next record go at once, when the gateway is known to be reachable. */
  void resetBackoff() { backoff_ = 0; }
  /** Marks the records whose age the 32-bit clock will soon not hold. Call it at least once in 24 days. */
  void markUndated(uint32_t now);
  /** Restores the counters after a deep sleep, once the records have been pushed again. */
  void restore(uint32_t lastSeq, uint32_t lost, bool hasUnreportedLoss);
  /** Gives true once after readings were lost, as soon as the backlog has room for the report of that. */
  bool takeLoss();

  const Record* begin() const { return first_; }
  const Record* end() const { return end_; }
  uint16_t size() const { return static_cast<uint16_t>(end_ - first_); }
  uint32_t seqOf(const Record& record) const { return lastSeq_ - static_cast<uint16_t>(lastSeq_ - record.seq); }
  uint32_t lastSeq() const { return lastSeq_; }
  uint32_t lost() const { return lost_; }
  bool hasUnreportedLoss() const { return hasUnreportedLoss_; }

 private:
  void drop(Record* record);
  void remove(Record* record);

  Record* const first_;
  Record* end_;
  const Record* const limit_;
  uint32_t lastSeq_ = 0;
  uint32_t lost_ = 0;
  uint16_t sentAt_ = 0;
  /** How long to wait for an ack, or 0 if none is awaited. */
  uint16_t backoff_ = 0;
  bool hasUnreportedLoss_ = false;
};

}  // namespace motegate
