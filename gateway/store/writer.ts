// The thread that writes, so that no fsync ever stalls the gateway's own.
import { join } from 'node:path';
import { workerData } from 'node:worker_threads';
import { type Database, openToWrite } from './database.js';
import { DATABASE_FILE } from './file-names.js';
import { lockFolder } from './lock.js';
import { migrate } from './migrations.js';
import { Retention, type RetentionLimits } from './retention.js';
import type { Batch } from './rows.js';
import { Tables } from './tables.js';
import { serve } from './thread.js';

export interface WriterOptions extends RetentionLimits {
  readonly folder: string;
}

function writer(options: WriterOptions) {
  let lock: { close(): void } | undefined;
  let db: Database | undefined;
  let tables: Tables;
  let retention: Retention;

  return {
    /** Begins a run, and gives all records and the last number that the journal has used. */
    open(run: string) {
      lock = lockFolder(options.folder);
      db = openToWrite(join(options.folder, DATABASE_FILE));
      migrate(db);
      tables = new Tables(db);
      retention = new Retention(db, options);
      const { lastSeq } = db
        .prepare(
          `SELECT max(ifnull((SELECT max(seq) FROM journal), 0), ifnull((SELECT max(seq) FROM marks), 0),
             ifnull((SELECT max(first_seq) - 1 FROM runs), 0),
             ifnull((SELECT max(json + 0) FROM records WHERE kind = 'cursor'), 0)) AS lastSeq`,
        )
        .get() as { lastSeq: number };
      try {
        db.prepare('INSERT INTO runs VALUES (?, ?)').run(run, lastSeq + 1);
      } catch {
        // A full disk must not keep motion from flowing. The first commit reports it.
      }
      return { records: tables.records(), lastSeq };
    },
    write: (batch: Batch) => tables.write(batch),
    entries: (afterSeq: number, limit: number, eventsOnly: boolean) => tables.entries(afterSeq, limit, eventsOnly),
    prune: (steady: number, sentSeq: number) => retention.prune(steady, sentSeq),
    close() {
      db?.close();
      lock?.close();
    },
  };
}

export type Writer = ReturnType<typeof writer>;

serve(writer(workerData));
