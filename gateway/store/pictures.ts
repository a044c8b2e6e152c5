// The pictures of floor plans, by their hash. They are not records, which are all held in memory and copied as a whole.
import { createHash } from 'node:crypto';
import { mkdir, readdir, readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Database } from './database.js';
import { syncFolder, writeFileDurably } from './durable-file.js';
import { LAST_GOOD_PICTURES } from './file-names.js';
import { DamageError } from './recovery/damage.js';
import { tryRead } from './recovery/salvage.js';

const hashOf = (content: Uint8Array) => createHash('sha256').update(content).digest('hex');

const hashesIn = (db: Database) =>
  db
    .prepare('SELECT hash FROM pictures')
    .all()
    .map(({ hash }) => String(hash));

const filesIn = (copies: string) => readdir(copies).catch((): string[] => []);

export function addPicture(db: Database, content: Uint8Array): string {
  const hash = hashOf(content);
  db.prepare('INSERT OR IGNORE INTO pictures VALUES (?, ?)').run(hash, content);
  return hash;
}

export function readPicture(db: Database, hash: string): Uint8Array | undefined {
  const row = db.prepare('SELECT content FROM pictures WHERE hash = ?').get(hash);
  if (row && hashOf(row.content) !== hash) throw new DamageError("a plan's picture is garbled");
  return row?.content;
}

/** Deletes all pictures but those `used`, and gives the ones that are there. Each has a last good copy, written once. */
export async function keepPictures(db: Database, folder: string, used: readonly string[]): Promise<string[]> {
  for (const hash of hashesIn(db))
    if (!used.includes(hash)) db.prepare('DELETE FROM pictures WHERE hash = ?').run(hash);
  const [kept, copies] = [hashesIn(db), join(folder, LAST_GOOD_PICTURES)];
  const copied = await filesIn(copies);
  for (const name of copied) if (!kept.includes(name)) await rm(join(copies, name), { force: true });
  for (const hash of kept.filter((each) => !copied.includes(each))) {
    if (await mkdir(copies, { recursive: true, mode: 0o700 })) await syncFolder(folder);
    await writeFileDurably(join(copies, hash), readPicture(db, hash) as Uint8Array);
  }
  return kept;
}

/** Puts into a new database each picture that is whole, in the damaged one or among the last good copies. */
export async function salvagePictures(damaged: Database | undefined, db: Database, folder: string): Promise<void> {
  for (const hash of (damaged && tryRead(() => hashesIn(damaged))) ?? []) {
    const content = damaged && tryRead(() => readPicture(damaged, hash));
    if (content) addPicture(db, content);
  }
  const copies = join(folder, LAST_GOOD_PICTURES);
  for (const name of await filesIn(copies)) {
    const content = await readFile(join(copies, name)).catch(() => undefined);
    if (content && hashOf(content) === name) addPicture(db, content);
  }
}
