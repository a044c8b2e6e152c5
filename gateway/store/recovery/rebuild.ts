// Makes a sound database to take the place of a damaged one.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { BULKY_KINDS } from '../commit/record-cache.js';
import { recordsOf, Tables } from '../commit/tables.js';
import { type Database, openToWrite } from '../database.js';
import { freeBytes } from '../durable-file.js';
import { DATABASE_FILE } from '../file-names.js';
import { migrate } from '../migrations.js';
import type { Batch } from '../rows.js';
import { checkRecords } from './checks.js';
import { attempt, openToSalvage, soundRows } from './salvage.js';
import { incoming, newLabel, settleSwap, swap } from './swap.js';

export interface Rebuild {
  /** Every record but the bulky ones, with the rows that have been waiting. */
  readonly batch: Batch;
  /** No row of the old journal is later than this. */
  readonly storedSeq: number;
  /** The old file's queued and retained messages are current, if they can be read. */
  readonly keepMessages: boolean;
  readonly label: string;
}

/** Generous, with its index entry. */
const BYTES_A_ROW = 100;

/** `release` closes the caller's own connection. It can be tried again after any failure. */
export async function rebuild(folder: string, job: Rebuild, release: () => void): Promise<void> {
  await settleSwap(folder);
  const wreck = openToSalvage(join(folder, DATABASE_FILE));
  // While another connection is open, closing one writes nothing to the file.
  release();
  let db: Database | undefined;
  try {
    db = openToWrite(incoming(folder, DATABASE_FILE));
    // The swap syncs it once, when it is whole.
    db.exec('PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY');
    migrate(db);
    if (wreck) rescue(wreck, db, job, freeBytes(folder) / 2 / BYTES_A_ROW);
    new Tables(db).write(job.batch);
  } finally {
    db?.close();
    wreck?.close();
  }
  // An attempt that failed at its very end has used the label already.
  await swap(folder, existsSync(join(folder, `${DATABASE_FILE}.${job.label}`)) ? newLabel('damaged') : job.label);
}

function rescue(wreck: Database, db: Database, { storedSeq, keepMessages }: Rebuild, room: number): void {
  const tables = new Tables(db);
  const messages = attempt(() => {
    checkRecords(wreck);
    return recordsOf(wreck).filter(([kind]) => keepMessages && BULKY_KINDS.includes(kind));
  });
  tables.write({ records: messages ?? [], rows: [], redatings: [] });

  for (const table of ['runs', 'marks']) {
    const insert = db.prepare(`INSERT OR IGNORE INTO ${table} VALUES (?, ?)`);
    const rows = attempt(() => wreck.prepare(`SELECT * FROM ${table} ORDER BY rowid`).all()) ?? [];
    for (const row of rows) attempt(() => insert.run(...(Object.values(row) as [string | number, number])));
  }

  // The old file stays, so the disk may have no room for all of its history twice. The oldest is then left out.
  const { pages = 0 } = attempt(() => wreck.prepare('SELECT page_count AS pages FROM pragma_page_count').get()) ?? {};
  const fits = Number(pages) * 4096 <= room * BYTES_A_ROW;
  for (const rows of soundRows(wreck, fits ? 0 : Math.max(0, Math.ceil(storedSeq - room)), storedSeq))
    tables.write({ records: [], rows, redatings: [] });
}
