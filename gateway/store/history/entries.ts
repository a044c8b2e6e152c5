import type { Scalar } from '../../../schemas/properties.js';
import type { Entry, JournalEntry, SeriesType } from '../rows.js';

export const ENTRY_COLUMNS = 'seq, at, kind, thing, name, zone, type, quantity, value, event';

export interface EntryRow extends Entry {
  type: SeriesType;
  quantity: string;
  value: number | string;
  event: string | null;
}

export function restoreValue(type: SeriesType, stored: number | string): Scalar {
  return type === 'boolean' ? stored !== 0 : stored;
}

export function toEntry({ seq, at, kind, thing, name, zone, type, quantity, value, event }: EntryRow): JournalEntry {
  return event === null
    ? { seq, at, kind, thing, name, zone, quantity, value: restoreValue(type, value) }
    : { seq, at, kind, thing, name, zone, event: JSON.parse(event) };
}
