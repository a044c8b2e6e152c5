// What a node says next.
#include "node.h"

namespace motegate {
namespace {

/** Writes one of the words of a list. */
MOTEGATE_APART void putWord(Writer& out, Text words, uint8_t wanted) {
  for (uint8_t i = 0; const char letter = charOf(words, i); i++) {
    if (letter == ' ') {
      wanted--;
    } else if (wanted == 0) {
      out.put(letter);
    }
  }
}

}  // namespace

/** One frame at most: live events first, then an answer, the description and the backlog. */
bool Node::compose() {
  // Someone else's sensor or link may have taken its time, and an age must be true when it is sent.
  const uint32_t now = clock_.now();
  const bool hasAnswer = request_.isOpen && request_.outcome != Outcome::Saving;
  if (const Record* const record = backlog_.next(now, hasAnswer || told_ != TOLD)) {
    writeReading(*record, now);
  } else if (hasAnswer) {
    writeAnswer();
  } else if (told_ != TOLD && told_ > 0) {
    writeDeclaration(table_[static_cast<uint8_t>(told_ - 1)]);
    if (told_++ == table_.size()) {
      told_ = TOLD;
    }
  } else if (told_ == 0 || silence_ > 1) {
    // A hello is also the sign of life of a node that has had nothing to say for a whole interval.
    writeHello(now);
    if (told_ == 0) {
      told_ = 1;
    }
  } else {
    return false;
  }
  return true;
}

void Node::writeReading(const Record& record, uint32_t now) {
  const Property& property = table_[record.traits & Record::PLACE];
  frame_.begin('R').count(backlog_.seqOf(record)).put(' ');
  if (record.traits & Record::UNDATED) {
    frame_.put('-');
  } else {
    frame_.count(now - record.at);
  }
  Writer& value = property.label(frame_.field());
  if (record.traits & Record::FAULT) {
    putWord(value, MOTEGATE_TEXT("!failed !absent !crc !reset !range"), static_cast<uint8_t>(record.value));
    return;
  }
  value.decimal(record.value, property.decimals());
  if (property.isFlag() && !(record.traits & Record::EVENT)) {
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
    putWord(out, MOTEGATE_TEXT("  key value range storage"), static_cast<uint8_t>(request_.outcome));
  }
}

void Node::writeHello(uint32_t now) {
  // An uptime that had rolled over would look like a boot, and start the gateway's warm-up again.
  Writer& out = frame_.begin('H').put(MOTEGATE_TEXT("fw=0.1.0 up=")).count(hasRunLong_ ? 0xFFFFFFFFUL : now);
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
