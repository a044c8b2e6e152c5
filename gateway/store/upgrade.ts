// Brings a database that has the present format to the present page size, which takes a copy of all of it.
import { renameSync, statSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { type Database, PAGE_BYTES, pageBytesOf } from './database.js';
import { freeBytes, giveToFolderOwner, syncFile, syncFolder } from './durable-file.js';
import { DATABASE_FILE } from './file-names.js';
import { stagedPath } from './recovery/swap.js';

const PROGRESS_PERIOD = 2_000;
/** Smaller pages hold the same rows in a little more room. */
const GROWTH = 1.1;
const SPARE_BYTES = 2 ** 20;

/** Gives the size of the copy that the database needs, or 0 if it needs none. */
export function bytesToCopy(db: Database): number {
  const pages = db
    .prepare('SELECT page_count - freelist_count AS used FROM pragma_page_count, pragma_freelist_count')
    .get();
  return pageBytesOf(db) === PAGE_BYTES ? 0 : Number(pages?.used) * pageBytesOf(db);
}

/** `release` closes `db`. After a failure or a power cut, the old file is still in place and whole. */
export async function changePageSize(db: Database, folder: string, release: () => void): Promise<void> {
  const [path, copy] = [join(folder, DATABASE_FILE), stagedPath(folder, DATABASE_FILE)];
  const needed = bytesToCopy(db) * GROWTH + SPARE_BYTES;
  if (freeBytes(dirname(path)) < needed) throw new Error(`the disk needs ${Math.ceil(needed / 1e6)} MB free for it`);
  try {
    await writeFile(copy, '', { mode: 0o600 });
    // The old file's WAL must not be found beside the new one, so it is emptied for good first.
    if (db.prepare('PRAGMA wal_checkpoint(TRUNCATE)').get()?.busy) throw new Error('another program is reading it');
    db.exec(`PRAGMA page_size = ${PAGE_BYTES}`);
    db.prepare('VACUUM INTO ?').run(copy);
    release();
    if (statSync(`${path}-wal`, { throwIfNoEntry: false })) throw new Error('another program has it open');
    await giveToFolderOwner(copy);
    await syncFile(copy);
    await syncFolder(folder);
    renameSync(copy, path);
    await syncFolder(folder);
  } finally {
    await rm(copy, { force: true });
  }
}

interface Steps {
  /** Gives `bytesToCopy`. */
  migrate(): Promise<number>;
  changePageSize(): Promise<unknown>;
}

/** Runs on the main thread, to report on the writer's work every few seconds. A small file is done before any report. */
export async function upgrade(folder: string, steps: Steps, report: (message: string) => void): Promise<void> {
  const began = performance.now();
  let bytes = 0;
  const timer = setInterval(() => {
    const copied = statSync(stagedPath(folder, DATABASE_FILE), { throwIfNoEntry: false })?.size ?? 0;
    const seconds = Math.round((performance.now() - began) / 1000);
    const stage = bytes ? `${Math.min(99, Math.floor((100 * copied) / bytes))} % copied` : 'changing its tables';
    report(`Upgrading the database: ${stage}, after ${seconds} s.`);
  }, PROGRESS_PERIOD);
  // On a full disk the gateway starts all the same, and each commit tries the migration again.
  bytes = await steps.migrate().catch(() => 0);
  if (bytes > 0) {
    report(`Upgrading the database, which copies ${Math.ceil(bytes / 1e6)} MB. It is safe to interrupt.`);
    await steps.changePageSize().then(
      () => report('The database is upgraded.'),
      ({ message }) =>
        report(`The database keeps its large pages, which wear a card more, until the next start: ${message}.`),
    );
  }
  clearInterval(timer);
}
