#pragma once

#include <stddef.h>

#include "../core/ports.h"

class Client;

namespace motegate {

/**
 * Frames on `mote/<id>/up` and `mote/<id>/down`, over any Client. It speaks as much of MQTT 3.1.1 as that takes, at
 * QoS 0: the frames have an ack of their own.
 */
class MqttLink : public Link {
 public:
  /** The account and the password may have 96 bytes between them. */
  template <size_t ACCOUNT, size_t PASSWORD>
  MqttLink(Client& client, const char* host, uint16_t port, const char (&account)[ACCOUNT],
           const char (&password)[PASSWORD])
      : client_(client), host_(host), account_(account), password_(password), port_(port) {
    static_assert(ACCOUNT + PASSWORD - 2 <= LONGEST_LOGIN, "The account and the password are too long.");
  }

  State poll(const Identity& identity) override;
  int16_t read() override;
  void send(const char* frame, const Identity& identity) override;
  void close() override;

  bool isConnected() const { return stage_ == Stage::Open; }
  /** The CONNACK code with which the gateway last refused the node, or 0. For a wrong password it is 4 or 5. */
  uint8_t refusal() const { return refusal_; }

 private:
  static constexpr uint8_t LONGEST_LOGIN = 96;

  enum class Stage : uint8_t { Closed, Connecting, Accepted, Subscribing, Subscribed, Open, Broken };
  enum class Part : uint8_t { Type, Length, Body };

  void connect(uint32_t now, const Identity& identity);
  void disconnect(uint32_t now);
  void flush();
  int16_t take(uint8_t byte);
  int16_t takeBody(uint8_t byte);

  Writer packet();
  void queue(uint8_t type, const Writer& body);

  Client& client_;
  const char* const host_;
  const char* const account_;
  const char* const password_;
  const uint16_t port_;

  Stage stage_ = Stage::Closed;
  uint8_t refusal_ = 0;
  /** When a packet last arrived, a ping was sent, or the connection was opened or closed. */
  uint32_t since_ = 0;
  uint16_t backoff_ = 0;
  bool hasReceived_ = false;
  bool hasPublished_ = false;
  bool hasPinged_ = false;

  /** The packet that is going out lies from `sent_` to `end_`. */
  char out_[108 + LONGEST_LOGIN] = {};
  uint8_t sent_ = 0;
  uint8_t end_ = 0;

  /** The packet that is coming in. */
  Part part_ = Part::Type;
  uint8_t type_ = 0;
  uint8_t shift_ = 0;
  uint32_t length_ = 0;
  uint32_t taken_ = 0;
  uint16_t topicLength_ = 0;
  bool needsLineEnd_ = false;
};

}  // namespace motegate
