// From journal rows to InfluxDB's line protocol.
import { escape as escapes } from 'influx';
import type { Value } from '../../../schemas/properties.js';
import type { EventEntry, JournalEntry, ReadingEntry } from '../../store/rows.js';

type State = Omit<ReadingEntry, 'seq' | 'at'>;

/** Two readings in one millisecond would be one point, so the row's number fills the nanoseconds. */
function timestamp({ at, seq }: JournalEntry): string {
  return at > 0 ? `${at}${String(seq % 1_000_000).padStart(6, '0')}` : String(seq % 1_000_000);
}

/** The package's `escape.quoted` adds a backslash to `\'`, and keeps line breaks, which some servers refuse. */
function quote(text: string): string {
  return `"${text.replace(/[\\"]/g, '\\$&').replace(/\r?\n|\r/g, ' ')}"`;
}

/** Numbers and booleans are written as floats, so that a field's type never conflicts with earlier points. */
function field(name: string, value: Value): string {
  if (typeof value === 'number' || typeof value === 'boolean') return `${name}=${Number(value)}`;
  return `${name === 'value' ? 'text' : name}=${quote(typeof value === 'string' ? value : JSON.stringify(value))}`;
}

function fields(all: Readonly<Record<string, Value | undefined>>): string {
  return Object.entries(all)
    .flatMap(([name, value]) => (value === undefined || value === null ? [] : field(name, value)))
    .join();
}

function tags(all: Readonly<Record<string, Value | undefined>>): string {
  let text = '';
  for (const [name, value] of Object.entries(all)) {
    if (value) text += `,${name}=${escapes.tag(String(value))}`;
  }
  return text;
}

function readingLine(gateway: string, { thing, name, quantity, zone, value }: State): string {
  const measurement = name === 'name' ? 'node_info' : escapes.measurement(quantity);
  return `${measurement}${tags({ gateway, node: thing, property: name, zone })} ${field('value', value)}`;
}

function eventLine(gateway: string, { kind, thing, name, zone, event }: EventEntry): string {
  // In InfluxDB 3 no field may share a tag's name, so the event's own `property` is written as `subject`.
  const { node, property: subject, value = 1, ...rest } = event;
  const text = fields({ value, subject, ...rest });
  return kind === 'zone'
    ? `zone_event${tags({ event: name, gateway, node, zone: thing })} ${text}`
    : `event${tags({ event: name, gateway, node: thing, zone })} ${text}`;
}

/** A zone's state has a measurement of its own, so that a query of `motion` or `temperature` finds only nodes. */
function zoneLine(gateway: string, { thing, name, value }: State): string {
  return `zone_state${tags({ gateway, property: name, zone: thing })} ${field('value', value)}`;
}

export const stateLine = (gateway: string, state: State) =>
  (state.kind === 'node' ? readingLine : zoneLine)(gateway, state);

/** The alarm's name is a tag here, unlike in `event`, so that a query can find the last word on each alarm. */
export function alarmLine(
  gateway: string,
  { thing, zone }: Pick<State, 'thing' | 'zone'>,
  { alarm, active, severity, began }: Readonly<Record<string, Value | undefined>>,
): string {
  return `alarm_state${tags({ alarm, gateway, node: thing, zone })} ${fields({ value: active, severity, began })}`;
}

/** Gives none for a row of anything but a node or a zone. */
export function toLines(gateway: string, entry: JournalEntry): string[] {
  if (entry.kind !== 'node' && entry.kind !== 'zone') return [];
  const lines = ['event' in entry ? eventLine(gateway, entry) : stateLine(gateway, entry)];
  if ('event' in entry && entry.kind === 'node' && entry.name === 'alarm') {
    const began = entry.event.active ? new Date(entry.at).toISOString() : undefined;
    lines.push(alarmLine(gateway, entry, { ...entry.event, began }));
  }
  return lines.map((line) => `${line} ${timestamp(entry)}`);
}
