// The snapshot that outlasts a deep sleep, in bytes: CRC of the rest (2), version (1), boot (4), last sequence number
// (4), lost (4), flags (1), count (2), and for each record its time (4), value (4), sequence number (2) and flags (1).
#include "node.h"
#include "packing.h"

namespace motegate {
namespace {

constexpr uint8_t VERSION = 1;
constexpr uint8_t CRC_BYTES = 2;
constexpr uint8_t HEADER_BYTES = 18;
constexpr uint8_t RECORD_BYTES = 11;
constexpr uint8_t UNREPORTED_LOSS = 1;
constexpr uint8_t UPTIME_CAPPED = 2;

uint16_t recordsThatFit(uint16_t size) { return static_cast<uint16_t>((size - HEADER_BYTES) / RECORD_BYTES); }

}  // namespace

void Node::suspend(uint8_t* snapshot, uint16_t size) {
  link_.close();
  memset(snapshot, 0, size);
  if (size < HEADER_BYTES || !frame_.isAddressed()) {
    return;
  }
  while (backlog_.size() > recordsThatFit(size)) {
    backlog_.evict();
  }
  uint8_t* at = snapshot + CRC_BYTES;
  pack(at, VERSION);
  pack(at, identity_.boot);
  pack(at, backlog_.lastSeq());
  pack(at, backlog_.lost());
  pack(at, static_cast<uint8_t>((backlog_.hasUnreportedLoss() ? UNREPORTED_LOSS : 0) |
                                (isUptimeCapped_ ? UPTIME_CAPPED : 0)));
  pack(at, backlog_.size());
  for (const Record& record : backlog_) {
    pack(at, record.at);
    pack(at, record.value);
    pack(at, record.seq);
    pack(at, record.flags);
  }
  at = snapshot;
  pack(at, crcOf(snapshot, size));
}

bool Node::resume(const uint8_t* snapshot, uint16_t size) {
  const uint8_t* at = snapshot;
  if (size < HEADER_BYTES || unpack<uint16_t>(at) != crcOf(snapshot, size) || unpack<uint8_t>(at) != VERSION) {
    return false;
  }
  identity_.boot = unpack<uint32_t>(at);
  frame_.address(identity_);
  load(identity_.boot);
  const uint32_t lastSeq = unpack<uint32_t>(at);
  const uint32_t lost = unpack<uint32_t>(at);
  const uint8_t flags = unpack<uint8_t>(at);
  const uint16_t count = unpack<uint16_t>(at);
  isUptimeCapped_ = flags & UPTIME_CAPPED;
  for (uint16_t i = 0; i < count && i < recordsThatFit(size); i++) {
    const Record record = {unpack<uint32_t>(at), unpack<int32_t>(at), unpack<uint16_t>(at), unpack<uint8_t>(at)};
    if ((record.flags & Record::INDEX) < table_.size()) {
      // The counter is set one back, so that `push` gives the record its old sequence number.
      backlog_.restore(record.seq - 1U, 0, false);
      backlog_.push() = record;
    }
  }
  backlog_.restore(lastSeq, lost, flags & UNREPORTED_LOSS);
  return true;
}

/** The CRC covers the properties' names too, so that another sketch's records never go to the wrong sensors. */
uint16_t Node::crcOf(const uint8_t* snapshot, uint16_t size) const {
  uint16_t crc = crc16(snapshot + CRC_BYTES, static_cast<uint16_t>(size - CRC_BYTES));
  for (uint8_t i = 0; i < table_.size(); i++) {
    crc = crc16(crc ^ table_[i].key(), i);
  }
  return crc;
}

}  // namespace motegate
