#include "sensor.h"

namespace motegate {

MOTEGATE_NOINLINE void Turn::report(int32_t value, uint32_t age) {
  const Property& property = table_[index_];
  if (property.allows(value)) {
    push(value, property.hasEvents() ? Record::EVENT : 0, age);
  } else {
    fail(Fault::Range);
  }
}

MOTEGATE_NOINLINE void Turn::repeat(bool value) { push(value, 0, 0); }

MOTEGATE_NOINLINE void Turn::fail(Fault fault) { push(static_cast<uint8_t>(fault), Record::FAULT, 0); }

MOTEGATE_NOINLINE void Turn::push(int32_t value, uint8_t flags, uint32_t age) {
  Record& record = backlog_.push();
  record.at = now_ - age;
  record.value = value;
  record.flags = flags | index_;
}

}  // namespace motegate
