import type { RecordChange } from '../rows.js';

/** One kind of stored record: JSON values by key. */
export interface RecordTable<T> {
  /** The stored records, oldest first. Call it once, at the start, and keep the result. */
  load(): Map<string, T>;
  /** The value is encoded only when it is committed, so many puts of one key cost no more than one. */
  put(key: string, value: T): void;
  /** Like `put`, but starts no commit and joins the next. It is for a value that a kill may lose without harm. */
  putLazily(key: string, value: T): void;
  /**
   * Puts a new key, and says whether it is on disk. After false it never will be, even across a restart. That takes
   * two commits, and if the disk stalls between them, the answer waits for it.
   */
  putOrFail(key: string, value: T): Promise<boolean>;
  delete(key: string): void;
}

/** Records by kind and key. An undefined value stands for a deletion. */
export class RecordMap {
  readonly kinds = new Map<string, Map<string, unknown>>();

  set(kind: string, key: string, value: unknown): void {
    const values = this.kinds.get(kind);
    if (values) values.set(key, value);
    else this.kinds.set(kind, new Map([[key, value]]));
  }

  encode(): RecordChange[] {
    const encoded: RecordChange[] = [];
    for (const [kind, values] of this.kinds) {
      for (const [key, value] of values) encoded.push([kind, key, value === undefined ? null : JSON.stringify(value)]);
    }
    return encoded;
  }

  merge(newer: RecordMap): void {
    for (const [kind, values] of newer.kinds) for (const [key, value] of values) this.set(kind, key, value);
  }
}
