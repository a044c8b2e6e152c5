#include "at_modem.h"

namespace motegate {
namespace {

/** `+++` ends a connection's raw mode only with a second's silence on each side. */
constexpr uint32_t GUARD_TIME = 1100;
constexpr uint32_t REPLY_TIMEOUT = 20000;
constexpr uint8_t BYTES_PER_POLL = 64;

constexpr uint32_t lineEnding(char first, char second) {
  return static_cast<uint32_t>(first) << 24 | static_cast<uint32_t>(second) << 16 | 0x0D0A;
}

void putQuoted(Writer& command, const char* text) {
  command.put('"');
  for (; *text; text++) {
    if (*text == '"' || *text == ',' || *text == '\\') {
      command.put('\\');
    }
    command.put(*text);
  }
  command.put('"');
}

}  // namespace

/** Connecting always begins with `+++`, since the modem may still be in raw mode from before the board reset. */
int AtModem::connect(const char* host, uint16_t port) {
  host_ = host;
  port_ = port;
  goTo(Step::Guard);
  return 1;
}

uint8_t AtModem::connected() {
  if (step_ < Step::Open && !isCommandSent_) {
    sendCommand();
  }
  if (step_ < Step::Open) {
    readReply();
  }
  return step_ != Step::Closed;
}

size_t AtModem::write(const uint8_t* bytes, size_t size) {
  return isOpen() ? writeWhatFits(bytes, size) : 0;
}

int AtModem::read(uint8_t* bytes, size_t size) {
  size_t taken = 0;
  while (taken < size && available() > 0) {
    bytes[taken++] = static_cast<uint8_t>(read());
  }
  return static_cast<int>(taken);
}

size_t AtModem::writeWhatFits(const uint8_t* bytes, size_t size) {
  const uint8_t room = out_.room();
  return out_.stream().write(bytes, size < room ? size : room);
}

void AtModem::goTo(Step step) {
  step_ = step == Step::Station && hasJoined_ ? Step::Single : step;
  since_ = static_cast<uint32_t>(millis());
  tail_ = sent_ = 0;
  isCommandSent_ = false;
}

void AtModem::sendCommand() {
  char text[160];
  Writer command(text, sizeof text);
  writeCommand(command);
  const uint8_t left = static_cast<uint8_t>(command.size() - sent_);
  sent_ = static_cast<uint8_t>(sent_ + writeWhatFits(reinterpret_cast<const uint8_t*>(text + sent_), left));
  isCommandSent_ = sent_ == command.size();
}

void AtModem::readReply() {
  for (uint8_t i = 0; i < BYTES_PER_POLL && out_.stream().available() > 0; i++) {
    const uint8_t byte = static_cast<uint8_t>(out_.stream().read());
    tail_ = tail_ << 8 | byte;
    // The last two letters are enough to tell the replies OK, ERROR and FAIL apart.
    const bool isDone = step_ == Step::Send ? byte == '>' : tail_ == lineEnding('O', 'K');
    const bool hasFailed = tail_ == lineEnding('O', 'R') || tail_ == lineEnding('I', 'L');
    if (step_ > Step::Clear && isCommandSent_ && (isDone || hasFailed)) {
      finishStep(isDone);
      return;
    }
  }
  if (static_cast<uint32_t>(millis()) - since_ >= (step_ <= Step::HangUp ? GUARD_TIME : REPLY_TIMEOUT)) {
    finishStep(false);
  }
}

void AtModem::finishStep(bool isDone) {
  // The steps up to `HangUp` close an earlier connection, and may fail because there is none.
  if (!isDone && step_ > Step::HangUp) {
    hasJoined_ = false;
    step_ = Step::Closed;
    return;
  }
  hasJoined_ = hasJoined_ || step_ == Step::Join;
  goTo(static_cast<Step>(static_cast<uint8_t>(step_) + 1));
}

void AtModem::writeCommand(Writer& command) const {
  switch (step_) {
    case Step::Guard:
      return;
    case Step::Escape:
      command.put(F("+++"));
      return;
    case Step::HangUp:
      command.put(F("AT+CIPCLOSE"));
      break;
    case Step::Station:
      command.put(F("AT+CWMODE=1"));
      break;
    case Step::Join:
      putQuoted(command.put(F("AT+CWJAP=")), network_);
      putQuoted(command.put(','), key_);
      break;
    case Step::Single:
      command.put(F("AT+CIPMUX=0"));
      break;
    case Step::Raw:
      command.put(F("AT+CIPMODE=1"));
      break;
    case Step::Dial:
      putQuoted(command.put(F("AT+CIPSTART=\"TCP\",")), host_);
      command.put(',').count(port_);
      break;
    case Step::Send:
      command.put(F("AT+CIPSEND"));
      break;
    default:
      // A modem that was not in raw mode takes `+++` for the start of a command, so an empty line ends that.
      break;
  }
  command.put('\r').put('\n');
}

}  // namespace motegate
