#include "stream_link.h"

namespace motegate {

uint8_t NonBlockingStream::room() {
  const int room = stream_.availableForWrite();
  if (room <= 0) {
    // SoftwareSerial never has room, and waits for each byte. It gets one a loop.
    return isBuffered_ ? 0 : 1;
  }
  isBuffered_ = true;
  return static_cast<uint8_t>(room < 0xFF ? room : 0xFF);
}

Link::State StreamLink::poll(const Identity&) {
  for (uint8_t room = out_.room(); rest_ && room > 0; room--) {
    const char letter = *rest_;
    rest_ = letter ? rest_ + 1 : nullptr;
    out_.stream().write(static_cast<uint8_t>(letter ? letter : '\n'));
  }
  return rest_ ? State::Busy : State::Ready;
}

int16_t StreamLink::read() { return static_cast<int16_t>(out_.stream().read()); }

void StreamLink::send(const char* frame, const Identity& identity) {
  rest_ = frame;
  poll(identity);
}

}  // namespace motegate
