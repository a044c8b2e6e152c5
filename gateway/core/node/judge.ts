// Whether a reading is to be believed.
import { LIMITS } from '../../../schemas/limits.js';
import type { Rejection } from '../../../schemas/payloads.js';
import { own, type Property, QUANTITIES, type Scalar } from '../../../schemas/properties.js';
import type { Reading } from '../../../schemas/report.js';
import { convert } from '../../../schemas/units.js';
import { describeRange } from '../set-value.js';

/** Temperatures that only a fault produces, in °C. */
const FAULT_TEMPERATURES: ReadonlyMap<number, string> = new Map([
  [-127, 'is what a disconnected DS18B20 reads. Check its wiring and its pull-up resistor.'],
  [-999, 'is what many sensor libraries give for a failed read. Check its wiring.'],
  [-327.68, "is Zigbee's mark for no valid measurement."],
  [327.67, 'is the largest number that the sensor can send, and means that it overflowed.'],
]);

/** A DS18B20 reads this before its first conversion, but a boiler can really be at it. */
const POWER_ON_TEMPERATURE = 85;
const PLAUSIBLE_JUMP = 5;

const fault = (reason: string): Rejection => ({ code: 'sensor_fault', reason });
const bad = (reason: string): Rejection => ({ code: 'bad_value', reason });

/** Gives the value in the property's unit, or why it is refused. `lastGood` is before any offset. */
export function judge(name: string, property: Property, reading: Reading, lastGood?: number): Scalar | Rejection {
  const value = property.type === 'text' ? (reading.text ?? reading.value) : reading.value;
  if (reading.rejection) return reading.rejection;
  if (value === null || (typeof value === 'number' && !Number.isFinite(value))) {
    return fault('The sensor gave no value. Check its wiring and its power.');
  }
  if (property.type === 'boolean') {
    if (typeof value === 'boolean') return value;
    return value === 0 || value === 1 ? value === 1 : bad(`${name} must be true or false, such as 1, 0, ON or OFF.`);
  }
  if (property.type !== 'number') {
    const text = String(value);
    const longest = Math.max(LIMITS.textLength, property.max ?? 0);
    return text.length <= longest ? text : bad(`${name} may be up to ${longest} characters long.`);
  }
  if (typeof value !== 'number') return bad(`${name} must be a number.`);

  const converted = reading.unit && property.unit ? convert(value, reading.unit, property.unit) : value;
  if (converted === undefined) return bad(`${name} is in ${property.unit}, which "${reading.unit}" cannot become.`);
  const { quantity = name } = reading;
  const known = property.quantity || quantity === name ? undefined : own<Property>(QUANTITIES, quantity);
  if (!known?.unit || property.role) return judgeNumber(name, property, converted, lastGood) ?? converted;

  // A probe that has a name of its own is judged as its quantity is, and in that quantity's unit.
  const [from, to] = [property.unit ?? known.unit, known.unit];
  const [standard, last] = [converted, lastGood].map((each) => (each === undefined ? each : convert(each, from, to)));
  return (standard !== undefined && judgeNumber(name, { ...known, quantity }, standard, last)) || converted;
}

function judgeNumber(name: string, property: Property, value: number, lastGood?: number): Rejection | undefined {
  // A device's setting is whatever the device says it is, even outside the range that may be asked for.
  if (property.role) return undefined;
  if ((property.quantity ?? name) === 'temperature') {
    const meaning = FAULT_TEMPERATURES.get(value);
    if (meaning) return fault(`${value} °C ${meaning}`);
    const expected = lastGood !== undefined && Math.abs(lastGood - value) <= PLAUSIBLE_JUMP;
    if (value === POWER_ON_TEMPERATURE && !expected) {
      return fault('85 °C is what a DS18B20 reads at power-on, and no nearby reading came before it. Check its power.');
    }
  }
  if (value < (property.min ?? -Infinity) || value > (property.max ?? Infinity)) {
    return { code: 'out_of_range', reason: `${name} must be ${describeRange(property)}.` };
  }
  return undefined;
}
