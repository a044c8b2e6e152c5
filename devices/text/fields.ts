// From a sketch's named values to a report, whatever carried them.
import { LIMITS } from '../../schemas/limits.js';
import type { Scalar } from '../../schemas/properties.js';
import type { Reading, Report } from '../../schemas/report.js';
import { parseLabel, parseNumber, parseReading, temperatureUnitIn, tidy } from './spelling.js';

/** What the rest of a message says about one of its values. */
export interface FieldContext extends Pick<Reading, 'probe' | 'names'> {
  /** The unit of temperatures that have none of their own. */
  readonly unit?: string;
  /** The value has no meaning here, and is only to be listed. */
  readonly isUnread?: true;
}

export type Field = readonly [label: string, raw: string, context?: FieldContext];
export type Contents = Pick<Report, 'readings' | 'presses' | 'link' | 'presence' | 'uptime'>;

/** These labels name the sender or the time, and are not readings. Devices' clocks are not trusted. */
export const NOT_READINGS = /^(id|node|node_id|time|timestamp|ts|date|datetime)$/;
const PRESENCE_LABELS = /^(status|lwt|availability|online|state|connected)$/;
const PRESENCE_WORDS = { heard: /^(online|connected|alive)$/i, gone: /^(offline|disconnected|dead|lost)$/i };
/** Beside an `action`, these say more about the press. */
const PRESS_FIELD = /^(button$|action_)/;
const TOO_MANY = { code: 'limit', reason: `A message may hold up to ${LIMITS.readingsPerMessage} readings.` } as const;

/** `unread` has the labels of the values that were not used. A retained message gives no press. */
export function readFields(fields: readonly Field[], isRetained = false): { contents: Contents; unread: string[] } {
  const readings: Reading[] = [];
  const unread: string[] = [];
  const contents: { -readonly [K in keyof Contents]: Contents[K] } = { readings };
  const shared = fields.length > 1 ? temperatureUnitIn(fields) : undefined;
  const actionField = fields.find(([label]) => label.toLowerCase() === 'action');
  const details: Record<string, Scalar> = {};
  for (const [label, raw, context] of fields.slice(0, LIMITS.readingsPerMessage)) {
    const { unit = shared?.unit, isUnread, probe, names } = context ?? {};
    const name = parseLabel(label);
    if (isUnread) unread.push(label);
    if (isUnread || label === shared?.label || label === actionField?.[0] || NOT_READINGS.test(name.property)) continue;
    if (actionField && PRESS_FIELD.test(name.property)) {
      details[name.property.replace('action_', '')] = parseNumber(tidy(raw))?.value ?? wordOf(raw);
      continue;
    }
    const isTemperature = (name.quantity ?? name.measures) === 'temperature';
    const reading = parseReading(unit && isTemperature ? { ...name, unit: name.unit ?? unit } : name, raw);
    if (probe !== undefined) Object.assign(reading, { probe, names });
    const presence = name.quantity ? undefined : presenceIn(name.property, tidy(raw), reading);
    const twin = readings.find((each) => each.property === reading.property && each.probe === reading.probe);
    if (presence) contents.presence = presence;
    else if (name.property === 'rssi' && typeof reading.value === 'number') contents.link = { rssi: reading.value };
    else if (!twin) readings.push(reading);
    // `temp_c` and `temp_f` side by side are one reading.
    else if (twin.unit === reading.unit && twin.value !== reading.value) unread.push(label);
    if (name.property === 'uptime' && typeof reading.value === 'number') contents.uptime = reading.value * 1000;
  }

  const action = actionField && parseAction(actionField[1]);
  if (action && isRetained) unread.push(actionField[0]);
  else if (action) contents.presses = [{ ...details, action }];
  const [label, raw] = fields[LIMITS.readingsPerMessage] ?? [];
  if (label !== undefined)
    readings.push({ property: parseLabel(label).property, value: null, raw, rejection: TOO_MANY });
  return { contents, unread };
}

const wordOf = (raw: string) => tidy(raw).slice(0, LIMITS.textLength);

/** Gives undefined for the empty word, which many programs send to clear the last action. */
export function parseAction(raw: string): string | undefined {
  const word = wordOf(raw);
  if (/^(null|none)?$/i.test(word)) return undefined;
  return /^(single|double|hold|release)$/i.test(word) ? word.toLowerCase() : word;
}

export function presenceIn(label: string, word: string, { value }: Reading): 'heard' | 'gone' | undefined {
  if (!PRESENCE_LABELS.test(label)) return undefined;
  const isFlag = label === 'online' || label === 'connected';
  if (PRESENCE_WORDS.heard.test(word) || (isFlag && (value === true || value === 1))) return 'heard';
  return PRESENCE_WORDS.gone.test(word) || (isFlag && (value === false || value === 0)) ? 'gone' : undefined;
}
