// Values, times and names as people read them.

import { nameOf, naturalOrder, plain, slug } from '../../schemas/names.js';
import { own, type Property, type Value } from '../../schemas/properties.js';
import { shownUnit, shownValue, type Units, withShownUnit } from '../../schemas/temperature.js';
import { round } from '../../schemas/units.js';
import { count } from '../../schemas/words.js';
import type { Thing } from '../client/index.js';

export { count, nameOf, plain, slug };

/** Sorts in the reader's language. */
export const compareText = naturalOrder();

export const byName = (a: Thing, b: Thing): number => compareText(nameOf(a), nameOf(b));

/** Gives a thing as an option of a `SelectField` or of `Chips`. */
export const optionOf = (thing: Thing) => [thing.id, nameOf(thing)] as const;

export const capitalised = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

const FAMILIES = {
  zigbee: 'Zigbee',
  tasmota: 'Tasmota',
  esphome: 'ESPHome',
  mysensors: 'MySensors',
  xbee: 'XBee',
  mote: 'motegate firmware',
};

export const familyName = (family: string): string => own(FAMILIES, family) ?? labelOf(family);
export const familyOf = ({ info }: Thing): string => familyName(info?.family ?? '');

export const modelOf = (thing: Thing) =>
  [thing.info?.vendor, thing.info?.model].filter(Boolean).join(' ') || familyOf(thing);

const LABELS = {
  rssi: 'Signal',
  on: 'Switched on',
  color: 'Colour',
  color_temperature: 'Shade of white',
  warmup: 'Warm-up',
  test: 'Fire a test event',
  identify: 'Make it blink',
  ambient: 'Counts for its zone',
  admit: 'Admit new devices',
};

export function labelOf(property: string): string {
  return own(LABELS, property) ?? capitalised(property.replaceAll('_', ' '));
}

const WORDS = { motion: ['Still', 'Moving'], contact: ['Open', 'Closed'], on: ['Off', 'On'] };

export function show(property: string, value: Value | undefined, stored?: string, units: Units = 'metric'): string {
  if (value === undefined || value === null) return '–';
  if (typeof value === 'boolean') return (own(WORDS, property) ?? ['No', 'Yes'])[Number(value)] ?? '';
  if (typeof value === 'object') return JSON.stringify(value);
  if (typeof value === 'string') return value;
  const [number, unit] = [shownValue(value, stored, units, property), shownUnit(stored, units)];
  const figure = unit === '°C' || unit === '°F' ? round(number, 1).toFixed(1) : round(number, unit === '%' ? 0 : 2);
  return `${figure}${unit && unit !== '%' ? '\u00a0' : ''}${unit ?? ''}`;
}

/** Gives what is sent for a setting's typed text. The gateway parses it by the property's type, and checks it. */
export function typedValue(text: string, { type, unit, nullable }: Property, units: Units): Value {
  if (nullable && text.trim() === '') return null;
  return type === 'number'
    ? withShownUnit(text.replace(/^−/, '-').replace(/,(?=\d{1,2}\s*$)/, '.'), unit, units)
    : text;
}

export function duration(milliseconds: number): string {
  const minutes = Math.round(milliseconds / 60_000);
  if (minutes < 90) return count(minutes, 'minute');
  return minutes < 48 * 60 ? count(Math.round(minutes / 60), 'hour') : count(Math.round(minutes / 1440), 'day');
}

export function ago(at: string, now: number): string {
  const age = now - Date.parse(at);
  return age < 60_000 ? 'just now' : `${duration(age)} ago`;
}

export const minutesAndSeconds = (seconds: number) =>
  `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`;

const DATE = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short' });
const TIME = new Intl.DateTimeFormat(undefined, { timeStyle: 'medium' });

export const dateOf = (at: string | number) => DATE.format(new Date(at));

/** Formats a time, with its date unless that is today. */
export function timeOf(at: string | number): string {
  return new Date(at).toDateString() === new Date().toDateString() ? TIME.format(new Date(at)) : dateOf(at);
}
