#include "ds18b20.h"

#include <Arduino.h>

namespace motegate {
namespace {

enum Step : uint8_t { IDLE, ADDRESS, CONVERT, CONVERTING, ADDRESS_AGAIN, READ, FIRST_BYTE };

constexpr uint8_t SKIP_ROM = 0xCC;
constexpr uint8_t CONVERT_T = 0x44;
constexpr uint8_t READ_SCRATCHPAD = 0xBE;
constexpr uint16_t CONVERSION_TIME = 760;

#if defined(ARDUINO_ARCH_ESP8266)
// A miss in the flash cache would stretch a 1-Wire slot, so the timed code runs from RAM. `pinMode` is in flash, so the
// pin stays an open-drain output. Without `noinline` the compiler would copy the code into its caller, in flash.
#define MOTEGATE_TIMED IRAM_ATTR MOTEGATE_NOINLINE
constexpr uint8_t RESTING_MODE = OUTPUT_OPEN_DRAIN;
constexpr uint8_t PULSE = 3;
constexpr uint8_t RISE = 8;
void MOTEGATE_TIMED pull(uint8_t pin, bool low) { digitalWrite(pin, low ? LOW : HIGH); }
#else
// A call to `pinMode` or `digitalRead` takes some 4 µs on a 16 MHz AVR, so little of a slot's 15 is left to wait.
#define MOTEGATE_TIMED
constexpr uint8_t RESTING_MODE = INPUT;
constexpr uint8_t PULSE = 0;
constexpr uint8_t RISE = 3;
void pull(uint8_t pin, bool low) { pinMode(pin, low ? OUTPUT : INPUT); }
#endif

/** Runs one 1-Wire time slot, and gives the level that was read. Reading a bit is the same as writing a 1. */
bool MOTEGATE_TIMED slot(uint8_t pin, bool bit) {
  noInterrupts();
  pull(pin, true);
  delayMicroseconds(bit ? PULSE : 60);
  pull(pin, false);
  delayMicroseconds(RISE);
  const bool isHigh = digitalRead(pin) == HIGH;
  interrupts();
  delayMicroseconds(bit ? 52 : 2);
  return isHigh;
}

/** Resets the bus, and says whether a probe answered. A line that stays low is shorted, or has no pull-up. */
bool MOTEGATE_TIMED reset(uint8_t pin) {
  pull(pin, true);
  delayMicroseconds(480);
  noInterrupts();
  pull(pin, false);
  delayMicroseconds(65);
  const bool answered = digitalRead(pin) == LOW;
  interrupts();
  delayMicroseconds(410);
  return answered && digitalRead(pin) == HIGH;
}

/** Dallas's CRC-8, which is 0 over a message and its CRC. */
uint8_t crc8(const uint8_t* bytes, uint8_t size) {
  uint8_t crc = 0;
  for (uint8_t i = 0; i < size; i++) {
    crc ^= bytes[i];
    for (uint8_t bit = 0; bit < 8; bit++) {
      crc = static_cast<uint8_t>((crc & 1) ? (crc >> 1) ^ 0x8C : crc >> 1);
    }
  }
  return crc;
}

}  // namespace

Ds18b20::Ds18b20(uint8_t pin) : Sensor(F("temperature"), F("C"), 2, -5500, 12500), pin_(pin) {}

void Ds18b20::begin() {
  pinMode(pin_, RESTING_MODE);
  pull(pin_, false);
}

void Ds18b20::poll(Turn& turn) {
  if (step_ == IDLE && !turn.isDue()) {
    return;
  }
  turn.stayAwake();
  const uint16_t now = static_cast<uint16_t>(turn.now());
  if (step_ == IDLE || step_ == CONVERTING) {
    if (step_ == CONVERTING && static_cast<uint16_t>(now - convertingSince_) < CONVERSION_TIME) {
      return;
    }
    if (!reset(pin_)) {
      step_ = IDLE;
      turn.fail(Fault::Absent);
      return;
    }
  } else if (step_ < FIRST_BYTE) {
    exchange(step_ == CONVERT ? CONVERT_T : (step_ == READ ? READ_SCRATCHPAD : SKIP_ROM));
    convertingSince_ = now;
  } else {
    scratchpad_[step_ - FIRST_BYTE] = exchange(0xFF);
  }
  if (++step_ == FIRST_BYTE + sizeof scratchpad_) {
    step_ = IDLE;
    finish(turn);
  }
}

uint8_t Ds18b20::exchange(uint8_t byte) const {
  for (uint8_t bit = 0; bit < 8; bit++) {
    byte = static_cast<uint8_t>(byte >> 1 | (slot(pin_, byte & 1) ? 0x80 : 0));
  }
  return byte;
}

void Ds18b20::finish(Turn& turn) const {
  const int16_t sixteenths = static_cast<int16_t>(static_cast<uint16_t>(scratchpad_[1]) << 8 | scratchpad_[0]);
  // A line that is stuck low reads as nine zeros with a good CRC, so the fixed bits of byte 4 are checked too.
  if (crc8(scratchpad_, sizeof scratchpad_) != 0 || (scratchpad_[4] & 0x9F) != 0x1F) {
    turn.fail(Fault::Garbled);
  } else if (sixteenths == 85 * 16 && scratchpad_[6] == 0x0C) {
    // A probe holds 85 °C from power-on, with 0x0C in byte 6. A measured 85 °C has 0x10 there.
    turn.fail(Fault::Reset);
  } else {
    turn.report((sixteenths * 25L + 2) >> 2);
  }
}

}  // namespace motegate
