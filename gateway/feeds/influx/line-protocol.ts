// From journal rows to InfluxDB's line protocol.
import { escape as escapes } from 'influx';
import type { Value } from '../../../schemas/properties.js';
import type { EventEntry, JournalEntry, ReadingEntry } from '../../store/rows.js';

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

function tags(all: Readonly<Record<string, Value | undefined>>): string {
  let text = '';
  for (const [name, value] of Object.entries(all)) {
    if (value) text += `,${name}=${escapes.tag(String(value))}`;
  }
  return text;
}

function readingLine(gateway: string, { thing, name, quantity, zone, value }: ReadingEntry): string {
  const measurement = name === 'name' ? 'node_info' : escapes.measurement(quantity);
  return `${measurement}${tags({ gateway, node: thing, property: name, zone })} ${field('value', value)}`;
}

function eventLine(gateway: string, { kind, thing, name, zone, event }: EventEntry): string {
  // In InfluxDB 3 no field may share a tag's name, so the event's own `property` is written as `subject`.
  const { node, property: subject, value = 1, ...rest } = event;
  const fields = Object.entries({ value, subject, ...rest }).flatMap(([key, given]) =>
    given === undefined || given === null ? [] : [field(key, given)],
  );
  return kind === 'zone'
    ? `zone_event${tags({ event: name, gateway, node, zone: thing })} ${fields}`
    : `event${tags({ event: name, gateway, node: thing, zone })} ${fields}`;
}

/** A zone's state has a measurement of its own, so that a query of `motion` or `temperature` finds only nodes. */
function zoneLine(gateway: string, { thing, name, value }: ReadingEntry): string {
  return `zone_state${tags({ gateway, property: name, zone: thing })} ${field('value', value)}`;
}

/** Gives undefined for a row of anything but a node or a zone. */
export function toLine(gateway: string, entry: JournalEntry): string | undefined {
  if (entry.kind !== 'node' && entry.kind !== 'zone') return undefined;
  if ('event' in entry) return `${eventLine(gateway, entry)} ${timestamp(entry)}`;
  return `${(entry.kind === 'node' ? readingLine : zoneLine)(gateway, entry)} ${timestamp(entry)}`;
}
