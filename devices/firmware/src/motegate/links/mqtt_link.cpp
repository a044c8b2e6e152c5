#include "mqtt_link.h"

#include <Arduino.h>
#include <Client.h>
#include <string.h>

namespace motegate {
namespace {

constexpr uint8_t CONNECT = 0x10;
constexpr uint8_t CONNACK = 0x20;
constexpr uint8_t PUBLISH = 0x30;
constexpr uint8_t SUBSCRIBE = 0x82;
constexpr uint8_t SUBACK = 0x90;
constexpr uint8_t PINGREQ = 0xC0;
constexpr uint8_t DISCONNECT = 0xE0;
/** The CONNECT packet has a user name, a password and a will, and asks for a clean session. */
constexpr uint8_t CONNECT_FLAGS = 0xC6;
/** The fixed header of the longest packet has a byte for its type and two for its length. */
constexpr uint8_t LONGEST_HEADER = 3;

constexpr uint8_t KEEPALIVE_SECONDS = 30;
constexpr uint32_t PING_WHEN_IDLE = 15000;
constexpr uint32_t PING_WHEN_UNANSWERED = 1000;
/** A frame that waits in a stalled connection arrives older than it says, so an unanswered ping soon closes it. */
constexpr uint32_t PING_TIMEOUT = 3000;
/** The time allowed for connecting is long, because an AT modem has to join its network within it too. */
constexpr uint32_t TIMEOUT = 40000;
/** A connect that fails within this time has not held up the loop, and so needs no backoff. */
constexpr uint32_t QUICK_FAILURE = 20;
constexpr uint16_t FIRST_BACKOFF = 1000;
constexpr uint16_t LONGEST_BACKOFF = 16000;
constexpr uint8_t BYTES_PER_READ = 64;

/** MQTT puts the length before each string. None of ours reaches 256. */
Writer& putLength(Writer& body, size_t length) { return body.put('\0').put(static_cast<char>(length)); }

void putString(Writer& body, const char* text) { putLength(body, strlen(text)).put(text); }

void putTopic(Writer& body, const Identity& identity, bool isUp) {
  putLength(body, strlen(identity.id) + (isUp ? 8 : 10));
  body.put(F("mote/")).put(identity.id).put(isUp ? F("/up") : F("/down"));
}

}  // namespace

Link::State MqttLink::poll(const Identity& identity) {
  const uint32_t now = static_cast<uint32_t>(millis());
  if (stage_ == Stage::Closed) {
    if (now - since_ >= backoff_) {
      connect(now, identity);
    }
    return State::Busy;
  }
  if (hasReceived_) {
    hasReceived_ = hasPublished_ = hasPinged_ = false;
    since_ = now;
  }
  const uint32_t silence = now - since_;
  if (stage_ == Stage::Broken || !client_.connected() || silence >= (hasPinged_ ? PING_TIMEOUT : TIMEOUT)) {
    disconnect(now);
    return State::Busy;
  }
  if (sent_ < end_) {
    flush();
    return State::Busy;
  }

  if (stage_ == Stage::Accepted) {
    Writer body = packet();
    putTopic(body.put('\0').put('\1'), identity, false);
    queue(SUBSCRIBE, body.put('\0'));
    stage_ = Stage::Subscribing;
  } else if (stage_ == Stage::Subscribed) {
    stage_ = Stage::Open;
    backoff_ = 0;
    return State::Fresh;
  } else if (isConnected() && !hasPinged_ && silence >= (hasPublished_ ? PING_WHEN_UNANSWERED : PING_WHEN_IDLE)) {
    queue(PINGREQ, packet());
    hasPinged_ = true;
    since_ = now;
    return State::Busy;
  }
  return isConnected() ? State::Ready : State::Busy;
}

void MqttLink::send(const char* frame, const Identity& identity) {
  Writer body = packet();
  putTopic(body, identity, true);
  queue(PUBLISH, body.put(frame));
  hasPublished_ = true;
}

/** A DISCONNECT packet cancels the will, which would otherwise show a sleeping node as offline. */
void MqttLink::close() {
  if (stage_ != Stage::Closed && sent_ == end_) {
    queue(DISCONNECT, packet());
  }
  disconnect(since_);
}

void MqttLink::connect(uint32_t now, const Identity& identity) {
  // Some clients give a negative number for a failure.
  if (client_.connect(host_, port_) != 1) {
    // A connect fails at once until Wi-Fi has joined. Backing off then would use up a sleeping node's time awake.
    if (static_cast<uint32_t>(millis()) - now < QUICK_FAILURE) {
      backoff_ = 0;
    }
    disconnect(now);
    return;
  }
  stage_ = Stage::Connecting;
  part_ = Part::Type;
  hasReceived_ = hasPublished_ = hasPinged_ = false;
  since_ = now;

  FrameWriter will;
  will.address(identity);
  will.put('G');
  will.seal();
  Writer body = packet();
  putLength(body, 4).put(F("MQTT\4")).put(static_cast<char>(CONNECT_FLAGS));
  body.put('\0').put(static_cast<char>(KEEPALIVE_SECONDS));
  putLength(body, strlen(identity.id) + 5).put(F("mote-")).put(identity.id);
  putTopic(body, identity, true);
  putString(body, will.text());
  putString(body, account_);
  putString(body, password_);
  queue(CONNECT, body);
}

void MqttLink::disconnect(uint32_t now) {
  client_.stop();
  stage_ = Stage::Closed;
  sent_ = end_ = 0;
  since_ = now;
  backoff_ = backoff_ == 0 ? FIRST_BACKOFF
                           : (backoff_ < LONGEST_BACKOFF ? static_cast<uint16_t>(2 * backoff_) : LONGEST_BACKOFF);
}

Writer MqttLink::packet() { return Writer(out_ + LONGEST_HEADER, sizeof out_ - LONGEST_HEADER); }

/** Puts the header before a body from `packet`, and begins to send it. */
void MqttLink::queue(uint8_t type, const Writer& body) {
  if (body.overflowed()) {
    stage_ = Stage::Broken;
    return;
  }
  sent_ = LONGEST_HEADER;
  end_ = static_cast<uint8_t>(LONGEST_HEADER + body.size());
  // In MQTT's variable-length encoding, a length from 128 to 255 is that byte followed by a 1.
  if (body.size() >= 0x80) {
    out_[--sent_] = 1;
  }
  out_[--sent_] = static_cast<char>(body.size());
  out_[--sent_] = static_cast<char>(type);
  flush();
}

void MqttLink::flush() {
  const uint8_t left = static_cast<uint8_t>(end_ - sent_);
  const size_t taken = client_.write(reinterpret_cast<const uint8_t*>(out_ + sent_), left);
  if (taken <= left) {
    sent_ = static_cast<uint8_t>(sent_ + taken);
  }
}

int16_t MqttLink::read() {
  for (uint8_t i = 0; i < BYTES_PER_READ; i++) {
    if (needsLineEnd_) {
      needsLineEnd_ = false;
      return '\n';
    }
    const bool isClosed = stage_ == Stage::Closed || stage_ == Stage::Broken;
    const int byte = isClosed || client_.available() <= 0 ? -1 : client_.read();
    if (byte < 0) {
      break;
    }
    const int16_t payload = take(static_cast<uint8_t>(byte));
    if (payload >= 0) {
      return payload;
    }
  }
  return -1;
}

/** Gives the byte back if it is part of a payload, or else -1. */
int16_t MqttLink::take(uint8_t byte) {
  int16_t payload = -1;
  if (part_ == Part::Type) {
    type_ = byte;
    length_ = taken_ = shift_ = 0;
    part_ = Part::Length;
  } else if (part_ == Part::Body) {
    payload = takeBody(byte);
  } else if (shift_ > 21) {
    stage_ = Stage::Broken;
  } else {
    length_ |= static_cast<uint32_t>(byte & 0x7F) << shift_;
    shift_ = static_cast<uint8_t>(shift_ + 7);
    part_ = byte & 0x80 ? Part::Length : Part::Body;
  }
  if (part_ == Part::Body && taken_ == length_) {
    part_ = Part::Type;
    hasReceived_ = true;
    needsLineEnd_ = type_ == PUBLISH;
  }
  return payload;
}

int16_t MqttLink::takeBody(uint8_t byte) {
  const uint32_t index = taken_++;
  if (type_ == CONNACK && index == 1 && stage_ == Stage::Connecting) {
    refusal_ = byte;
    stage_ = byte == 0 ? Stage::Accepted : Stage::Broken;
  } else if (type_ == SUBACK && index == 2 && stage_ == Stage::Subscribing) {
    stage_ = byte == 0 ? Stage::Subscribed : Stage::Broken;
  } else if (type_ == PUBLISH && index < 2) {
    // A retained message has another first byte, and is skipped with all else that is unknown.
    topicLength_ = static_cast<uint16_t>(topicLength_ << 8 | byte);
  } else if (type_ == PUBLISH && index - 2 >= topicLength_) {
    return byte;
  }
  return -1;
}

}  // namespace motegate
