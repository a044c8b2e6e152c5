import { messageOf } from '../../../schemas/user-error.js';

/** The database file is corrupt. Unlike a full disk, that does not pass with time, so the file must be rebuilt. */
export class DamageError extends Error {}

/** The disk had no room. Unlike after other errors, none of the transaction can be on it. */
export class DiskFullError extends Error {}

export const SQLITE_FULL = 13;
const SQLITE_CORRUPT = 11;
const SQLITE_NOTADB = 26;

export function errorCode(error: unknown): number {
  // The low byte is SQLite's primary result code.
  return Number((error as { errcode?: number }).errcode) & 0xff;
}

export function isDamage(error: unknown): boolean {
  const code = errorCode(error);
  if (error instanceof DamageError || code === SQLITE_CORRUPT || code === SQLITE_NOTADB) return true;
  // SQLite has no checksums, so a changed byte inside a value shows only when its JSON is read.
  return error instanceof SyntaxError || messageOf(error) === 'malformed JSON';
}

/** Retries a read that found damage. The read must begin with a commit, since that rebuilds the database. */
export function retryAfterRebuild<T>(read: () => Promise<T>): Promise<T> {
  return read().catch((error) => {
    if (error instanceof DamageError) return read();
    throw error;
  });
}
