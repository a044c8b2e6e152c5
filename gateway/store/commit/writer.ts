// The thread that writes, so that no fsync ever stalls the gateway's own.

import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { workerData } from 'node:worker_threads';
import { UserError } from '../../../schemas/user-error.js';
import { type Database, openToWrite, readAlone } from '../database.js';
import { DATABASE_FILE, OUTGOING_FILE } from '../file-names.js';
import { Retention, type RetentionLimits } from '../history/retention.js';
import { lockFolder } from '../lock.js';
import { formatOf, migrate, upgradeRecords } from '../migrations.js';
import { Damaged } from '../recovery/damage.js';
import { type Damage, inspect } from '../recovery/inspect.js';
import { LastGoodKeeper } from '../recovery/last-good.js';
import { type Rebuild, rebuild } from '../recovery/rebuild.js';
import { settleSwap } from '../recovery/swap.js';
import type { Batch, StoredRecord } from '../rows.js';
import { serve } from '../thread.js';
import { lastSeqOf, recordsOf, Tables } from './tables.js';

export interface WriterOptions extends RetentionLimits {
  readonly folder: string;
}

function writer(options: WriterOptions) {
  const { folder } = options;
  let lock: { close(): void } | undefined;
  let db: Database | undefined;
  /** Absent from when damage is found until a new database is in place. */
  let parts: { tables: Tables; retention: Retention; lastGood: LastGoodKeeper } | undefined;

  /** A run that the database does not know of yet. */
  let unbegun: { run: string; firstSeq: number } | undefined;

  function connect(): Database {
    db = openToWrite(join(folder, DATABASE_FILE));
    migrate(db);
    parts = { tables: new Tables(db), retention: new Retention(db, options), lastGood: new LastGoodKeeper(db, folder) };
    return db;
  }

  function disconnect(): void {
    db?.close();
    db = parts = undefined;
  }

  /** A full disk must not keep motion from flowing. Each commit reports it, and tries to connect again. */
  function connectOrRead() {
    const contentsOf = (from: Database) => ({
      records: upgradeRecords(recordsOf(from), formatOf(from)),
      lastSeq: lastSeqOf(from),
    });
    try {
      return contentsOf(connect());
    } catch (error) {
      disconnect();
      if (error instanceof UserError) throw error;
      return readAlone(join(folder, DATABASE_FILE), contentsOf);
    }
  }

  function begin({ run, firstSeq }: NonNullable<typeof unbegun>): void {
    if (!parts) disconnect();
    (db ?? connect()).prepare('INSERT OR IGNORE INTO runs VALUES (?, ?)').run(run, firstSeq);
    unbegun = undefined;
  }

  return {
    /** Begins a run, and gives all records and the last number that the journal has used. */
    async open(run: string): Promise<{ records: StoredRecord[]; lastSeq: number; damage?: Damage }> {
      lock = lockFolder(folder);
      await settleSwap(folder);
      await rm(join(folder, OUTGOING_FILE)).catch(() => {});
      // The gateway starts at once with what could be found. Its first commit makes the new database.
      const found = await inspect(folder);
      if (found) return found;
      const contents = connectOrRead();
      unbegun = { run, firstSeq: contents.lastSeq + 1 };
      return contents;
    },
    /** The rows come as JSON, which crosses to a thread at half their own cost. */
    write({ rows, ...rest }: Omit<Batch, 'rows'> & { rows: string }) {
      const batch: Batch = { ...rest, rows: JSON.parse(rows) };
      if (unbegun) begin(unbegun);
      if (!parts) throw new Damaged('there is no database');
      if (parts.lastGood.damage) throw parts.lastGood.damage;
      parts.tables.write(batch);
      parts.lastGood.note(batch.records);
    },
    /** Commits a batch into a new database, which takes the place of the damaged one. */
    async rebuild(run: string, job: Rebuild) {
      await parts?.lastGood.stop(false);
      await rebuild(folder, job, disconnect);
      begin({ run, firstSeq: job.storedSeq + 1 });
      parts?.lastGood.note([]);
    },
    entries: (afterSeq: number, limit: number, eventsOnly: boolean) =>
      parts?.tables.entries(afterSeq, limit, eventsOnly) ?? [],
    prune: (steady: number, sentSeq: number) => parts?.retention.prune(steady, sentSeq),
    async close() {
      await parts?.lastGood.stop(true);
      disconnect();
      lock?.close();
    },
  };
}

export type Writer = ReturnType<typeof writer>;

serve(writer(workerData));
