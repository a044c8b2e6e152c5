// What passes between the store and its threads.
import type { EventFields } from '../../schemas/payloads.js';
import type { Scalar } from '../../schemas/properties.js';
import type { QueueChange } from './queues/changes.js';

export type SeriesType = 'number' | 'boolean' | 'text' | 'event';

/**
 * A journal row to be written. A tuple reaches the writer thread faster than an object.
 * An event's value is its fields, which the writer encodes, or the JSON of a salvaged one.
 */
export type NewRow = [
  seq: number,
  at: number,
  kind: string,
  thing: string,
  name: string,
  quantity: string | null,
  zone: string | null,
  value: Scalar | EventFields,
];

export type StoredRecord = readonly [kind: string, key: string, json: string];

/** A row of `runs` with this token marks where the journal of a restored backup ended. */
export const RESTORED_RUN = 'restored';

/** A null `json` deletes the record. */
export type RecordChange = readonly [kind: string, key: string, json: string | null];

/** Moves the dates of the rows after `afterSeq`, up to and including `toSeq`. */
export interface Redating {
  readonly id: string;
  readonly afterSeq: number;
  readonly toSeq: number;
  readonly by: number;
  /** No date is moved to before this one. */
  readonly notBefore?: number;
}

export interface Batch {
  readonly records: readonly RecordChange[];
  readonly rows: readonly NewRow[];
  readonly redatings: readonly Redating[];
  readonly queues?: readonly QueueChange[];
}

export interface Entry {
  readonly seq: number;
  readonly at: number;
  readonly kind: string;
  readonly thing: string;
  /** The property or the event. */
  readonly name: string;
  readonly zone: string | null;
}

export type ReadingEntry = Entry & { readonly quantity: string; readonly value: Scalar };
export type EventEntry = Entry & { readonly event: EventFields & { readonly id: string } };

/** A row as it is read back. */
export type JournalEntry = ReadingEntry | EventEntry;
