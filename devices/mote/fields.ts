// What the fields of each type of frame mean.
import type { Failure } from '../../schemas/payloads.js';
import { ACTION, CONTROLS, own, type Properties, type Property, QUANTITIES } from '../../schemas/properties.js';
import type { Reading, Report } from '../../schemas/report.js';
import { convert } from '../../schemas/units.js';
import { parseReading } from '../text/spelling.js';

/** The unit of each key that a mote has described, as the mote spells it. It is empty where there is none. */
export type Units = Readonly<Record<string, string>>;

const RANGE = /^(-?\d+(?:\.\d+)?)?\.\.(-?\d+(?:\.\d+)?)?$/;

const FAULTS: Readonly<Record<string, string>> = {
  absent: 'The probe does not answer. Check its wiring and its pull-up resistor.',
  crc: "The probe's answer was garbled. Check the length of its cable and its pull-up resistor.",
  reset: 'The probe lost power while it was measuring. Check its supply.',
  range: 'The sensor gave a value that it cannot measure. Check its wiring.',
};

/** Descriptions of the firmware library's own properties, for which a frame has no room. */
const DESCRIPTIONS: Readonly<Record<string, Pick<Property, 'description'>>> = {
  interval: { description: 'The time between measurements' },
  voltage_min: { description: '`battery_low` is true while `voltage` is under this' },
  battery_low: { description: 'True while the battery needs changing' },
  lost: { description: 'Readings that the device had no room to keep, since it last booted' },
};

const REFUSALS: Readonly<Record<string, Failure>> = {
  key: { code: 'unknown_property', reason: 'The device has no such setting.' },
  value: { code: 'bad_value', reason: 'The device could not read the value.' },
  range: { code: 'out_of_range', reason: "The value is outside the device's own range." },
  storage: { code: 'storage', reason: 'The device could not save the value, and keeps the old one.' },
};

export const refusal = (code = ''): Failure =>
  own(REFUSALS, code) ?? { code: 'refused', reason: `The device refused it, with the code "${code}".` };

/** Reads a whole number of up to 32 bits. */
export function count(text: string | undefined): number | undefined {
  return /^\d{1,10}$/.test(text ?? '') && Number(text) < 2 ** 32 ? Number(text) : undefined;
}

/** Gives the fields that have the form `key=value`, by key. */
export function pairs(fields: readonly string[]): Map<string, string> {
  const split = fields.map((field) => /^([^=]+)=(.*)$/s.exec(field) ?? []);
  return new Map(split.flatMap(([, key, value = '']) => (key ? [[key, value] as const] : [])));
}

const quantityOf = (key: string) => key.replace(/_\d+$/, '');
const knownAs = (key: string): Property | undefined => own(QUANTITIES, quantityOf(key));

export function readingOf(property: string, raw: string, units: Units): Reading {
  const unit = own(units, property) || undefined;
  if (!raw.startsWith('!')) return parseReading({ property, quantity: quantityOf(property), unit }, raw);
  const reason = own(FAULTS, raw.slice(1)) ?? `The device reports the fault "${raw.slice(1)}".`;
  return { property, raw, value: null, rejection: { code: 'sensor_fault', reason } };
}

/** The field `button=@single` is a press. A button with another name is named in the event. */
const pressOf = (key: string, raw: string) => ({ action: raw.slice(1), ...(key !== 'button' && { button: key }) });

const isPress = (raw: string) => /^@\w+$/.test(raw);

/** The `key=value` fields of an `R`. A key that begins with `_` is about the frame, and is no reading. */
export function readingsIn(
  values: ReadonlyMap<string, string>,
  units: Units,
): Pick<Report, 'readings' | 'presses' | 'link'> {
  const sense = values.has('_repeat') ? 'restored' : 'edge';
  const fields = [...values].filter(([key]) => !key.startsWith('_'));
  const all = fields.flatMap(([key, raw]) => (isPress(raw) ? [] : readingOf(key, raw, units)));
  const rssi = all.find(({ property }) => property === 'rssi')?.value;
  return {
    readings: all.filter(({ property }) => property !== 'rssi').map((reading) => ({ ...reading, sense })),
    presses: fields.flatMap(([key, raw]) => (isPress(raw) && sense === 'edge' ? pressOf(key, raw) : [])),
    link: typeof rssi === 'number' ? { rssi } : undefined,
  };
}

export interface Declaration {
  readonly key: string;
  readonly unit: string;
  readonly properties: Properties;
  /** The present value, which only a setting has. */
  readonly value?: string;
}

/** Reads the fields of a `D` frame, such as `interval int s 1..3600 =60`. */
export function declarationIn([key, type, ...rest]: readonly string[]): Declaration | undefined {
  if (!key || !type) return undefined;
  const known = knownAs(key);
  const unit = rest.find((field) => field !== '-' && !field.includes('=') && !RANGE.test(field)) ?? '';
  const value = known ? undefined : rest.find((field) => field.startsWith('='))?.slice(1);
  const setting = value === undefined ? {} : ({ role: 'automation', device: true } as const);
  const declared = (property: Property) => {
    return { key, unit, value, properties: { [key]: { ...property, ...setting, ...own(DESCRIPTIONS, key) } } };
  };

  if (key === 'rssi') return { key, unit, properties: {} };
  if (type === 'button') return { key, unit, properties: { action: ACTION } };
  if (type === 'output') return { key, unit, properties: { [key]: CONTROLS.on } };
  if (known?.type === 'boolean' || /^bool/.test(type)) return declared({ type: 'boolean' });
  if (/^(text|str)/.test(type)) return declared({ type: 'text' });

  const [, ...ends] = rest.map((field) => RANGE.exec(field)).find(Boolean) ?? [];
  const [min, max] = ends.map((end) => (end ? convert(Number(end), unit, (unit && known?.unit) || unit) : undefined));
  const step = type === 'int' ? 1 : Number(pairs(rest).get('step'));
  return declared({
    type: 'number',
    unit: unit === 'C' ? '°C' : unit || undefined,
    min: min ?? known?.min,
    max: max ?? known?.max,
    step: value !== undefined && step > 0 ? step : undefined,
  });
}
