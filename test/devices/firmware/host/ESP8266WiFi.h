#pragma once

#include <Client.h>

enum WiFiMode { WIFI_STA };

struct WiFiClass {
  void mode(WiFiMode) {}
  void begin(const char* network, const char* key);
};
extern WiFiClass WiFi;

/** A real socket. It takes a few bytes of each write, as a client with a full buffer may. */
class WiFiClient : public Client {
 public:
  static void setDefaultNoDelay(bool) {}
  int connect(IPAddress, uint16_t) override { return 0; }
  int connect(const char* host, uint16_t port) override;
  size_t write(uint8_t byte) override { return write(&byte, 1); }
  size_t write(const uint8_t* bytes, size_t size) override;
  int available() override { return peek() >= 0; }
  int read() override;
  int read(uint8_t* bytes, size_t size) override;
  int peek() override;
  void flush() override {}
  void stop() override;
  uint8_t connected() override;
  operator bool() override { return connected(); }

 private:
  int socket_ = -1;
};
