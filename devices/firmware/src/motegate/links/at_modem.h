#pragma once

#include <Arduino.h>
#include <Client.h>

#include "stream_link.h"

namespace motegate {

/**
 * An ESP8266 with Espressif's AT firmware, as a Client that never waits. `connect` only begins to dial. Until the
 * line is open `write` takes nothing, and if it cannot be opened `connected` turns false.
 */
class AtModem : public Client {
 public:
  AtModem(Stream& serial, const char* network, const char* key) : out_(serial), network_(network), key_(key) {}

  /** `host` must last as long as the connection. */
  int connect(const char* host, uint16_t port) override;
  /** An `IPAddress` is not supported. Give the address as text. */
  int connect(IPAddress, uint16_t) override { return 0; }
  /** Each call also takes a connection that is being opened one step further. */
  uint8_t connected() override;
  void stop() override { step_ = Step::Closed; }
  size_t write(uint8_t byte) override { return write(&byte, 1); }
  size_t write(const uint8_t* bytes, size_t size) override;
  int available() override { return isOpen() ? out_.stream().available() : 0; }
  int read() override { return isOpen() ? out_.stream().read() : -1; }
  int read(uint8_t* bytes, size_t size) override;
  int peek() override { return isOpen() ? out_.stream().peek() : -1; }
  void flush() override {}
  operator bool() override { return isOpen(); }

 private:
  enum class Step : uint8_t { Guard, Escape, Clear, HangUp, Station, Join, Single, Raw, Dial, Send, Open, Closed };

  bool isOpen() const { return step_ == Step::Open; }
  size_t writeWhatFits(const uint8_t* bytes, size_t size);
  void goTo(Step step);
  void sendCommand();
  void readReply();
  void finishStep(bool isDone);
  void writeCommand(Writer& command) const;

  NonBlockingStream out_;
  const char* const network_;
  const char* const key_;
  const char* host_ = nullptr;
  uint32_t since_ = 0;
  /** The last four bytes from the modem. */
  uint32_t tail_ = 0;
  uint16_t port_ = 0;
  Step step_ = Step::Closed;
  uint8_t sent_ = 0;
  bool isCommandSent_ = false;
  bool hasJoined_ = false;
};

}  // namespace motegate
