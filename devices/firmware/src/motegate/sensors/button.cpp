#include "button.h"

#include <Arduino.h>

namespace motegate {
namespace {

constexpr uint16_t DEBOUNCE = 30;

}  // namespace

Button::Button(uint8_t pin, uint16_t doubleWithin, uint16_t holdAfter)
    : Sensor(F("button"), nullptr, 0, LOWEST, HIGHEST),
      down_(DEBOUNCE),
      doubleWithin_(doubleWithin),
      holdAfter_(holdAfter),
      pin_(pin) {
  setRole(Role::Button);
}

void Button::begin() { pinMode(pin_, INPUT_PULLUP); }

void Button::poll(Turn& turn) {
  press_ = Press::None;
  // The level at boot is no edge, so a button that is stuck down fires nothing.
  if (down_.sample(digitalRead(pin_) == LOW, turn.now()) == Debouncer::Change::Edge) {
    edgeAt_ = down_.changedAt();
    press_ = onEdge(down_.level());
  } else if (down_.isSettled()) {
    press_ = onTime(turn.now() - edgeAt_);
  }
  if (press_ != Press::None) {
    turn.report(static_cast<uint8_t>(press_));
  }
  if (state_ != State::Up || !down_.isSettled()) {
    turn.stayAwake();
  }
}

Press Button::onEdge(bool isDown) {
  const State before = state_;
  if (isDown) {
    state_ = before == State::Clicked ? State::DownAgain : State::Down;
    return Press::None;
  }
  state_ = before == State::Down ? State::Clicked : State::Up;
  return before == State::DownAgain ? Press::Double : (before == State::Held ? Press::Release : Press::None);
}

Press Button::onTime(uint32_t elapsed) {
  if (state_ == State::Clicked && elapsed >= doubleWithin_) {
    state_ = State::Up;
    return Press::Single;
  }
  if ((state_ != State::Down && state_ != State::DownAgain) || elapsed < holdAfter_) {
    return Press::None;
  }
  // A click and then a long press are a single now, and a hold at the next poll.
  const bool followsClick = state_ == State::DownAgain;
  state_ = followsClick ? State::Down : State::Held;
  return followsClick ? Press::Single : Press::Hold;
}

}  // namespace motegate
