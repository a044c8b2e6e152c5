// The portable core, with a clock, storage and link that a test works through standard input. Each command is
// answered with any number of lines and then an empty one.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <new>

#include "motegate/core/node.h"

using namespace motegate;

namespace {

constexpr uint16_t BACKLOG = 8;

struct Hardware : Clock, Storage, Link {
  uint32_t time = 0;
  Slot slots[2] = {};
  uint8_t written = 0;
  bool isWorn = false;
  bool hasLoad = false;
  uint8_t input[4096] = {};
  size_t inputSize = 0;
  size_t inputAt = 0;

  uint32_t now() const override { return time; }
  void read(uint8_t slot, Slot& bytes) override { memcpy(bytes, slots[slot], sizeof bytes); }
  /** A byte is erased at one call and written at the next, so a cut can fall between the two. */
  Progress write(uint8_t slot, const Slot& bytes) override {
    if (isWorn) {
      return Progress::Failed;
    }
    slots[slot][written / 2] = written % 2 ? bytes[written / 2] : 0xFF;
    written = (written + 1) % (2 * SLOT_BYTES);
    return written == 0 ? Progress::Written : Progress::Writing;
  }
  State poll(const Identity&) override { return State::Ready; }
  int16_t read() override { return inputAt < inputSize ? input[inputAt++] : -1; }
  void send(const char* frame, const Identity&) override { printf("%u %s\n", time, frame); }
};

struct Scripted : Sensor {
  using Sensor::Sensor;
  bool hasValue = false;
  int32_t value = 0;

  void poll(Turn& turn) override {
    if (hasValue) {
      turn.report(value);
    }
    hasValue = false;
  }
};

struct Load : Output {
  using Output::Output;
  /** A digit for each time that it was driven. */
  char driven[512] = {};

  void drive(bool on) override { driven[strlen(driven)] = on ? '1' : '0'; }
};

/** All that a reset takes. */
struct Sketch {
  explicit Sketch(Hardware& hardware) : node("hall", 3600, hardware, hardware, hardware, records, BACKLOG) {
    if (hardware.hasLoad) {
      node.add(load);
    }
    node.add(flag);
    node.add(number);
    node.add(limit, MOTEGATE_TEXT("limit"), MOTEGATE_TEXT("V"));
  }

  Record records[BACKLOG] = {};
  Node node;
  Scripted flag{MOTEGATE_TEXT("motion")};
  Scripted number{MOTEGATE_TEXT("level"), nullptr, 0, -1000000, 1000000};
  Load load{100};
  Setting limit{-500, 1500, 330, 2};
};

size_t fromHex(const char* hex, uint8_t* bytes) {
  size_t size = 0;
  while (sscanf(hex + 2 * size, "%2hhx", bytes + size) == 1) {
    size++;
  }
  bytes[size] = 0;
  return size;
}

/** Commands about text alone. */
void parse(const char* word, long number, const uint8_t* bytes, size_t size) {
  const char* const text = reinterpret_cast<const char*>(bytes);
  if (strcmp(word, "frames") == 0) {
    FrameReader reader;
    for (size_t i = 0; i < size; i++) {
      if (const char* const body = reader.take(text[i])) {
        printf("%s\n", body);
      }
    }
  } else if (strcmp(word, "seal") == 0) {
    FrameWriter frame;
    frame.address({text, static_cast<uint32_t>(number)});
    frame.put(text + strlen(text) + 1);
    puts(frame.seal() ? frame.text() : "overflow");
  } else if (strcmp(word, "decimal") == 0) {
    char buffer[16];
    int32_t value = 0;
    puts(readDecimal(text, number, value) ? Writer(buffer, sizeof buffer).decimal(value, number).text() : "bad");
  }
}

}  // namespace

int main() {
  Hardware hardware;
  Sketch sketch(hardware);
  uint8_t snapshot[18 + 11 * (BACKLOG - 2)] = {};
  char line[8192];
  while (fgets(line, sizeof line, stdin)) {
    char word[16] = "";
    char hex[8000] = "";
    long number = 0;
    sscanf(line, "%15s %ld %7999s", word, &number, hex);
    const auto is = [&](const char* other) { return strcmp(word, other) == 0; };
    if (is("blank")) {
      new (&hardware) Hardware();
      memset(hardware.slots, 0xFF, sizeof hardware.slots);
      memset(snapshot, 0, sizeof snapshot);
    } else if (is("boot") || is("sleep")) {
      if (is("sleep")) {
        sketch.node.suspend(snapshot, sizeof snapshot);
      }
      hardware.written = 0;
      new (&sketch) Sketch(hardware);
      if (is("boot") || !sketch.node.resume(snapshot, sizeof snapshot)) {
        sketch.node.begin(number);
      }
    } else if (is("loop")) {
      for (long i = 0; i < number; i++, hardware.time++) {
        sketch.node.loop();
      }
    } else if (is("skip")) {
      hardware.time += number;
    } else if (is("hear")) {
      hardware.inputSize = fromHex(hex, hardware.input);
      hardware.inputAt = 0;
    } else if (is("flag") || is("number")) {
      Scripted& sensor = is("flag") ? sketch.flag : sketch.number;
      sensor.hasValue = true;
      sensor.value = number;
    } else if (is("load")) {
      hardware.hasLoad = true;
    } else if (is("switch")) {
      sketch.load.set(number);
    } else if (is("driven")) {
      printf("[%s]\n", sketch.load.driven);
    } else if (is("wear")) {
      hardware.isWorn = number;
    } else if (is("damage")) {
      hardware.slots[number][9] ^= 1;
    } else if (is("set")) {
      printf("%d\n", static_cast<int>(sketch.node.set(sketch.limit, number)));
    } else {
      uint8_t bytes[4096];
      parse(word, number, bytes, fromHex(hex, bytes));
    }
    puts("");
    fflush(stdout);
  }
}
