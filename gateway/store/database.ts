import { closeSync, openSync, statSync } from 'node:fs';
import { DatabaseSync } from '@photostructure/sqlite';

export type Database = InstanceType<typeof DatabaseSync>;

/** A commit rewrites each page that it touches, and most touch three or four for a few bytes each. */
export const PAGE_BYTES = 1024;
export const BUSY_TIMEOUT = 5_000;

export function openToWrite(path: string): Database {
  // The file holds keys and password hashes, so only its owner may read it. SQLite copies that mode to the WAL.
  closeSync(openSync(path, 'a', 0o600));
  const db = new DatabaseSync(path);
  try {
    // In WAL mode this binding defaults to NORMAL, which loses acknowledged rows in a power cut.
    db.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT}; PRAGMA synchronous = FULL; PRAGMA temp_store = MEMORY`);
    if (statSync(path).size === 0) db.exec(`PRAGMA page_size = ${PAGE_BYTES}; PRAGMA auto_vacuum = INCREMENTAL`);
    db.exec('PRAGMA journal_mode = WAL');
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}

export function openToRead(path: string): Database {
  const db = new DatabaseSync(path, { readOnly: true });
  db.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT}`);
  return db;
}

/** Reads on a disk too full for the WAL's index file. An exclusive lock makes SQLite keep that index in memory. */
export function readExclusively<T>(path: string, read: (db: Database) => T): T {
  const db = new DatabaseSync(path);
  try {
    db.exec('PRAGMA locking_mode = EXCLUSIVE');
    return read(db);
  } finally {
    db.close();
  }
}

export function pageBytesOf(db: Database): number {
  return Number(db.prepare('PRAGMA page_size').get()?.page_size);
}

/** A `DEFERRED` transaction that only reads gives several statements one snapshot. */
export function transaction<T>(db: Database, work: () => T, mode: 'IMMEDIATE' | 'DEFERRED' = 'IMMEDIATE'): T {
  db.exec(`BEGIN ${mode}`);
  try {
    const result = work();
    db.exec('COMMIT');
    return result;
  } catch (error) {
    // When the disk is full, SQLite has already rolled back.
    if (db.isTransaction) db.exec('ROLLBACK');
    throw error;
  }
}
