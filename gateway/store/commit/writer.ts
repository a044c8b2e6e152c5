// The writer thread. It keeps every fsync off the main thread.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { workerData } from 'node:worker_threads';
import { UserError } from '../../../schemas/user-error.js';
import { type Database, openToWrite, readExclusively } from '../database.js';
import { DATABASE_FILE, OUTGOING_FILE } from '../file-names.js';
import { Retention, type RetentionLimits } from '../history/retention.js';
import { lockFolder } from '../lock.js';
import { formatOf, migrate, upgradeRecords } from '../migrations.js';
import { DamageError } from '../recovery/damage.js';
import { type Damage, inspect } from '../recovery/inspect.js';
import { LastGoodWriter } from '../recovery/last-good.js';
import { type Rebuild, rebuild } from '../recovery/rebuild.js';
import { recoverSwap } from '../recovery/swap.js';
import type { Batch, StoredRecord } from '../rows.js';
import { serve } from '../thread.js';
import { lastSeqOf, recordsOf, Statements } from './statements.js';

export interface WriterOptions extends RetentionLimits {
  readonly folder: string;
}

function writer(options: WriterOptions) {
  const { folder } = options;
  let lock: { close(): void } | undefined;
  let db: Database | undefined;
  /** Undefined from when damage is found until a new database is in place. */
  let parts: { statements: Statements; retention: Retention; lastGood: LastGoodWriter } | undefined;
  /** This run, until its row in `runs` has been written. */
  let unsavedRun: { run: string; firstSeq: number } | undefined;

  function connect(): Database {
    db = openToWrite(join(folder, DATABASE_FILE));
    migrate(db);
    parts = {
      statements: new Statements(db),
      retention: new Retention(db, options),
      lastGood: new LastGoodWriter(db, folder),
    };
    return db;
  }

  function disconnect(): void {
    db?.close();
    db = parts = undefined;
  }

  /** On a full disk the gateway starts with what it can read, so that motion flows. Each commit tries to connect again. */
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
      return readExclusively(join(folder, DATABASE_FILE), contentsOf);
    }
  }

  function saveRun({ run, firstSeq }: NonNullable<typeof unsavedRun>): void {
    if (!parts) disconnect();
    (db ?? connect()).prepare('INSERT OR IGNORE INTO runs VALUES (?, ?)').run(run, firstSeq);
    unsavedRun = undefined;
  }

  return {
    /** Begins a run, and gives all records and the last number that the journal has used. */
    async open(run: string): Promise<{ records: StoredRecord[]; lastSeq: number; damage?: Damage }> {
      lock = lockFolder(folder);
      await recoverSwap(folder);
      await rm(join(folder, OUTGOING_FILE)).catch(() => {});
      // After damage the gateway starts with what could be salvaged, and its first commit makes a new database.
      const found = await inspect(folder);
      if (found) return found;
      const contents = connectOrRead();
      unsavedRun = { run, firstSeq: contents.lastSeq + 1 };
      return contents;
    },
    /** The rows come as JSON text, which passes between threads at half the cost of arrays. */
    write({ rows, ...rest }: Omit<Batch, 'rows'> & { rows: string }) {
      const batch: Batch = { ...rest, rows: JSON.parse(rows) };
      if (unsavedRun) saveRun(unsavedRun);
      if (!parts) throw new DamageError('there is no database');
      if (parts.lastGood.damage) throw parts.lastGood.damage;
      parts.statements.write(batch);
      parts.lastGood.note(batch.records);
    },
    /** Commits a batch into a new database, which takes the place of the damaged one. */
    async rebuild(run: string, job: Rebuild) {
      await parts?.lastGood.stop(false);
      await rebuild(folder, job, disconnect);
      saveRun({ run, firstSeq: job.storedSeq + 1 });
      parts?.lastGood.note([]);
    },
    entries: (afterSeq: number, limit: number, eventsOnly: boolean) =>
      parts?.statements.entries(afterSeq, limit, eventsOnly) ?? [],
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
