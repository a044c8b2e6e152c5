#if defined(__AVR__)

#include <Arduino.h>
#include <avr/eeprom.h>

#include "board.h"

namespace motegate {
namespace {

/** The slots are at the end of the EEPROM, which leaves its start to the sketch. */
uint8_t* addressOf(uint8_t slot, uint8_t index) {
  return reinterpret_cast<uint8_t*>(E2END + 1 - (2 - slot) * Storage::SLOT_BYTES + index);
}

/** An AVR has no source of random numbers, but its RAM wakes in a state of its own and its ADC is noisy. */
uint32_t gatherEntropy() {
  uint32_t hash = 0;
  for (uint16_t address = RAMSTART; address < RAMEND; address++) {
    hash = hash * 33 + *reinterpret_cast<const volatile uint8_t*>(address);
    if (address % 64 == 0) {
      hash ^= static_cast<uint32_t>(analogRead(A0));
    }
  }
  return hash;
}

}  // namespace

uint32_t Board::now() const { return millis(); }

void Board::read(uint8_t slot, Slot& bytes) { eeprom_read_block(bytes, addressOf(slot, 0), sizeof bytes); }

/** Writing an EEPROM byte takes 3.3 ms, so a slot is written over many calls, and none of them waits. */
Storage::Progress Board::write(uint8_t slot, const Slot& bytes) {
  if (!eeprom_is_ready()) {
    return Progress::Writing;
  }
  const uint8_t index = written_ / 2;
  uint8_t* const address = addressOf(slot, index);
  // Each byte is written at one call, and read back at the next.
  if (written_++ % 2 == 0) {
    eeprom_update_byte(address, bytes[index]);
    return Progress::Writing;
  }
  const bool isGood = eeprom_read_byte(address) == bytes[index];
  if (isGood && index < sizeof bytes - 1) {
    return Progress::Writing;
  }
  written_ = 0;
  return isGood ? Progress::Written : Progress::Failed;
}

void Board::start(Node& node) { node.begin(gatherEntropy()); }

}  // namespace motegate

#endif
