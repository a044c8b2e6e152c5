// Replaces several files atomically: after a power cut, all are replaced or none. The old ones are kept.
import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import { readFile, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { syncFile, syncFolder, writeFileDurably } from '../durable-file.js';
import { CONFIG_FILE, CREDENTIALS_FILE, DATABASE_FILE, LAST_GOOD_FILE, SWAP_FILE } from '../file-names.js';

const SWAPPED = [CREDENTIALS_FILE, CONFIG_FILE, LAST_GOOD_FILE, DATABASE_FILE];
/** SQLite finds these files by the database's name, and would replay old ones into a new database. */
const SIDECAR_FILES = ['-wal', '-journal', '-shm'];

/** Where the file that is to become `name` is prepared. */
export const stagedPath = (folder: string, name: string) => join(folder, `${name}.incoming`);

export const stagedFiles = (folder: string) => SWAPPED.map((name) => stagedPath(folder, name)).filter(existsSync);

/** A suffix for files that are set aside. It has a random part, since a wrong clock can repeat a date. */
export function newLabel(why: 'damaged' | 'replaced'): string {
  return `${why}-${new Date().toISOString().replace(/[-:]|\.\d+/g, '')}-${randomBytes(3).toString('hex')}`;
}

export async function swap(folder: string, label: string): Promise<void> {
  for (const file of stagedFiles(folder)) await syncFile(file);
  await syncFolder(folder);
  await writeFileDurably(join(folder, SWAP_FILE), label);
  await recoverSwap(folder);
}

/** Finishes a swap that had been decided, or clears away one that had not. The folder must be locked. */
export async function recoverSwap(folder: string): Promise<void> {
  const decision = join(folder, SWAP_FILE);
  if (!existsSync(decision)) {
    const leftovers = SIDECAR_FILES.map((suffix) => stagedPath(folder, DATABASE_FILE) + suffix).filter(existsSync);
    for (const file of [...leftovers, ...stagedFiles(folder)]) await rm(file);
    return;
  }
  const label = (await readFile(decision, 'utf8')).replace(/[^\w-]/g, '') || newLabel('replaced');
  for (const name of SWAPPED.filter((each) => existsSync(stagedPath(folder, each)))) {
    const path = join(folder, name);
    for (const suffix of [...SIDECAR_FILES, ''].filter((each) => existsSync(path + each)))
      await rename(path + suffix, `${path}.${label}${suffix}`);
    await syncFolder(folder);
    await rename(stagedPath(folder, name), path);
  }
  await syncFolder(folder);
  await rm(decision);
  await syncFolder(folder);
}
