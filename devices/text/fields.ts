// From a sketch's named values to a report, whatever carried them.
import { LIMITS } from '../../schemas/limits.js';
import type { Reading, Report } from '../../schemas/report.js';
import { type Loose, type LooseObject, textOf } from './loose-json.js';
import { parseLabel, parseReading, tidy } from './spelling.js';

export type Field = readonly [label: string, raw: string];
export type Contents = Pick<Report, 'readings' | 'link' | 'presence' | 'uptime'>;

/** These labels name the sender or the time, and are not readings. Devices' clocks are not trusted. */
const NOT_READINGS = /^(id|node|node_id|time|timestamp|ts|date|datetime)$/;
const PRESENCE_LABELS = /^(status|lwt|availability|online|state|connected)$/;
const PRESENCE_WORDS = { heard: /^(online|connected|alive)$/i, gone: /^(offline|disconnected|dead|lost)$/i };

/** `{"dht":{"temp":20}}` gives `temp`, as does `{"temp":{"value":20}}`. Other nested names are joined with `_`. */
export function flatten(object: LooseObject): Field[] {
  const fields: Field[] = [];
  const quantities = new Set<string>();
  const visit = (path: string, key: string, value: Loose) => {
    if (fields.length > LIMITS.readingsPerMessage) return;
    const inner = value instanceof Map ? textOf(value.get('value')) : undefined;
    const text =
      value instanceof Map && inner !== undefined ? inner + (textOf(value.get('unit')) ?? '') : textOf(value);
    if (text !== undefined) {
      const { quantity, property } = parseLabel(key);
      fields.push([path === key || (quantity && !quantities.has(property)) ? key : path, text]);
      quantities.add(property);
    } else if (value instanceof Map) for (const [name, each] of value) visit(`${path}_${name}`, name, each);
    else if (Array.isArray(value))
      for (const [i, each] of value.entries()) visit(`${path}_${i + 1}`, `${key}_${i + 1}`, each);
  };
  for (const [key, value] of object) visit(key, key, value);
  return fields;
}

export function readFields(fields: readonly Field[]): Contents {
  const readings: Reading[] = [];
  const contents: { -readonly [K in keyof Contents]: Contents[K] } = { readings };
  const unit = fields.length > 1 ? temperatureUnit(fields) : undefined;
  for (const [label, raw] of fields.slice(0, LIMITS.readingsPerMessage)) {
    const name = parseLabel(label);
    if (!name.quantity && (NOT_READINGS.test(name.property) || (unit && UNIT_LABELS.test(label)))) continue;
    const reading = parseReading(
      unit && name.quantity === 'temperature' ? { ...name, unit: name.unit ?? unit } : name,
      raw,
    );
    const presence = name.quantity ? undefined : presenceIn(name.property, tidy(raw), reading);
    if (presence) contents.presence = presence;
    else if (name.property === 'rssi' && typeof reading.value === 'number') contents.link = { rssi: reading.value };
    // `temp_c` and `temp_f` side by side are one reading.
    else if (!readings.some(({ property }) => property === reading.property)) readings.push(reading);
    if (name.property === 'uptime' && typeof reading.value === 'number') contents.uptime = reading.value * 1000;
  }
  const [label, raw] = fields[LIMITS.readingsPerMessage] ?? [];
  if (label !== undefined)
    readings.push({ property: parseLabel(label).property, value: null, raw, rejection: TOO_MANY });
  return contents;
}

const UNIT_LABELS = /^(temp(erature)?_?)?units?$/i;
const TOO_MANY = { code: 'limit', reason: `A message may hold up to ${LIMITS.readingsPerMessage} readings.` } as const;

/** A unit in a field of its own: `{"temp":70.7,"unit":"F"}`. */
function temperatureUnit(fields: readonly Field[]): string | undefined {
  const [, raw = ''] = fields.find(([label]) => UNIT_LABELS.test(label)) ?? [];
  return /^°?(c|f|celsius|fahrenheit)$/i.exec(tidy(raw))?.[1]?.[0];
}

export function presenceIn(label: string, word: string, { value }: Reading): 'heard' | 'gone' | undefined {
  if (!PRESENCE_LABELS.test(label)) return undefined;
  const isFlag = label === 'online' || label === 'connected';
  if (PRESENCE_WORDS.heard.test(word) || (isFlag && (value === true || value === 1))) return 'heard';
  return PRESENCE_WORDS.gone.test(word) || (isFlag && (value === false || value === 0)) ? 'gone' : undefined;
}
