// Builds a new database to replace a damaged one.
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { MESSAGE_KINDS } from '../commit/record-cache.js';
import { recordsOf, Statements } from '../commit/statements.js';
import { type Database, openToWrite, transaction } from '../database.js';
import { freeBytes } from '../durable-file.js';
import { DATABASE_FILE } from '../file-names.js';
import { migrate } from '../migrations.js';
import { salvagePictures } from '../pictures.js';
import { copyQueues, dropOrphanedQueues, MOVE_PARCELS } from '../queues/table.js';
import type { Batch } from '../rows.js';
import { checkRecords } from './checks.js';
import { openToSalvage, tryRead } from './salvage.js';
import { salvageHistory } from './salvage-history.js';
import { newLabel, recoverSwap, stagedPath, swap } from './swap.js';

export interface Rebuild {
  /** Every record but clients' messages, with the rows that have been waiting. */
  readonly batch: Batch;
  /** No row of the old journal is later than this. */
  readonly storedSeq: number;
  /** The old file's queued and retained messages are current, if they can be read. */
  readonly keepMessages: boolean;
  readonly label: string;
}

/** An upper estimate of what a journal row and its copy in `readings` take. */
const BYTES_A_ROW = 100;

/** `release` closes the caller's own connection. A rebuild can be retried after any failure. */
export async function rebuild(folder: string, job: Rebuild, release: () => void): Promise<void> {
  await recoverSwap(folder);
  const damaged = openToSalvage(join(folder, DATABASE_FILE));
  // The last connection to close checkpoints into the file. With ours open, the damaged file stays as it was found.
  release();
  let db: Database | undefined;
  try {
    db = openToWrite(stagedPath(folder, DATABASE_FILE));
    // The new file needs no syncs while it is built, since the swap syncs it once.
    db.exec('PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY');
    migrate(db);
    if (damaged) salvage(damaged, db, job, freeBytes(folder) / 2 / BYTES_A_ROW);
    await salvagePictures(damaged, db, folder);
    new Statements(db).write(job.batch);
    dropOrphanedQueues(db);
  } finally {
    db?.close();
    damaged?.close();
  }
  // An earlier attempt may have failed after it renamed the damaged file, and then the label is taken.
  await swap(folder, existsSync(join(folder, `${DATABASE_FILE}.${job.label}`)) ? newLabel('damaged') : job.label);
}

function salvage(damaged: Database, db: Database, { storedSeq, keepMessages }: Rebuild, room: number): void {
  const statements = new Statements(db);
  const messages = tryRead(() => {
    checkRecords(damaged);
    return recordsOf(damaged).filter(([kind]) => keepMessages && MESSAGE_KINDS.includes(kind));
  });
  statements.write({ records: messages ?? [], rows: [], redatings: [] });
  // A damaged file of format 1 has its queued messages among the records.
  db.exec(MOVE_PARCELS);
  if (keepMessages) transaction(db, () => tryRead(() => copyQueues(damaged, db)));

  // The old file stays, so the disk may have no room for all of its history twice. The oldest is then left out.
  const fits = statSync(String(damaged.location())).size <= room * BYTES_A_ROW;
  salvageHistory(damaged, db, fits ? 0 : Math.max(0, Math.ceil(storedSeq - room)), storedSeq);
}
