// A sensor node. It owns all of its state, is handed its clock, storage and link, and never waits for any of them.
#pragma once

#include "output.h"
#include "ports.h"
#include "settings.h"

namespace motegate {

class Node {
 public:
  /** `interval` is in seconds, and holds until the gateway sets another. */
  Node(const char* id, uint16_t interval, const Clock& clock, Storage& storage, Link& link, Record* records,
       uint16_t capacity);

  /** Call `add` before `begin`. A name is lower-case letters, digits and `_`. Gives false with no name or no room. */
  bool add(Sensor& sensor, Text name = nullptr, Text unit = nullptr);
  bool add(Setting& setting, Text name = nullptr, Text unit = nullptr);

  /** `seed` is a random number. */
  void begin(uint32_t seed);
  void loop();
  /** Checks a value and begins to save it. The gateway's requests come this way too. */
  Outcome set(Setting& setting, int32_t value);

  /** Closes the link, and packs the boot number and the backlog to outlast a deep sleep, which ends in a reset. */
  void suspend(uint8_t* snapshot, uint16_t size);
  /** Call this in place of `begin` to go on from what `suspend` packed. Gives false if the snapshot is damaged. */
  bool resume(const uint8_t* snapshot, uint16_t size);

  const Setting& interval() const { return interval_; }
  uint32_t boot() const { return identity_.boot; }
  /** How many readings the gateway has yet to acknowledge. */
  uint16_t waiting() const { return backlog_.size(); }
  /** How many readings there was no room for, in this boot. */
  uint32_t lost() const { return backlog_.lost(); }
  bool isSaving() const { return settings_.isSaving(); }
  /** True when every sensor has finished, nothing is being saved, and the gateway has acknowledged everything. */
  bool isIdle() const;

 private:
  /** Indexes in the table. The sketch's sensors and settings begin at `ADDED`. */
  enum : uint8_t { INTERVAL, LOST, ADDED };
  enum : uint8_t { DESCRIBED = 0xFF };

  void load(uint32_t seed);
  void sample();
  void save();
  void handleFrame(const char* body);
  void handleSet(Property* property, const char* text);
  bool writeNextFrame();
  void writeReading(const Record& record, uint32_t now);
  void writeAnswer();
  void writeHello(uint32_t now);
  void writeDeclaration(const Property& property);
  uint16_t crcOf(const uint8_t* snapshot, uint16_t size) const;

  Identity identity_;
  const Clock& clock_;
  Link& link_;
  uint32_t sampledAt_ = 0;
  /** An `S` that is being saved, or whose answer has yet to go out. */
  struct {
    uint32_t number;
    const Setting* setting;
    Outcome outcome;
    bool isOpen;
  } request_ = {};
  /** How many frames of the description (the hello, then a declaration for each property) are sent, or `DESCRIBED`. */
  uint8_t described_ = 0;
  /** How many intervals have begun since the last frame was sent. */
  uint8_t silentIntervals_ = 0;
  bool hasSampled_ = false;
  bool isUptimeCapped_ = false;
  Turn turn_;
  Backlog backlog_;
  Setting interval_;
  Property lost_;
  PropertyTable table_;
  Settings settings_;
  FrameReader reader_;
  FrameWriter frame_;
};

}  // namespace motegate
