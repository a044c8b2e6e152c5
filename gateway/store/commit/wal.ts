import { statSync } from 'node:fs';
import { BUSY_TIMEOUT, type Database, pageBytesOf } from '../database.js';

/** Well under the time after which a commit counts as stalled. */
const WAIT_FOR_READERS = 1_500;

/** Keeps the write-ahead log within its share. It cannot start over while a backup or a long query reads from it. */
export class WalLimit {
  readonly #path: string;
  readonly #limit: number;

  constructor(
    private readonly db: Database,
    share: number,
  ) {
    const checkpointAt = Math.floor(share / 4);
    this.#path = `${db.location()}-wal`;
    this.#limit = 2 * checkpointAt;
    db.exec(`PRAGMA wal_autocheckpoint = ${Math.ceil(checkpointAt / pageBytesOf(db))}`);
    db.exec(`PRAGMA journal_size_limit = ${checkpointAt}`);
  }

  /** Empties a log that is over its limit, and says whether it is now within it. Waiting for readers slows commits. */
  enforce(wait = WAIT_FOR_READERS): boolean {
    if ((statSync(this.#path, { throwIfNoEntry: false })?.size ?? 0) <= this.#limit) return true;
    this.db.exec(`PRAGMA busy_timeout = ${wait}`);
    try {
      return this.db.prepare('PRAGMA wal_checkpoint(TRUNCATE)').get()?.busy === 0;
    } finally {
      this.db.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT}`);
    }
  }
}
