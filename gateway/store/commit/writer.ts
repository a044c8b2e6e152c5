// The writer thread. It keeps every fsync off the main thread.
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { workerData } from 'node:worker_threads';
import { UserError } from '../../../schemas/user-error.js';
import { type Database, openToWrite, readExclusively } from '../database.js';
import { DATABASE_FILE, OUTGOING_FILE } from '../file-names.js';
import { Retention, type RetentionLimits } from '../history/retention.js';
import { formatOf, migrate, upgradeRecords } from '../migrations.js';
import { addPicture, keepPictures } from '../pictures.js';
import { inspect } from '../recovery/inspect.js';
import { LastGoodWriter } from '../recovery/last-good.js';
import { type Rebuild, rebuild } from '../recovery/rebuild.js';
import { recoverSwap } from '../recovery/swap.js';
import type { Batch } from '../rows.js';
import { sharesOf } from '../shares.js';
import { serve } from '../thread.js';
import { bytesToCopy, changePageSize } from '../upgrade.js';
import { lastSeqOf, recordsOf, Statements } from './statements.js';
import { WalLimit } from './wal.js';

export interface WriterOptions extends RetentionLimits {
  readonly folder: string;
}

/** One start of the gateway, and the number of its first row. */
export type Run = readonly [token: string, firstSeq: number];

function openConnection(options: WriterOptions) {
  const db = openToWrite(join(options.folder, DATABASE_FILE));
  try {
    migrate(db);
    const [statements, retention] = [new Statements(db), new Retention(db, options)];
    const [wal, lastGood] = [new WalLimit(db, sharesOf(options.maxBytes).wal), new LastGoodWriter(db, options.folder)];
    return { db, statements, retention, wal, lastGood, hasRun: false };
  } catch (error) {
    db.close();
    throw error;
  }
}

function writer(options: WriterOptions) {
  const { folder } = options;
  /** Undefined while the file is damaged or the disk too full to open it, and in a new thread until its first commit. */
  let connection: ReturnType<typeof openConnection> | undefined;

  function connect(run?: Run) {
    connection ??= openConnection(options);
    if (run && !connection.hasRun) {
      connection.db.prepare('INSERT OR IGNORE INTO runs VALUES (?, ?)').run(...run);
      connection.hasRun = true;
    }
    return connection;
  }

  function connected() {
    if (!connection) throw new Error('the database is not open');
    return connection;
  }

  function disconnect(): void {
    connection?.db.close();
    connection = undefined;
  }

  return {
    /** After damage it gives what could be salvaged. The gateway starts with that, and its first commit rebuilds. */
    async inspect() {
      await recoverSwap(folder);
      await rm(join(folder, OUTGOING_FILE)).catch(() => {});
      return inspect(folder);
    },
    migrate: () => bytesToCopy(connect().db),
    changePageSize: () => changePageSize(connect().db, folder, disconnect).finally(disconnect),
    /** Gives all records and the last number that the journal has used, also on a full disk, so that motion flows. */
    load() {
      const contentsOf = (db: Database) => ({
        records: upgradeRecords(recordsOf(db), formatOf(db)),
        lastSeq: lastSeqOf(db),
      });
      try {
        return contentsOf(connect().db);
      } catch (error) {
        disconnect();
        if (error instanceof UserError) throw error;
        return readExclusively(join(folder, DATABASE_FILE), contentsOf);
      }
    },
    /** The rows come as JSON text, which passes between threads at half the cost of arrays. */
    write(run: Run, { rows, ...rest }: Omit<Batch, 'rows'> & { rows: string }) {
      const { statements, wal, lastGood } = connect(run);
      if (lastGood.damage) throw lastGood.damage;
      wal.enforce();
      statements.write({ ...rest, rows: JSON.parse(rows) });
      lastGood.note(rest.records);
    },
    /** Commits a batch into a new database, which takes the place of the damaged one. */
    async rebuild(run: Run, job: Rebuild) {
      await connection?.lastGood.stop(false);
      await rebuild(folder, job, disconnect);
      connect(run).lastGood.note([]);
    },
    entries: (afterSeq: number, limit: number, eventsOnly: boolean) =>
      connected().statements.entries(afterSeq, limit, eventsOnly),
    addPicture: (content: Uint8Array) => addPicture(connected().db, content),
    keepPictures: (used: readonly string[]) => keepPictures(connected().db, folder, used),
    /** Indexing and pruning can wait, so they add nothing to a WAL that a long read keeps over its limit. */
    maintain: (steady: number, sentSeq: number) =>
      connection?.retention.work(steady, sentSeq, () => connection?.wal.enforce(0) ?? false),
    async close() {
      await connection?.lastGood.stop(true);
      disconnect();
    },
  };
}

export type Writer = ReturnType<typeof writer>;

serve(writer(workerData));
