// Sensors on an analog pin. `fullScale` is the millivolts at the sensor that give the ADC's highest reading.
#pragma once

#include "../core/sensor.h"
#include "../core/settings.h"

namespace motegate {

#if defined(ARDUINO_ARCH_ESP8266)
/** A D1 mini has a divider before A0. A bare module takes 1000. */
constexpr uint16_t FULL_SCALE = 3200;
#else
constexpr uint16_t FULL_SCALE = 5000;
#endif

class Tmp36 : public Sensor {
 public:
  explicit Tmp36(uint8_t pin, uint16_t fullScale = FULL_SCALE);
  void poll(Turn& turn) override;

 private:
  const uint16_t fullScale_;
  const uint8_t pin_;
};

/** Gives `voltage`, the setting `voltage_min`, and `battery_low` while the voltage is under that setting. */
class Battery : public Sensor {
 public:
  /** `low` is the setting's default, in millivolts. */
  explicit Battery(uint8_t pin, uint16_t fullScale = FULL_SCALE, uint16_t low = 3300);
  void poll(Turn& turn) override;

  /** The setting `voltage_min`, in hundredths of a volt. Change it with `Node::set`. */
  Setting& threshold() { return threshold_; }
  Sensor& alarm() { return alarm_; }

 private:
  class Alarm : public Sensor {
   public:
    explicit Alarm(const Battery& battery);
    void poll(Turn& turn) override;

   private:
    const Battery& battery_;
    int8_t isLow_ = -1;
  };

  Setting threshold_;
  Alarm alarm_;
  const uint16_t fullScale_;
  int16_t centivolts_ = 0;
  const uint8_t pin_;
};

}  // namespace motegate
