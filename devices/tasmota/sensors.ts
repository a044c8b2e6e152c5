// The readings in one sensor's part of a SENSOR message, such as `"DS18B20-1":{"Id":"…","Temperature":21.4}`.
import type { Path } from '../../schemas/json-path.js';
import { own } from '../../schemas/properties.js';
import type { Reading } from '../../schemas/report.js';
import { toPropertyName } from '../../schemas/topics.js';
import { convert } from '../../schemas/units.js';
import { Bare, type Loose, type LooseObject, numberOf, textOf } from '../text/loose-json.js';
import { parseNumber, parseReading } from '../text/spelling.js';
import type { Board } from './boards.js';

type Units = Pick<Board, 'temperatureUnit' | 'pressureUnit'>;
type Meaning = readonly [property: string, unit?: string];

/** Tasmota's name, to the property and the unit. Other numbers pass through under their own names. */
const FIELDS: Readonly<Record<string, Meaning>> = {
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
const TEMPERATURE = /(?<!Color|Set|Target)Temp(erature)?\d*$/;
/** The MLX90614's driver does not follow TempUnit. */
const ALWAYS_CELSIUS = /^(OBJ|AMB)TMP$/;
/** Temperatures that are worked out from other readings. */
const DERIVED = /^(DewPoint|HeatIndex)$/;
/** These describe a sensor, and are not its readings. */
const LABELS = /^(Id|Address|Type|mac|alias|TotalStartTime)$/;

export const isSensorField = (key: string) => own(FIELDS, key) !== undefined;

/** `path` leads to `fields`, and `unread` is told the path of each value that is no reading. */
export function readSensor(path: Path, fields: LooseObject, units: Units, unread: (path: Path) => void): Reading[] {
  const [sensor = '', ...groups] = path;
  // The number after a DS18B20's name shifts when another one drops out. SetOption64 changes the dash before it.
  const name = [sensor.replace('_', '-'), ...groups].join('/');
  const address = addressIn(fields);
  // A thermocouple's driver goes on printing a number while it reports an error.
  const hasFailed = /^MAX/.test(sensor) && Boolean(numberOf(fields.get('Error')));
  // Each Bluetooth sensor has messages of its own, so being alone in one shows nothing.
  const isOnlyProbe = !fields.has('mac');

  function read(field: string, value: Loose, place: Path, channel = 0): Reading[] {
    if (value instanceof Map) return readSensor(place, value, units, unread);
    // A meter with several channels gives a list.
    if (Array.isArray(value)) return value.flatMap((each, i) => read(field, each, [...place, String(i)], i));
    const known = own(FIELDS, field) ?? (sensor === 'ENERGY' ? own(METER, field) : undefined);
    const isTemperature = TEMPERATURE.test(field) || ALWAYS_CELSIUS.test(field);
    const raw = textOf(value) ?? '';
    if (!known && !isTemperature && !(value instanceof Bare && parseNumber(raw))) {
      unread(place);
      return [];
    }
    // A reading called `action` would be taken for a press.
    const scope = field === 'Action' ? path : address ? [] : groups;
    const [property, unit] = known ?? [toPropertyName([...scope, field].join('_'))];
    const reading = isTemperature
      ? readTemperature(sensor, field, property, raw, units)
      : readField(field, [property, unit], raw, units);
    if (!reading) return [];
    const suffix = channel === 0 ? '' : `/${channel}`;
    const identity = { probe: (address ?? name) + suffix, formerProbe: address && name + suffix, isOnlyProbe };
    return [Object.assign(reading, identity, isTemperature && hasFailed && { value: null })];
  }

  // On Node 20, `flatMap` here and spreads above would take a third of a message's time.
  const readings: Reading[] = [];
  for (const [field, value] of fields)
    if (!LABELS.test(field)) for (const reading of read(field, value, [...path, field])) readings.push(reading);
  return readings;
}

/** Old firmware gives a DS18B20's whole ROM. `Id` is its six serial bytes, reversed. */
function addressIn(fields: LooseObject): string | undefined {
  const rom = /^[\da-f]{2}([\da-f]{12})[\da-f]{2}$/i.exec(textOf(fields.get('Address')) ?? '')?.[1];
  const fromRom = rom && Buffer.from(rom, 'hex').reverse().toString('hex').toUpperCase();
  return textOf(fields.get('Id')) || fromRom || textOf(fields.get('mac')) || undefined;
}

function readTemperature(sensor: string, field: string, name: string, raw: string, units: Units): Reading {
  const property = INTERNAL.test(sensor) ? `${sensor.toLowerCase()}_${name}` : name;
  const unit = ALWAYS_CELSIUS.test(field) ? 'C' : (units.temperatureUnit ?? 'C');
  return parseReading({ property, quantity: 'temperature', unit }, raw);
}

function readField(field: string, [property, unit]: Meaning, raw: string, units: Units): Reading | undefined {
  if (!DERIVED.test(field))
    return parseReading(
      { property, quantity: property, unit: field.endsWith('Pressure') ? units.pressureUnit : unit },
      raw,
    );
  const value = parseNumber(raw)?.value;
  // A failed sensor gives one `rejected` event, for its temperature, and none for its dew point.
  const celsius = value === undefined ? undefined : convert(value, units.temperatureUnit ?? 'C', '°C');
  return celsius === undefined ? undefined : { property, value: celsius, unit: '°C', raw };
}
