import { join } from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import { UserError } from '../../schemas/user-error.js';
import type { Database } from './database.js';
import { LOCK_FILE } from './file-names.js';
import { errorCode } from './recovery/damage.js';

const SQLITE_BUSY = 5;

/** Locks the folder until the result is closed. The system frees the lock of a dead process, so none goes stale. */
export function lockFolder(folder: string): { close(): void } {
  const lock = new DatabaseSync(join(folder, LOCK_FILE));
  try {
    // `isInUse` holds the lock for a moment, which the timeout waits out.
    lock.exec('PRAGMA busy_timeout = 250; PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
    return lock;
  } catch (error) {
    lock.close();
    if (errorCode(error) !== SQLITE_BUSY) throw error;
    throw new UserError(`The data folder ${folder} is in use by another motegate: stop it, or give another --data.`);
  }
}

/** Whether a motegate holds the folder now. */
export function isInUse(folder: string): boolean {
  let lock: Database | undefined;
  try {
    lock = new DatabaseSync(join(folder, LOCK_FILE), { readOnly: true });
    lock.exec('PRAGMA schema_version');
    return false;
  } catch (error) {
    return errorCode(error) === SQLITE_BUSY;
  } finally {
    lock?.close();
  }
}
