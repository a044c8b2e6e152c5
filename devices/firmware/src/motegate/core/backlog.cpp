#include "backlog.h"

#include <string.h>

#include "text.h"

namespace motegate {
namespace {

constexpr uint16_t FIRST_BACKOFF = 1000;
constexpr uint16_t LONGEST_BACKOFF = 16000;
/** The gateway fires no event for a reading older than this, in milliseconds. */
constexpr uint32_t LIVE_AGE = 5000;
/** Events closer together than this are sent one at a time: link delay could swap their order by age. */
constexpr uint16_t JITTER = 250;

}  // namespace

Record& Backlog::push() {
  const uint16_t seq = static_cast<uint16_t>(++lastSeq_);
  // A record keeps 16 bits of its sequence number, so one that is 65,536 behind the newest must be dropped.
  if (end_ != first_ && first_->seq == seq) {
    drop(first_);
  }
  if (end_ == limit_) {
    evict();
  }
  end_->seq = seq;
  return *end_++;
}

void Backlog::evict() {
  Record* record = first_;
  while (record != end_ && (record->flags & Record::EVENT)) {
    record++;
  }
  drop(record == end_ ? first_ : record);
}

void Backlog::acknowledge(uint32_t seq) {
  for (Record* record = first_; record != end_; record++) {
    if (record->seq == static_cast<uint16_t>(seq)) {
      resetBackoff();
      remove(record);
      return;
    }
  }
}

const Record* Backlog::next(uint32_t now, bool eventsOnly) {
  const bool isWaiting = static_cast<uint16_t>(now - sentAt_) < backoff_;
  uint16_t backoff = FIRST_BACKOFF;
  Record* record = first_;
  for (const Record* skipped = nullptr; record != end_; record++) {
    if ((record->flags & (Record::EVENT | Record::UNDATED)) != Record::EVENT || now - record->at > LIVE_AGE) {
      continue;
    }
    const bool isTooClose = skipped && static_cast<uint16_t>(record->at - skipped->at) < JITTER;
    if (!isTooClose && !(isWaiting && (record->flags & Record::SENT))) {
      break;
    }
    skipped = record;
  }
  if (record == end_) {
    if (isWaiting || eventsOnly || end_ == first_) {
      return nullptr;
    }
    record = first_;
    if (backoff_ > 0) {
      backoff = backoff_ < LONGEST_BACKOFF ? static_cast<uint16_t>(2 * backoff_) : LONGEST_BACKOFF;
    }
  }
  record->flags |= Record::SENT;
  sentAt_ = static_cast<uint16_t>(now);
  backoff_ = backoff;
  return record;
}

void Backlog::markUndated(uint32_t now) {
  for (Record* record = first_; record != end_; record++) {
    if (now - record->at >= 0x80000000UL) {
      record->flags |= Record::UNDATED;
    }
  }
}

void Backlog::restore(uint32_t lastSeq, uint32_t lost, bool hasUnreportedLoss) {
  lastSeq_ = lastSeq;
  lost_ += lost;
  hasUnreportedLoss_ = hasUnreportedLoss_ || hasUnreportedLoss;
}

bool Backlog::takeLoss() {
  if (!hasUnreportedLoss_ || end_ == limit_) {
    return false;
  }
  hasUnreportedLoss_ = false;
  return true;
}

MOTEGATE_NOINLINE void Backlog::drop(Record* record) {
  lost_++;
  hasUnreportedLoss_ = true;
  remove(record);
}

MOTEGATE_NOINLINE void Backlog::remove(Record* record) {
  end_--;
  memmove(record, record + 1, static_cast<size_t>(end_ - record) * sizeof(Record));
}

}  // namespace motegate
