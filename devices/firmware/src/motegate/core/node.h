// A sensor node. It owns all of its state, is handed its clock, storage and link, and never waits for any of them.
#pragma once

#include "ports.h"
#include "sensor.h"
#include "settings.h"

namespace motegate {

class Node {
 public:
  /** `interval` is in seconds, and holds until the gateway sets another. */
  Node(const char* id, uint16_t interval, const Clock& clock, Storage& storage, Link& link, Record* records,
       uint16_t capacity);

  /** Before `begin`. A name is lower-case letters, digits and `_`. Gives false if there is no name or no room. */
  bool add(Sensor& sensor, Text name = nullptr, Text unit = nullptr);
  bool add(Setting& setting, Text name = nullptr, Text unit = nullptr);

  /** `seed` is a random number. */
  void begin(uint32_t seed);
  void loop();
  /** Checks a value and begins to save it. The gateway's requests come this way too. */
  Outcome set(Setting& setting, int32_t value);

  /** Closes the link, and packs what must outlast a sleep that ends in a reset. */
  void suspend(uint8_t* kept, uint16_t size);
  /** In place of `begin`: goes on with the boot that `suspend` packed. Gives false if it is not sound. */
  bool resume(const uint8_t* kept, uint16_t size);

  const Setting& interval() const { return interval_; }
  uint32_t boot() const { return who_.boot; }
  /** How many readings the gateway has yet to acknowledge. */
  uint16_t waiting() const { return backlog_.size(); }
  /** How many readings there was no room for, in this boot. */
  uint32_t lost() const { return backlog_.lost(); }
  bool isSaving() const { return settings_.isSaving(); }
  /** All is measured, told and acknowledged. */
  bool isIdle() const;

 private:
  /** Places in the table. Its sketch's sensors and settings follow. */
  enum : uint8_t { INTERVAL, LOST, ADDED };
  enum : uint8_t { TOLD = 0xFF };

  void load(uint32_t seed);
  void sample();
  void save();
  void obey(const char* body);
  void request(const char* field);
  bool compose();
  void writeReading(const Record& record, uint32_t now);
  void writeAnswer();
  void writeHello(uint32_t now);
  void writeDeclaration(const Property& property);
  uint16_t crcOf(const uint8_t* kept, uint16_t size) const;

  Identity who_;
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
  /** How much of the hello and the declarations has gone out. */
  uint8_t told_ = 0;
  /** How many intervals have begun since it last spoke. */
  uint8_t silence_ = 0;
  bool hasSampled_ = false;
  bool hasRunLong_ = false;
  Turn turn_;
  Backlog backlog_;
  Setting interval_;
  Property lost_;
  Table table_;
  Settings settings_;
  Inbox inbox_;
  Outgoing frame_;
};

}  // namespace motegate
