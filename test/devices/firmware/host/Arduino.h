#pragma once

#include <pgmspace.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__XTENSA__)
#define IRAM_ATTR __attribute__((section(".iram.text")))
#else
#define IRAM_ATTR
#endif
#define F(literal) reinterpret_cast<const __FlashStringHelper*>(PSTR(literal))
#define digitalPinToInterrupt(pin) ((pin) < 16 ? (pin) : -1)

class __FlashStringHelper;

enum : uint8_t { LOW, HIGH };
enum : uint8_t { INPUT, OUTPUT, INPUT_PULLUP, OUTPUT_OPEN_DRAIN };
constexpr int RISING = 1;
constexpr uint8_t A0 = 17;

unsigned long millis();
void delayMicroseconds(unsigned int microseconds);
void pinMode(uint8_t pin, uint8_t mode);
void digitalWrite(uint8_t pin, uint8_t level);
int digitalRead(uint8_t pin);
int analogRead(uint8_t pin);
void attachInterruptArg(uint8_t pin, void (*handler)(void*), void* argument, int mode);
inline void noInterrupts() {}
inline void interrupts() {}

class Stream {
 public:
  virtual size_t write(uint8_t byte) = 0;
  virtual size_t write(const uint8_t* bytes, size_t size) = 0;
  virtual int availableForWrite() { return 0; }
  virtual int available() = 0;
  virtual int read() = 0;
  virtual int peek() = 0;
  virtual void flush() = 0;
  void setTimeout(unsigned long) {}
};

class EspClass {
 public:
  static uint32_t random();
  static bool rtcUserMemoryRead(uint32_t offset, uint32_t* words, size_t size);
  static bool rtcUserMemoryWrite(uint32_t offset, uint32_t* words, size_t size);
  static void deepSleep(uint64_t microseconds);
};
extern EspClass ESP;

void setup();
void loop();
