// What outlasts a sleep that ends in a reset: CRC of the rest (2), version (1), boot (4), last number (4), lost (4),
// flags (1), count (2), and for each record its time (4), value (4), number (2) and traits (1).
#include "node.h"
#include "packing.h"

namespace motegate {
namespace {

constexpr uint8_t VERSION = 1;
constexpr uint8_t CRC_BYTES = 2;
constexpr uint8_t HEADER_BYTES = 18;
constexpr uint8_t RECORD_BYTES = 11;
constexpr uint8_t UNTOLD_LOSS = 1;
constexpr uint8_t RAN_LONG = 2;

uint16_t roomIn(uint16_t size) { return static_cast<uint16_t>((size - HEADER_BYTES) / RECORD_BYTES); }

}  // namespace

void Node::suspend(uint8_t* kept, uint16_t size) {
  link_.close();
  memset(kept, 0, size);
  if (size < HEADER_BYTES || !frame_.isAddressed()) {
    return;
  }
  while (backlog_.size() > roomIn(size)) {
    backlog_.giveUp();
  }
  uint8_t* at = kept + CRC_BYTES;
  pack(at, VERSION);
  pack(at, who_.boot);
  pack(at, backlog_.lastSeq());
  pack(at, backlog_.lost());
  pack(at, static_cast<uint8_t>((backlog_.hasUntoldLoss() ? UNTOLD_LOSS : 0) | (hasRunLong_ ? RAN_LONG : 0)));
  pack(at, backlog_.size());
  for (const Record& record : backlog_) {
    pack(at, record.at);
    pack(at, record.value);
    pack(at, record.seq);
    pack(at, record.traits);
  }
  at = kept;
  pack(at, crcOf(kept, size));
}

bool Node::resume(const uint8_t* kept, uint16_t size) {
  const uint8_t* at = kept;
  if (size < HEADER_BYTES || unpack<uint16_t>(at) != crcOf(kept, size) || unpack<uint8_t>(at) != VERSION) {
    return false;
  }
  who_.boot = unpack<uint32_t>(at);
  frame_.address(who_);
  load(who_.boot);
  const uint32_t lastSeq = unpack<uint32_t>(at);
  const uint32_t lost = unpack<uint32_t>(at);
  const uint8_t flags = unpack<uint8_t>(at);
  const uint16_t count = unpack<uint16_t>(at);
  hasRunLong_ = flags & RAN_LONG;
  for (uint16_t i = 0; i < count && i < roomIn(size); i++) {
    const Record record = {unpack<uint32_t>(at), unpack<int32_t>(at), unpack<uint16_t>(at), unpack<uint8_t>(at)};
    if ((record.traits & Record::PLACE) < table_.size()) {
      // So that it is given the number that it had.
      backlog_.restore(record.seq - 1U, 0, false);
      backlog_.push() = record;
    }
  }
  backlog_.restore(lastSeq, lost, flags & UNTOLD_LOSS);
  return true;
}

/** It covers the names too, since the records of another sketch would go to the wrong sensors. */
uint16_t Node::crcOf(const uint8_t* kept, uint16_t size) const {
  uint16_t crc = crc16(kept + CRC_BYTES, static_cast<uint16_t>(size - CRC_BYTES));
  for (uint8_t i = 0; i < table_.size(); i++) {
    crc = crc16(crc ^ table_[i].key(), i);
  }
  return crc;
}

}  // namespace motegate
