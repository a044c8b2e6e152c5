// The frames that a node sends, and the order in which they go.
#include "node.h"

namespace motegate {

/** Writes one frame at most: a live event first, then an answer, then the description, then the backlog. */
bool Node::writeNextFrame() {
  // The clock is read again, since a sketch's own sensor or link may have been slow, and an age must be exact.
  const uint32_t now = clock_.now();
  const bool hasAnswer = request_.isOpen && request_.outcome != Outcome::Saving;
  if (const Record* const record = backlog_.next(now, hasAnswer || described_ != DESCRIBED)) {
    writeReading(*record, now);
  } else if (hasAnswer) {
    writeAnswer();
  } else if (described_ != DESCRIBED && described_ > 0) {
    writeDeclaration(table_[static_cast<uint8_t>(described_ - 1)]);
    if (described_++ == table_.size()) {
      described_ = DESCRIBED;
    }
  } else if (described_ == 0 || silentIntervals_ > 1) {
    // A hello is also the sign of life of a node that has had nothing to say for a whole interval.
    writeHello(now);
    if (described_ == 0) {
      described_ = 1;
    }
  } else {
    return false;
  }
  return true;
}

void Node::writeReading(const Record& record, uint32_t now) {
  const Property& property = table_[record.flags & Record::INDEX];
  frame_.begin('R').count(backlog_.seqOf(record)).put(' ');
  if (record.flags & Record::UNDATED) {
    frame_.put('-');
  } else {
    frame_.count(now - record.at);
  }
  Writer& value = property.label(frame_.field());
  if (record.flags & Record::FAULT) {
    value.word(MOTEGATE_TEXT("!failed !absent !crc !reset !range"), static_cast<uint8_t>(record.value));
    return;
  }
  if (property.isButton()) {
    value.word(MOTEGATE_TEXT(" @single @double @hold @release"), static_cast<uint8_t>(record.value));
    return;
  }
  value.decimal(record.value, property.decimals());
  if (property.isOutput()) {
    // The gateway needs the node's clock to give a command its deadline.
    value.put(MOTEGATE_TEXT(" _t=")).count(now);
  } else if (property.isFlag() && !(record.flags & Record::EVENT)) {
    value.put(MOTEGATE_TEXT(" _repeat=1"));
  }
}

void Node::writeAnswer() {
  request_.isOpen = false;
  const bool isSaved = request_.outcome == Outcome::Saved;
  Writer& out = frame_.begin(isSaved ? 'K' : 'N').count(request_.number).put(' ');
  if (isSaved) {
    const Setting& setting = *request_.setting;
    setting.label(out).decimal(setting.value(), setting.decimals());
  } else {
    out.word(MOTEGATE_TEXT("  key value range storage"), static_cast<uint8_t>(request_.outcome));
  }
}

void Node::writeHello(uint32_t now) {
  // An uptime that had rolled over would look like a boot, and start the gateway's warm-up again.
  Writer& out = frame_.begin('H').put(MOTEGATE_TEXT("fw=0.2.0 up=")).count(isUptimeCapped_ ? 0xFFFFFFFFUL : now);
  out.put(MOTEGATE_TEXT(" items=")).count(table_.size());
}

void Node::writeDeclaration(const Property& property) {
  Writer& out = frame_.begin('D');
  property.declare(out);
  if (property.isSetting()) {
    out.put(MOTEGATE_TEXT(" =")).decimal(static_cast<const Setting&>(property).value(), property.decimals());
    if (property.decimals() > 0) {
      out.put(MOTEGATE_TEXT(" step=")).count(1, property.decimals());
    }
  }
}

}  // namespace motegate
