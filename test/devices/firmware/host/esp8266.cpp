// Runs a sketch as a process. Its flash and RTC memory are files in the working folder, and a deep sleep ends it.
// Lines of standard input work its hardware: `pin <number> <level>`, and `skip <milliseconds> 0`.
// Its Wi-Fi joins after the milliseconds in the variable JOIN, which pass quickly.
#include <ESP8266WiFi.h>
#include <LittleFS.h>
#include <arpa/inet.h>
#include <fcntl.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <time.h>
#include <unistd.h>

EspClass ESP;
WiFiClass WiFi;
FileSystem LittleFS;

namespace {

struct Pin {
  int level;
  void (*onRise)(void*);
  void* argument;
} pins[A0 + 1];
unsigned long skipped;

unsigned long monotonic() {
  timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1000 + time.tv_nsec / 1000000;
}
const unsigned long startedAt = monotonic();
// After a slow join little of a wake is left, which a busy machine must not use up.
const unsigned long slowness = getenv("JOIN") ? 10 : 1;

bool hasJoined() { return !getenv("JOIN") || millis() >= strtoul(getenv("JOIN"), nullptr, 10); }

void obey(const char* word, long first, int second) {
  if (strcmp(word, "skip") == 0) {
    skipped += first;
    return;
  }
  Pin& pin = pins[first];
  const bool rises = second && !pin.level;
  pin.level = second;
  if (rises && pin.onRise) {
    pin.onRise(pin.argument);
  }
}

}  // namespace

unsigned long millis() { return static_cast<uint32_t>((monotonic() - startedAt) / slowness + skipped); }
void delayMicroseconds(unsigned int) {}
void pinMode(uint8_t pin, uint8_t mode) { pins[pin].level = mode == INPUT_PULLUP; }
void digitalWrite(uint8_t pin, uint8_t level) { pins[pin].level = level; }
int digitalRead(uint8_t pin) { return pins[pin].level; }
int analogRead(uint8_t) { return getenv("ADC") ? atoi(getenv("ADC")) : 0; }
void attachInterruptArg(uint8_t pin, void (*handler)(void*), void* argument, int) {
  pins[pin].onRise = handler;
  pins[pin].argument = argument;
}

uint32_t EspClass::random() {
  uint32_t number = 0;
  return getrandom(&number, sizeof number, 0) > 0 ? number : 0;
}

bool EspClass::rtcUserMemoryRead(uint32_t offset, uint32_t* words, size_t size) {
  const int file = open("rtc", O_RDONLY);
  const bool isRead = pread(file, words, size, offset * 4) > 0;
  close(file);
  return isRead;
}

bool EspClass::rtcUserMemoryWrite(uint32_t offset, uint32_t* words, size_t size) {
  const int file = open("rtc", O_WRONLY | O_CREAT, 0600);
  const bool isWritten = offset * 4 + size <= 512 && pwrite(file, words, size, offset * 4) > 0;
  close(file);
  return isWritten;
}

void EspClass::deepSleep(uint64_t microseconds) {
  printf("sleep %lu\n", static_cast<unsigned long>(microseconds / 1000));
  exit(0);
}

File FileSystem::open(const char* path, const char* mode) {
  return File(::open(path + 1, *mode == 'w' ? O_WRONLY | O_CREAT | O_TRUNC : O_RDONLY, 0600));
}
int File::read(uint8_t* bytes, size_t size) { return ::read(descriptor_, bytes, size); }
size_t File::write(const uint8_t* bytes, size_t size) { return ::write(descriptor_, bytes, size); }
void File::close() { ::close(descriptor_); }

void WiFiClass::begin(const char* network, const char* key) { printf("join %s\nwith %s\n", network, key); }

int WiFiClient::connect(const char* host, uint16_t port) {
  sockaddr_in address = {};
  address.sin_family = AF_INET;
  address.sin_port = htons(port);
  address.sin_addr.s_addr = inet_addr(host);
  if (!hasJoined() || address.sin_addr.s_addr != htonl(INADDR_LOOPBACK)) {
    return 0;
  }
  socket_ = socket(AF_INET, SOCK_STREAM, 0);
  const int on = 1;
  setsockopt(socket_, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  return ::connect(socket_, reinterpret_cast<sockaddr*>(&address), sizeof address) == 0;
}

size_t WiFiClient::write(const uint8_t* bytes, size_t size) {
  const ssize_t sent = send(socket_, bytes, size < 40 ? size : 40, MSG_NOSIGNAL);
  return sent > 0 ? sent : 0;
}

int WiFiClient::read() {
  uint8_t byte = 0;
  return read(&byte, 1) == 1 ? byte : -1;
}

int WiFiClient::read(uint8_t* bytes, size_t size) { return recv(socket_, bytes, size, MSG_DONTWAIT); }

int WiFiClient::peek() {
  uint8_t byte = 0;
  return recv(socket_, &byte, 1, MSG_DONTWAIT | MSG_PEEK) == 1 ? byte : -1;
}

void WiFiClient::stop() {
  close(socket_);
  socket_ = -1;
}

uint8_t WiFiClient::connected() {
  pollfd state = {socket_, POLLIN, 0};
  return socket_ >= 0 && (poll(&state, 1, 0) == 0 || available());
}

int main() {
  setvbuf(stdin, nullptr, _IONBF, 0);
  setvbuf(stdout, nullptr, _IONBF, 0);
  setup();
  for (;;) {
    loop();
    skipped += hasJoined() ? 0 : 100;
    char line[64];
    pollfd input = {STDIN_FILENO, POLLIN, 0};
    // Lines that come together are all obeyed between two loops.
    for (int patience = 2; poll(&input, 1, patience) > 0; patience = 0) {
      char word[8];
      long first = 0;
      int second = 0;
      if (!fgets(line, sizeof line, stdin) || sscanf(line, "%7s %ld %d", word, &first, &second) != 3) {
        return 0;
      }
      obey(word, first, second);
    }
  }
}
