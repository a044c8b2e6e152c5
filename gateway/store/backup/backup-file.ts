// A backup is an SQLite database with a table of the folder's other files, and a checksum after its last page.
import { createHash } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';
import { appendFile, open, readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import type { Database } from '../database.js';
import { CONFIG_FILE, CREDENTIALS_FILE } from '../file-names.js';

export const BUNDLED_FILES = [CREDENTIALS_FILE, CONFIG_FILE];

const CHECKSUM_PREFIX = '\nmotegate backup, sha256 ';
export const CHECKSUM_BYTES = CHECKSUM_PREFIX.length + 65;

/** The file is read synchronously, so that hashing runs at the reader thread's low priority and not in Node's pool. */
function checksumOf(path: string, bytes = Infinity): string {
  const [hash, buffer, file] = [createHash('sha256'), Buffer.allocUnsafe(64 * 1024), openSync(path, 'r')];
  try {
    for (let at = 0, read = 1; read > 0; at += read) {
      read = readSync(file, buffer, 0, Math.min(buffer.length, bytes - at), at);
      hash.update(buffer.subarray(0, read));
    }
  } finally {
    closeSync(file);
  }
  return `${CHECKSUM_PREFIX}${hash.digest('hex')}\n`;
}

/** `path` lies in the data folder. The copy is of one moment, though commits go on meanwhile. */
export async function writeBackup(db: Database, path: string): Promise<void> {
  await writeFile(path, '', { mode: 0o600 });
  // Syncing a file that is about to be sent and deleted would only make the commits wait for the disk.
  db.exec('PRAGMA synchronous = OFF');
  db.prepare('VACUUM INTO ?').run(path);
  const copy = new DatabaseSync(path);
  try {
    copy.exec('PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY; CREATE TABLE files (name TEXT, content BLOB)');
    for (const name of BUNDLED_FILES) {
      const content = await readFile(join(dirname(path), name)).catch(() => undefined);
      if (content?.length) copy.prepare('INSERT INTO files VALUES (?, ?)').run(name, content);
    }
  } finally {
    copy.close();
  }
  await appendFile(path, checksumOf(path));
}

export async function verifyChecksum(path: string): Promise<'whole' | 'changed' | 'none'> {
  const file = await open(path);
  try {
    const bytes = (await file.stat()).size - CHECKSUM_BYTES;
    if (bytes <= 0) return 'none';
    const checksum = (await file.read(Buffer.alloc(CHECKSUM_BYTES), 0, CHECKSUM_BYTES, bytes)).buffer.toString();
    if (!checksum.startsWith(CHECKSUM_PREFIX)) return 'none';
    return checksum === checksumOf(path, bytes) ? 'whole' : 'changed';
  } finally {
    await file.close();
  }
}
