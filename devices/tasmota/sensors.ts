// The readings in one sensor's part of a SENSOR message, such as `"DS18B20-1":{"Id":"…","Temperature":21.4}`.
import { own } from '../../schemas/properties.js';
import type { Reading } from '../../schemas/report.js';
import { toPropertyName } from '../../schemas/topics.js';
import { convert } from '../../schemas/units.js';
import { Bare, type LooseObject, textOf } from '../text/loose-json.js';
import { parseNumber, parseReading } from '../text/spelling.js';
import type { Board } from './boards.js';

type Units = Pick<Board, 'temperatureUnit' | 'pressureUnit'>;

/** Tasmota's name, to the property and the unit. Other numbers pass through under their own names. */
const FIELDS: Readonly<Record<string, readonly [property: string, unit?: string]>> = {
  Temperature: ['temperature'],
  Humidity: ['humidity'],
  Pressure: ['pressure'],
  Illuminance: ['illuminance'],
  Battery: ['battery'],
  Voltage: ['voltage'],
  DewPoint: ['dew_point'],
  CarbonDioxide: ['co2', 'ppm'],
  Power: ['power', 'W'],
  Current: ['current', 'A'],
  Frequency: ['frequency', 'Hz'],
};
const METER: typeof FIELDS = {
  Total: ['energy', 'kWh'],
  Today: ['energy_today', 'kWh'],
  Yesterday: ['energy_yesterday', 'kWh'],
  Period: ['energy_period', 'Wh'],
};

/** These sensors measure the chip's or the plug's own heat, which must not pass for the room's. */
const INTERNAL = /^(ESP32|ANALOG)$/;

export function readSensor(sensor: string, fields: LooseObject, units: Units): Reading[] {
  // The number after a DS18B20's name shifts when another one drops out. SetOption64 changes the dash before it.
  const probe = textOf(fields.get('Id')) || sensor.replace('_', '-');
  const readings: Reading[] = [];
  for (const [field, value] of fields) {
    if (field === 'Id') continue;
    const known = own(FIELDS, field) ?? (sensor === 'ENERGY' ? own(METER, field) : undefined);
    // A meter with several channels gives a list.
    for (const [i, each] of (Array.isArray(value) ? value : [value]).entries()) {
      const raw = known || (each instanceof Bare && parseNumber(each.text)) ? textOf(each) : undefined;
      const reading = raw === undefined ? undefined : readField(sensor, field, known, raw, units);
      if (reading) readings.push({ ...reading, probe: i === 0 ? probe : `${probe}/${i}` });
    }
  }
  return readings;
}

function readField(
  sensor: string,
  field: string,
  [property, unit]: (typeof FIELDS)[string] = [toPropertyName(field)],
  raw: string,
  { temperatureUnit = 'C', pressureUnit }: Units,
): Reading | undefined {
  const isInternal = field.startsWith('Temperature') && INTERNAL.test(sensor);
  if (isInternal || field === 'DewPoint') {
    const { value } = parseReading({ property }, raw);
    // A failed sensor gives one `rejected` event, for its temperature, and none for its dew point.
    const celsius = typeof value === 'number' ? convert(value, temperatureUnit, '°C') : undefined;
    const name = isInternal ? `${sensor.toLowerCase()}_${property}` : property;
    return celsius === undefined ? undefined : { property: name, value: celsius, unit: '°C', raw };
  }
  if (field === 'Temperature') return parseReading({ property, quantity: property, unit: temperatureUnit }, raw);
  return parseReading({ property, quantity: property, unit: field.endsWith('Pressure') ? pressureUnit : unit }, raw);
}
