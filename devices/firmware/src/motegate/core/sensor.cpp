#include "sensor.h"

namespace motegate {

MOTEGATE_APART void Turn::report(int32_t value, uint32_t age) {
  const Property& property = table_[index_];
  if (property.allows(value)) {
    keep(value, property.isFlag() ? Record::EVENT : 0, age);
  } else {
    fail(Fault::Range);
  }
}

MOTEGATE_APART void Turn::repeat(bool value) { keep(value, 0, 0); }

MOTEGATE_APART void Turn::fail(Fault fault) { keep(static_cast<uint8_t>(fault), Record::FAULT, 0); }

MOTEGATE_APART void Turn::keep(int32_t value, uint8_t traits, uint32_t age) {
  Record& record = backlog_.push();
  record.at = now_ - age;
  record.value = value;
  record.traits = traits | index_;
}

}  // namespace motegate
