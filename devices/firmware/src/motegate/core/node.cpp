// A node's loop, and what it hears. What it says is in node_frames.cpp, and its sleep in node_sleep.cpp.
#include "node.h"

#include <string.h>

namespace motegate {
namespace {

/** A link that babbles must not hold up the sensors. */
constexpr uint8_t BYTES_PER_LOOP = 64;

}  // namespace

Node::Node(const char* id, uint16_t interval, const Clock& clock, Storage& storage, Link& link, Record* records,
           uint16_t capacity)
    : who_{id, 0},
      clock_(clock),
      link_(link),
      turn_(backlog_, table_),
      backlog_(records, capacity),
      interval_(MOTEGATE_TEXT("interval"), MOTEGATE_TEXT("s"), 0, 1, 3600, interval),
      lost_(MOTEGATE_TEXT("lost"), nullptr, 0, Property::LOWEST, Property::HIGHEST),
      settings_(storage) {
  table_.add(interval_, nullptr, nullptr);
  table_.add(lost_, nullptr, nullptr);
}

bool Node::add(Sensor& sensor, Text name, Text unit) {
  sensor.begin();
  return table_.add(sensor, name, unit);
}

bool Node::add(Setting& setting, Text name, Text unit) {
  uint8_t settings = 0;
  for (uint8_t i = 0; i < table_.size(); i++) {
    settings = static_cast<uint8_t>(settings + table_[i].isSetting());
  }
  return settings < Settings::CAPACITY && table_.add(setting, name, unit);
}

void Node::begin(uint32_t seed) {
  load(seed);
  settings_.countBoot();
  // Storage that cannot count would give every boot the same number, and their readings would pass for resends.
  who_.boot = seed;
}

void Node::load(uint32_t seed) {
  settings_.load(seed);
  for (uint8_t i = 0, place = 0; i < table_.size(); i++) {
    if (table_[i].isSetting()) {
      settings_.attach(static_cast<Setting&>(table_[i]), place++);
    }
  }
}

void Node::loop() {
  sample();
  if (isSaving()) {
    save();
  }
  // No frame may carry a boot number that a cut could bring back.
  if (!frame_.isAddressed()) {
    return;
  }
  for (uint8_t i = 0; i < BYTES_PER_LOOP; i++) {
    const int16_t byte = link_.read();
    if (byte < 0) {
      break;
    }
    if (const char* const body = inbox_.take(static_cast<char>(byte))) {
      obey(body);
    }
  }
  const Link::State state = link_.poll(who_);
  if (state == Link::State::Fresh) {
    told_ = 0;
    backlog_.hurry();
  }
  if (state != Link::State::Busy && compose() && frame_.seal()) {
    silence_ = 0;
    link_.send(frame_.text(), who_);
  }
}

Outcome Node::set(Setting& setting, int32_t value) { return settings_.set(setting, value); }

bool Node::isIdle() const {
  const bool isTold = told_ == TOLD && waiting() == 0 && !backlog_.hasUntoldLoss() && !request_.isOpen;
  return isTold && !turn_.isAwaited_ && !isSaving();
}

void Node::sample() {
  const uint32_t now = turn_.now_ = clock_.now();
  turn_.isAwaited_ = false;
  turn_.isDue_ = !hasSampled_ || now - sampledAt_ >= static_cast<uint16_t>(interval_.value()) * 1000UL;
  if (turn_.isDue_) {
    hasSampled_ = true;
    sampledAt_ = now;
    silence_++;
    backlog_.age(now);
    if (now >= 0x80000000UL) {
      hasRunLong_ = true;
    }
  }
  for (uint8_t i = ADDED; i < table_.size(); i++) {
    Property& property = table_[turn_.index_ = i];
    if (!property.isSetting()) {
      static_cast<Sensor&>(property).poll(turn_);
    }
  }
  if (backlog_.takeLoss()) {
    turn_.index_ = LOST;
    turn_.report(static_cast<int32_t>(lost()));
  }
}

void Node::save() {
  const Outcome outcome = settings_.save();
  if (outcome == Outcome::Saving) {
    return;
  }
  if (!frame_.isAddressed()) {
    if (outcome == Outcome::Saved) {
      who_.boot = settings_.boot();
    }
    frame_.address(who_);
  } else if (request_.isOpen && request_.outcome == Outcome::Saving) {
    request_.outcome = outcome;
  } else {
    // The sketch has changed a setting itself.
    told_ = 0;
  }
}

void Node::obey(const char* body) {
  const char* const end = body + strlen(body);
  if (end[-1] == 'Q' && end[-2] == ' ') {
    told_ = 0;
    backlog_.hurry();
  }
  const char* const type = frame_.afterAddress(body);
  uint32_t number = 0;
  const char* const field = type && type[0] && type[1] == ' ' ? readCount(type + 2, 0, number) : nullptr;
  if (field && *type == 'A') {
    backlog_.acknowledge(number);
  }
  // One that comes during another is sent again.
  if (field && *type == 'S' && !request_.isOpen && !isSaving()) {
    request_.number = number;
    request(field);
  }
}

void Node::request(const char* field) {
  request_.isOpen = true;
  request_.outcome = Outcome::UnknownKey;
  for (uint8_t i = 0; i < table_.size(); i++) {
    const char* const text = table_[i].afterLabel(field);
    if (text && table_[i].isSetting()) {
      Setting& setting = static_cast<Setting&>(table_[i]);
      int32_t value = 0;
      request_.setting = &setting;
      request_.outcome = readDecimal(text, setting.decimals(), value) ? set(setting, value) : Outcome::BadValue;
      return;
    }
  }
}

}  // namespace motegate
