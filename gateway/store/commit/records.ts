import type { RecordChange } from '../rows.js';

/** One kind of stored record: JSON values by key. */
export interface RecordTable<T> {
  /** What was stored when the gateway started, oldest first. It is given once, and the caller keeps it. */
  load(): Map<string, T>;
  /** The value is encoded when it is written, so only the latest of many costs anything. */
  put(key: string, value: T): void;
  delete(key: string): void;
}

/** Changes to records that are waiting for a commit. */
export class DirtyRecords {
  #kinds = new Map<string, Map<string, unknown>>();

  get isEmpty(): boolean {
    return this.#kinds.size === 0;
  }

  get kinds(): ReadonlyMap<string, ReadonlyMap<string, unknown>> {
    return this.#kinds;
  }

  /** Undefined deletes. */
  set(kind: string, key: string, value: unknown): void {
    const changes = this.#kinds.get(kind);
    if (changes) changes.set(key, value);
    else this.#kinds.set(kind, new Map([[key, value]]));
  }

  encode(): RecordChange[] {
    const encoded: RecordChange[] = [];
    for (const [kind, changes] of this.#kinds) {
      for (const [key, value] of changes) encoded.push([kind, key, value === undefined ? null : JSON.stringify(value)]);
    }
    return encoded;
  }

  /** Lays newer changes over these. */
  absorb(newer: DirtyRecords): void {
    for (const [kind, changes] of newer.#kinds) {
      for (const [key, value] of changes) this.set(kind, key, value);
    }
  }
}
