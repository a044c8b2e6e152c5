// A node's loop, and the frames that it receives. Sending is in node_frames.cpp, and deep sleep in node_sleep.cpp.
#include "node.h"

#include <string.h>

namespace motegate {
namespace {

/** Each loop reads only this much, so that a flood on the link cannot hold up the sensors. */
constexpr uint8_t BYTES_PER_LOOP = 64;

}  // namespace

Node::Node(const char* id, uint16_t interval, const Clock& clock, Storage& storage, Link& link, Record* records,
           uint16_t capacity)
    : identity_{id, 0},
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
  // An output that is not in the table must never be driven, since nothing would end its time on.
  if (!table_.add(sensor, name, unit)) {
    return false;
  }
  sensor.begin();
  return true;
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
  // The seed is the boot number if saving the counter fails. With a repeated number, the gateway would take new
  // readings for resends.
  identity_.boot = seed;
}

void Node::load(uint32_t seed) {
  settings_.load(seed);
  for (uint8_t i = 0, index = 0; i < table_.size(); i++) {
    if (table_[i].isSetting()) {
      settings_.attach(static_cast<Setting&>(table_[i]), index++);
    }
  }
}

void Node::loop() {
  sample();
  if (isSaving()) {
    save();
  }
  // Nothing is sent until the boot number is saved, or a power cut could make the next boot use it again.
  if (!frame_.isAddressed()) {
    return;
  }
  for (uint8_t i = 0; i < BYTES_PER_LOOP; i++) {
    const int16_t byte = link_.read();
    if (byte < 0) {
      break;
    }
    if (const char* const body = reader_.take(static_cast<char>(byte))) {
      handleFrame(body);
    }
  }
  const Link::State state = link_.poll(identity_);
  if (state == Link::State::Fresh) {
    described_ = 0;
    backlog_.resetBackoff();
  }
  if (state != Link::State::Busy && writeNextFrame() && frame_.seal()) {
    silentIntervals_ = 0;
    link_.send(frame_.text(), identity_);
  }
}

Outcome Node::set(Setting& setting, int32_t value) { return settings_.set(setting, value); }

bool Node::isIdle() const {
  const bool isDelivered = described_ == DESCRIBED && waiting() == 0 && !backlog_.hasUnreportedLoss();
  return isDelivered && !request_.isOpen && !turn_.isAwaited_ && !isSaving();
}

void Node::sample() {
  const uint32_t now = turn_.now_ = clock_.now();
  turn_.isAwaited_ = false;
  turn_.isDue_ = !hasSampled_ || now - sampledAt_ >= static_cast<uint16_t>(interval_.value()) * 1000UL;
  if (turn_.isDue_) {
    hasSampled_ = true;
    sampledAt_ = now;
    silentIntervals_++;
    backlog_.markUndated(now);
    if (now >= 0x80000000UL) {
      isUptimeCapped_ = true;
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
      identity_.boot = settings_.boot();
    }
    frame_.address(identity_);
  } else if (request_.isOpen && request_.outcome == Outcome::Saving) {
    request_.outcome = outcome;
  } else {
    // The sketch changed a setting, so the node describes itself again to give the gateway the new value.
    described_ = 0;
  }
}

void Node::handleFrame(const char* body) {
  const char* const end = body + strlen(body);
  if (end[-1] == 'Q' && end[-2] == ' ') {
    described_ = 0;
    backlog_.resetBackoff();
  }
  const char* const type = frame_.afterAddress(body);
  uint32_t number = 0;
  const char* field = type && type[0] && type[1] == ' ' ? readCount(type + 2, 0, number) : nullptr;
  if (!field) {
    return;
  }
  if (*type == 'A') {
    backlog_.acknowledge(number);
    return;
  }
  Property* const property = table_.find(field);
  if (*type == 'C' && property && property->isOutput()) {
    static_cast<Output*>(property)->command(number, field, clock_.now());
  }
  // An `S` that arrives while another is open is ignored, and the gateway sends it again.
  if (*type == 'S' && !request_.isOpen && !isSaving()) {
    request_.number = number;
    handleSet(property, field);
  }
}

void Node::handleSet(Property* property, const char* text) {
  request_.isOpen = true;
  request_.outcome = Outcome::UnknownKey;
  if (property && property->isSetting()) {
    Setting& setting = static_cast<Setting&>(*property);
    int32_t value = 0;
    request_.setting = &setting;
    request_.outcome = readDecimal(text, setting.decimals(), value) ? set(setting, value) : Outcome::BadValue;
  }
}

}  // namespace motegate
