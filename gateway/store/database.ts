import { closeSync, openSync, statSync } from 'node:fs';
import { DatabaseSync } from '@photostructure/sqlite';

export type Database = InstanceType<typeof DatabaseSync>;

export function openToWrite(path: string): Database {
  // It holds keys and password hashes. SQLite gives the log the same mode.
  closeSync(openSync(path, 'a', 0o600));
  const db = new DatabaseSync(path);
  try {
    // In WAL mode this binding defaults to NORMAL, which loses acknowledged rows in a power cut.
    db.exec('PRAGMA busy_timeout = 5000; PRAGMA synchronous = FULL');
    if (statSync(path).size === 0) db.exec('PRAGMA auto_vacuum = INCREMENTAL');
    db.exec('PRAGMA journal_mode = WAL');
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}

export function openToRead(path: string): Database {
  const db = new DatabaseSync(path, { readOnly: true });
  db.exec('PRAGMA busy_timeout = 5000');
  return db;
}

/** Reads where there is no room even for the log's index file, by keeping that in memory. Nobody else can meanwhile. */
export function readAlone<T>(path: string, read: (db: Database) => T): T {
  const db = new DatabaseSync(path);
  try {
    db.exec('PRAGMA locking_mode = EXCLUSIVE');
    return read(db);
  } finally {
    db.close();
  }
}

export function transaction<T>(db: Database, work: () => T): T {
  db.exec('BEGIN IMMEDIATE');
  try {
    const result = work();
    db.exec('COMMIT');
    return result;
  } catch (error) {
    // A full disk rolls back by itself.
    if (db.isTransaction) db.exec('ROLLBACK');
    throw error;
  }
}
