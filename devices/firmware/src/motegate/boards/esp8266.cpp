// The two slots are LittleFS files. The ESP8266's emulated EEPROM is one sector of flash that each save erases whole,
// so a power cut there would destroy both.
#if defined(ARDUINO_ARCH_ESP8266)

#include <Arduino.h>
#include <LittleFS.h>
#include <string.h>

#include "board.h"

namespace motegate {
namespace {

/** The snapshot's offset in RTC memory, in words: updates over the air use the first 32. Its first word is the time. */
constexpr uint32_t SNAPSHOT_AT = 32;
constexpr uint8_t SNAPSHOT_WORDS = 96;
constexpr uint16_t NODE_BYTES = 4 * (SNAPSHOT_WORDS - 1);
constexpr uint32_t SHORTEST_SLEEP = 1000;
/** The node stays awake this long after it is idle, so that the gateway can send a setting that is waiting. */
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
  uint32_t snapshot[SNAPSHOT_WORDS] = {};
  ESP.rtcUserMemoryRead(SNAPSHOT_AT, snapshot, sizeof snapshot);
  // The snapshot is erased once read. Restoring it again after a crash would reuse sequence numbers.
  uint32_t zeros[2] = {};
  ESP.rtcUserMemoryWrite(SNAPSHOT_AT, zeros, sizeof zeros);
  if (node.resume(reinterpret_cast<const uint8_t*>(snapshot + 1), NODE_BYTES)) {
    wokeAt_ = snapshot[0];
  } else {
    node.begin(ESP.random());
  }
}

void Board::sleepWhenDone(Node& node, uint32_t timeout) {
  const uint32_t awake = now() - wokeAt_;
  if (!node.isIdle()) {
    busyAt_ = awake;
  }
  if (node.isSaving() || (awake - busyAt_ < LINGER && awake < timeout)) {
    return;
  }
  const uint32_t interval = static_cast<uint32_t>(node.interval().value()) * 1000;
  const uint32_t sleep = interval > awake + SHORTEST_SLEEP ? interval - awake : SHORTEST_SLEEP;
  uint32_t snapshot[SNAPSHOT_WORDS] = {};
  node.suspend(reinterpret_cast<uint8_t*>(snapshot + 1), NODE_BYTES);
  snapshot[0] = now() + sleep;
  ESP.rtcUserMemoryWrite(SNAPSHOT_AT, snapshot, sizeof snapshot);
  ESP.deepSleep(static_cast<uint64_t>(sleep) * 1000);
}

}  // namespace motegate

#endif
