// The core's EEPROM is one sector of flash, which each save erases whole, so a cut would take both slots. They are
// two files of LittleFS instead.
#if defined(ARDUINO_ARCH_ESP8266)

#include <Arduino.h>
#include <LittleFS.h>
#include <string.h>

#include "board.h"

namespace motegate {
namespace {

/** In words of RTC memory, of which an update over the air takes the first 32. Ours are the time, then the node. */
constexpr uint32_t KEPT_AT = 32;
constexpr uint8_t KEPT_WORDS = 96;
constexpr uint16_t NODE_BYTES = 4 * (KEPT_WORDS - 1);
constexpr uint32_t SHORTEST_SLEEP = 1000;
/** Time for the gateway to send a setting that it has been holding. */
constexpr uint32_t LINGER = 300;

File openSlot(uint8_t slot, const char* mode) { return LittleFS.open(slot == 0 ? "/motegate.0" : "/motegate.1", mode); }

}  // namespace

uint32_t Board::now() const { return wokeAt_ + static_cast<uint32_t>(millis()); }

void Board::read(uint8_t slot, Slot& bytes) {
  memset(bytes, 0, sizeof bytes);
  File file = openSlot(slot, "r");
  if (file) {
    file.read(bytes, sizeof bytes);
    file.close();
  }
}

Storage::Progress Board::write(uint8_t slot, const Slot& bytes) {
  File file = openSlot(slot, "w");
  if (file) {
    file.write(bytes, sizeof bytes);
    file.close();
  }
  Slot stored = {};
  read(slot, stored);
  return memcmp(bytes, stored, sizeof bytes) == 0 ? Progress::Written : Progress::Failed;
}

void Board::start(Node& node) {
  LittleFS.begin();
  uint32_t kept[KEPT_WORDS] = {};
  ESP.rtcUserMemoryRead(KEPT_AT, kept, sizeof kept);
  // It serves once. After a crash it would bring back numbers that have been used since.
  uint32_t spoilt[2] = {};
  ESP.rtcUserMemoryWrite(KEPT_AT, spoilt, sizeof spoilt);
  if (node.resume(reinterpret_cast<const uint8_t*>(kept + 1), NODE_BYTES)) {
    wokeAt_ = kept[0];
  } else {
    node.begin(ESP.random());
  }
}

void Board::sleepWhenDone(Node& node, uint32_t patience) {
  const uint32_t awake = now() - wokeAt_;
  if (!node.isIdle()) {
    busyAt_ = awake;
  }
  if (node.isSaving() || (awake - busyAt_ < LINGER && awake < patience)) {
    return;
  }
  const uint32_t interval = static_cast<uint32_t>(node.interval().value()) * 1000;
  const uint32_t sleep = interval > awake + SHORTEST_SLEEP ? interval - awake : SHORTEST_SLEEP;
  uint32_t kept[KEPT_WORDS] = {};
  node.suspend(reinterpret_cast<uint8_t*>(kept + 1), NODE_BYTES);
  kept[0] = now() + sleep;
  ESP.rtcUserMemoryWrite(KEPT_AT, kept, sizeof kept);
  ESP.deepSleep(static_cast<uint64_t>(sleep) * 1000);
}

}  // namespace motegate

#endif
