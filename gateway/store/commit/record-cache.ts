import type { StoredRecord } from '../rows.js';
import type { DirtyRecords } from './records.js';

/** Clients' messages. They can take a hundred megabytes, so neither the mirror nor the last good copy has them. */
export const BULKY_KINDS: readonly string[] = ['parcel', 'retained'];

/** The records as the gateway knows them, for a new database. It shares the values that their owners hold anyway. */
export class Mirror {
  readonly #unclaimed = new Map<string, Map<string, string>>();
  readonly #values = new Map<string, Map<string, unknown>>();

  constructor(records: readonly StoredRecord[]) {
    for (const [kind, key, json] of records)
      this.#unclaimed.set(kind, (this.#unclaimed.get(kind) ?? new Map()).set(key, json));
  }

  /** Gives one kind's records as they were at the start, once. */
  claim<T>(kind: string): Map<string, T> {
    const stored = [...(this.#unclaimed.get(kind) ?? [])].map(([key, json]) => [key, JSON.parse(json) as T] as const);
    this.#unclaimed.delete(kind);
    if (!BULKY_KINDS.includes(kind)) this.#values.set(kind, new Map([...stored, ...(this.#values.get(kind) ?? [])]));
    return new Map(stored);
  }

  follow(dirty: DirtyRecords): void {
    for (const [kind, changes] of dirty.kinds) {
      if (BULKY_KINDS.includes(kind)) continue;
      const values = this.#values.get(kind) ?? new Map();
      this.#values.set(kind, values);
      for (const [key, value] of changes) {
        if (value === undefined) values.delete(key);
        else values.set(key, value);
      }
    }
  }

  encode(): StoredRecord[] {
    const records: StoredRecord[] = [];
    for (const [kind, texts] of this.#unclaimed) for (const [key, json] of texts) records.push([kind, key, json]);
    for (const [kind, values] of this.#values) {
      for (const [key, value] of values) records.push([kind, key, JSON.stringify(value)]);
    }
    return records;
  }
}
