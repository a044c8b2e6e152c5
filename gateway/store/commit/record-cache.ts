import type { StoredRecord } from '../rows.js';
import { RecordMap } from './records.js';

/** Queued and retained messages. They can take a hundred megabytes, so no copy of the records includes them. */
export const MESSAGE_KINDS: readonly string[] = ['parcel', 'retained'];

/** All records, from which a damaged database is rebuilt. The values are shared with their owners, not copied. */
export class RecordCache {
  readonly #records = new RecordMap();

  constructor(records: readonly StoredRecord[]) {
    for (const [kind, key, json] of records) this.#records.set(kind, key, JSON.parse(json));
  }

  load<T>(kind: string): Map<string, T> {
    const values = new Map(this.#records.kinds.get(kind)) as Map<string, T>;
    if (MESSAGE_KINDS.includes(kind)) this.#records.kinds.delete(kind);
    return values;
  }

  apply(changes: RecordMap): void {
    for (const [kind, values] of changes.kinds) {
      if (MESSAGE_KINDS.includes(kind)) continue;
      for (const [key, value] of values) {
        if (value === undefined) this.#records.kinds.get(kind)?.delete(key);
        else this.#records.set(kind, key, value);
      }
    }
  }

  encode = () => this.#records.encode();
}
