// Puts new files in the place of old ones, all or none whenever the power fails. The old ones are kept.
import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { syncFile, syncFolder, writeFileDurably } from '../durable-file.js';
import { CONFIG_FILE, CREDENTIALS_FILE, DATABASE_FILE, LAST_GOOD_FILE, SWAP_FILE } from '../file-names.js';

const SWAPPED = [CREDENTIALS_FILE, CONFIG_FILE, LAST_GOOD_FILE, DATABASE_FILE];
/** SQLite finds these by the database's name. Left beside a new database, they would be played into it. */
const COMPANIONS = ['-wal', '-journal', '-shm'];

/** Where the file that is to become `name` is prepared. */
export const incoming = (folder: string, name: string) => join(folder, `${name}.incoming`);

export const incomingFiles = (folder: string) => SWAPPED.map((name) => incoming(folder, name)).filter(existsSync);

/** What old files get after their names. A clock can be wrong, so the date alone would not make it unique. */
export function newLabel(why: 'damaged' | 'replaced'): string {
  return `${why}-${new Date().toISOString().replace(/[-:]|\.\d+/g, '')}-${randomBytes(3).toString('hex')}`;
}

export async function swap(folder: string, label: string): Promise<void> {
  for (const file of incomingFiles(folder)) await syncFile(file);
  await syncFolder(folder);
  await writeFileDurably(join(folder, SWAP_FILE), label);
  await settleSwap(folder);
}

/** Finishes a swap that had been decided, or clears away one that had not. The folder must be locked. */
export async function settleSwap(folder: string): Promise<void> {
  const decision = join(folder, SWAP_FILE);
  if (!existsSync(decision)) {
    const leftovers = COMPANIONS.map((suffix) => incoming(folder, DATABASE_FILE) + suffix).filter(existsSync);
    for (const file of [...leftovers, ...incomingFiles(folder)]) await rm(file);
    return;
  }
  const label = (await readFile(decision, 'utf8')).replace(/[^\w-]/g, '') || newLabel('replaced');
  for (const name of SWAPPED.filter((each) => existsSync(incoming(folder, each)))) {
    const path = join(folder, name);
    for (const suffix of [...COMPANIONS, ''].filter((each) => existsSync(path + each)))
      await rename(path + suffix, `${path}.${label}${suffix}`);
    await syncFolder(folder);
    await rename(incoming(folder, name), path);
  }
  await syncFolder(folder);
  await rm(decision);
  await syncFolder(folder);
}
