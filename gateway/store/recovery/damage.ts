import { messageOf } from '../../../schemas/user-error.js';

/** The file's content is wrong, so unlike a full disk it does not mend by waiting. */
export class Damaged extends Error {}

const SQLITE_CORRUPT = 11;
const SQLITE_NOTADB = 26;

export function errorCode(error: unknown): number {
  // The low byte is SQLite's primary result code.
  return Number((error as { errcode?: number }).errcode) & 0xff;
}

export function isDamage(error: unknown): boolean {
  const code = errorCode(error);
  if (error instanceof Damaged || code === SQLITE_CORRUPT || code === SQLITE_NOTADB) return true;
  // SQLite has no checksums, so a changed byte inside a value shows only when its JSON is read.
  return error instanceof SyntaxError || messageOf(error) === 'malformed JSON';
}

/** For a read that begins with a commit, which mends the damage that the first attempt has found. */
export function againIfDamaged<T>(read: () => Promise<T>): Promise<T> {
  return read().catch((error) => {
    if (error instanceof Damaged) return read();
    throw error;
  });
}
