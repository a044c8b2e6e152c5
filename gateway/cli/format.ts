// Values as people read and write them.

import { parseDuration, parseSpan } from '../../schemas/amounts.js';
import type { MeshEvent } from '../../schemas/payloads.js';
import { own, type Properties, quantityOf, type Value } from '../../schemas/properties.js';
import { shownUnit, shownValue, type Units } from '../../schemas/temperature.js';
import { UserError } from '../../schemas/user-error.js';

export const megabytes = (bytes: number) => `${(bytes / 1e6).toFixed(1)} MB`;

/** Formats a time in `timeZone` or else this machine's, for tables. JSON and CSV stay in UTC. */
export function localTime(at: string | null, timeZone?: string): string {
  if (at === null) return 'an unknown time';
  const date = new Date(at);
  // Swedish writes a date as ISO 8601 does.
  if (timeZone) return date.toLocaleString('sv', { timeZone });
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 19).replace('T', ' ');
}

/** `name` is the property's, which says whether a temperature is a difference. */
export function withUnit(value: Value | undefined, unit?: string, units: Units = 'metric', name?: string): string {
  if (value === undefined || value === null) return '-';
  if (typeof value === 'object') return JSON.stringify(value);
  if (!unit) return String(value);
  return `${typeof value === 'number' ? shownValue(value, unit, units, name) : value} ${shownUnit(unit, units)}`;
}

/** Gives each temperature in `limits` as `map` writes it, and all else as it is. `name` says whether it is a difference. */
export function mapTemperatures(
  limits: Value,
  properties: Properties,
  map: (amount: number, name: string) => Value,
): Value {
  const mapValues = (table: Value, each: (key: string, value: Value) => Value): Value =>
    table && typeof table === 'object' && !Array.isArray(table)
      ? Object.fromEntries(Object.entries(table).map(([key, value]) => [key, each(key, value as Value)]))
      : table;
  return mapValues(limits, (name, limit) => {
    // A thermometer may be given its limit before it has reported.
    const unit = own(properties, name)?.unit ?? (quantityOf(name) === 'temperature' ? '°C' : undefined);
    return mapValues(limit, (key, value) =>
      unit === '°C' && typeof value === 'number' && key !== 'for'
        ? map(value, key === 'hysteresis' ? key : name)
        : value,
    );
  });
}

/** Formats a value of one of a thing's `properties`. */
export function shownIn(properties: Properties, name: string, value: Value | undefined, units: Units): string {
  if (name !== 'limits' || units === 'metric') return withUnit(value, own(properties, name)?.unit, units, name);
  return withUnit(mapTemperatures(value ?? null, properties, (amount, of) => withUnit(amount, '°C', units, of)));
}

/** Formats a state with its unit, or gives undefined if there is no state. */
export const shown = (
  state: { readonly value: Value; readonly unit?: string } | undefined,
  units?: Units,
  name?: string,
) => state && withUnit(state.value, state.unit, units, name);

/** The fields of an event that are in its property's unit. */
const AMOUNTS = ['value', 'limit', 'peak'];

/** Formats an event's own fields, as in `property=hold value=30 by=admin`. `properties` are those of its thing. */
export function fieldsOf(event: MeshEvent, units: Units, properties: Properties = {}): string {
  const { id: _id, source: _source, at: _at, event: _event, ...fields } = event;
  const property = String(event.property);
  const unit = typeof event.unit === 'string' ? event.unit : properties[property]?.unit;
  function shownField(name: string, value: Value | undefined): string {
    if (name === 'unit' && unit) return shownUnit(unit, units);
    if (name === 'value' && property === 'limits') return shownIn(properties, property, value, units);
    const isAmount = typeof value === 'number' && AMOUNTS.includes(name);
    return withUnit(isAmount ? shownValue(value, unit, units, property) : value);
  }
  return Object.entries(fields)
    .map(([name, value]) => `${name}=${shownField(name, value)}`)
    .join(' ');
}

/** Reads a flag's duration, such as `90`, `90s` or `5m`. */
export function readSeconds(flag: string, text: string, most = 86_400): number {
  const seconds = (parseSpan(text) ?? Number.NaN) / 1000;
  if (seconds <= most) return seconds;
  throw new UserError(`${flag} must be seconds or a duration such as 5m, and at most ${most} seconds.`);
}

export function readCount(flag: string, text: string | undefined): number {
  if (text === undefined) return Infinity;
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new UserError(`${flag} must be a whole number of at least 1.`);
}

/** Quotes an argument of a command that is printed for the user to paste into a shell. */
export const shellWord = (text: string) =>
  /^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;

/** Reads --from or --to. A duration means that long ago, and a date is in local time, or left for the gateway to read in `timeZone`. */
export function readTime(text: string, timeZone?: string): string {
  if (!/^\d+$/.test(text) && parseDuration(text) !== undefined) return `-${text}`;
  if (timeZone) return text;
  const [, day, time = '00:00'] = /^(\d{4}-\d\d-\d\d)(?:[T ]([\d:.]+))?$/.exec(text) ?? [];
  const date = new Date(day ? `${day}T${time}` : Number.NaN);
  return Number.isNaN(date.getTime()) ? text : date.toISOString();
}
