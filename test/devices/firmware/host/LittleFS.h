#pragma once

#include <Arduino.h>

class File {
 public:
  explicit File(int descriptor) : descriptor_(descriptor) {}
  explicit operator bool() const { return descriptor_ >= 0; }
  int read(uint8_t* bytes, size_t size);
  size_t write(const uint8_t* bytes, size_t size);
  void close();

 private:
  int descriptor_;
};

struct FileSystem {
  bool begin() { return true; }
  File open(const char* path, const char* mode);
};
extern FileSystem LittleFS;
