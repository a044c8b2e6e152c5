import { join } from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import { UserError } from '../../schemas/user-error.js';
import { errorCode } from './database.js';
import { LOCK_FILE } from './file-names.js';

const SQLITE_BUSY = 5;

/** Holds the folder until the result is closed. The system drops the lock of a dead process, so none goes stale. */
export function lockFolder(folder: string): { close(): void } {
  const lock = new DatabaseSync(join(folder, LOCK_FILE));
  try {
    lock.exec('PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE');
    return lock;
  } catch (error) {
    lock.close();
    if (errorCode(error) !== SQLITE_BUSY) throw error;
    throw new UserError(`The data folder ${folder} is in use by another motegate: stop it, or give another --data.`);
  }
}
