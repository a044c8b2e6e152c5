#include "backlog.h"

#include <string.h>

#include "text.h"

namespace motegate {
namespace {

constexpr uint16_t FIRST_PAUSE = 1000;
constexpr uint16_t LONGEST_PAUSE = 16000;
/** The gateway lets nothing older than this trigger. */
constexpr uint32_t LIVE_AGE = 5000;
/** Ages alone cannot tell the gateway the order of two changes that are as close as this. */
constexpr uint16_t JITTER = 250;

}  // namespace

Record& Backlog::push() {
  const uint16_t seq = static_cast<uint16_t>(++lastSeq_);
  // Half a number is enough only while no two records are 65,536 apart.
  if (end_ != first_ && first_->seq == seq) {
    lose(first_);
  }
  if (end_ == limit_) {
    giveUp();
  }
  end_->seq = seq;
  return *end_++;
}

void Backlog::giveUp() {
  Record* record = first_;
  while (record != end_ && (record->traits & Record::EVENT)) {
    record++;
  }
  lose(record == end_ ? first_ : record);
}

void Backlog::acknowledge(uint32_t seq) {
  for (Record* record = first_; record != end_; record++) {
    if (record->seq == static_cast<uint16_t>(seq)) {
      hurry();
      remove(record);
      return;
    }
  }
}

const Record* Backlog::next(uint32_t now, bool eventsOnly) {
  const bool isWaiting = static_cast<uint16_t>(now - sentAt_) < pause_;
  uint16_t pause = FIRST_PAUSE;
  Record* record = first_;
  for (const Record* passed = nullptr; record != end_; record++) {
    if ((record->traits & (Record::EVENT | Record::UNDATED)) != Record::EVENT || now - record->at > LIVE_AGE) {
      continue;
    }
    const bool isTooClose = passed && static_cast<uint16_t>(record->at - passed->at) < JITTER;
    if (!isTooClose && !(isWaiting && (record->traits & Record::SENT))) {
      break;
    }
    passed = record;
  }
  if (record == end_) {
    if (isWaiting || eventsOnly || end_ == first_) {
      return nullptr;
    }
    record = first_;
    if (pause_ > 0) {
      pause = pause_ < LONGEST_PAUSE ? static_cast<uint16_t>(2 * pause_) : LONGEST_PAUSE;
    }
  }
  record->traits |= Record::SENT;
  sentAt_ = static_cast<uint16_t>(now);
  pause_ = pause;
  return record;
}

void Backlog::age(uint32_t now) {
  for (Record* record = first_; record != end_; record++) {
    if (now - record->at >= 0x80000000UL) {
      record->traits |= Record::UNDATED;
    }
  }
}

void Backlog::restore(uint32_t lastSeq, uint32_t lost, bool hasUntoldLoss) {
  lastSeq_ = lastSeq;
  lost_ += lost;
  hasUntoldLoss_ = hasUntoldLoss_ || hasUntoldLoss;
}

bool Backlog::takeLoss() {
  if (!hasUntoldLoss_ || end_ == limit_) {
    return false;
  }
  hasUntoldLoss_ = false;
  return true;
}

MOTEGATE_APART void Backlog::lose(Record* record) {
  lost_++;
  hasUntoldLoss_ = true;
  remove(record);
}

MOTEGATE_APART void Backlog::remove(Record* record) {
  end_--;
  memmove(record, record + 1, static_cast<size_t>(end_ - record) * sizeof(Record));
}

}  // namespace motegate
