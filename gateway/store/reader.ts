// The thread for long reads, so that they hold up neither the gateway nor its commits.
import { workerData } from 'node:worker_threads';
import type { Scalar } from '../../schemas/properties.js';
import type { Ref } from '../../schemas/topics.js';
import { writeBackup } from './backup-file.js';
import { checkPages } from './checks.js';
import { type Database, openToRead } from './database.js';
import { ENTRY_COLUMNS, type EntryRow, restoreValue, toEntry } from './entries.js';
import { type EventEntry, RESTORED_RUN, type SeriesType } from './rows.js';
import { serve } from './thread.js';

export interface HistoryQuery {
  readonly thing: Ref;
  readonly property: string;
  /** Inclusive. */
  readonly from: number;
  /** Exclusive. */
  readonly to: number;
  /** Milliseconds for each point. Without it the points are raw. */
  readonly step?: number;
  readonly limit: number;
  /** Of the rows dated `from` exactly, only those after this one. */
  readonly afterSeq: number;
}

export interface EventQuery {
  /** An event's id. Without it the latest are given. */
  readonly after?: { readonly run: string; readonly seq: number };
  readonly thing?: Ref;
  readonly name?: string;
  readonly limit: number;
}

export interface Point {
  readonly at: number;
  readonly seq: number;
  readonly value: Scalar;
}

const SUMMARY: Readonly<Record<string, string>> = { number: 'avg(value)', boolean: 'max(value)', text: 'value' };

function pointsOf(db: Database, series: number, type: SeriesType, query: HistoryQuery): Point[] {
  const { from, to, step, limit, afterSeq } = query;
  const range = 'FROM journal WHERE event IS NULL AND series = ? AND at >= ? AND at < ?';
  // Numbers bind as REAL, which would make no buckets, so the step goes in as a BigInt.
  const rows = step
    ? db
        .prepare(
          `SELECT at / ? * ? AS at, max(seq) AS seq, ${SUMMARY[type]} AS value ${range} GROUP BY 1 ORDER BY 1 LIMIT ?`,
        )
        .all(BigInt(step), BigInt(step), series, from, to, limit)
    : db
        .prepare(`SELECT at, seq, value ${range} AND (at > ? OR seq > ?) ORDER BY at, seq LIMIT ?`)
        .all(series, from, to, from, afterSeq, limit);
  return (rows as EntryRow[]).map(({ at, seq, value }) => ({ at, seq, value: restoreValue(type, value) }));
}

/** An event that a power cut lost was numbered like rows of the next run, which its subscriber has yet to see. */
function positionOf(db: Database, { run, seq }: NonNullable<EventQuery['after']>): number {
  const found = db
    .prepare(
      'SELECT (SELECT min(first_seq) FROM runs WHERE rowid > this.rowid) AS next FROM runs AS this WHERE token = ?',
    )
    .get(run) as { next: number | null } | undefined;
  if (found) return Math.min(seq, (found.next ?? Infinity) - 1);
  // A run is unknown once it has been pruned, or if it came after the backup that was restored.
  const restored = db.prepare('SELECT first_seq FROM runs WHERE token = ?').get(RESTORED_RUN);
  return Math.min(seq, Number(restored?.first_seq ?? 1) - 1);
}

function reader(path: string) {
  const db = openToRead(path);
  return {
    history(query: HistoryQuery): Point[] {
      // A property has several series only if a replacement reports it with another type.
      const all = db
        .prepare(`SELECT id, type FROM series WHERE kind = ? AND thing = ? AND name = ? AND type != 'event'`)
        .all(query.thing.kind, query.thing.id, query.property) as { id: number; type: SeriesType }[];
      const points = all.flatMap(({ id, type }) => pointsOf(db, id, type, query));
      return all.length > 1 ? points.sort((a, b) => a.at - b.at || a.seq - b.seq).slice(0, query.limit) : points;
    },

    hasHistory: ({ kind, id }: Ref) => !!db.prepare('SELECT 1 FROM series WHERE kind = ? AND thing = ?').get(kind, id),

    events({ after, thing, name, limit }: EventQuery): EventEntry[] {
      const rows = db
        .prepare(
          `SELECT ${ENTRY_COLUMNS} FROM journal INDEXED BY events CROSS JOIN series ON id = series
           WHERE event IS NOT NULL AND seq > ? AND kind = ifnull(?, kind) AND thing = ifnull(?, thing) AND name = ifnull(?, name)
           ORDER BY seq ${after ? 'ASC' : 'DESC'} LIMIT ?`,
        )
        .all(after ? positionOf(db, after) : 0, thing?.kind ?? null, thing?.id ?? null, name ?? null, limit);
      const events = (rows as EntryRow[]).map(toEntry) as EventEntry[];
      return after ? events : events.reverse();
    },

    backup: (path: string) => writeBackup(db, path),
    check: () => checkPages(db),
    /** Each node's newest event of each of these names. */
    latestEvents(names: readonly string[]): EventEntry[] {
      const rows = db
        .prepare(
          `SELECT ${ENTRY_COLUMNS} FROM journal CROSS JOIN series ON id = series WHERE seq IN (
             SELECT max(seq) FROM journal INDEXED BY events CROSS JOIN series ON id = series
             WHERE event IS NOT NULL AND kind = 'node' AND name IN (SELECT value FROM json_each(?)) GROUP BY series)`,
        )
        .all(JSON.stringify(names));
      return (rows as EntryRow[]).map(toEntry) as EventEntry[];
    },

    close: () => db.close(),
  };
}

export type Reader = ReturnType<typeof reader>;

serve(reader(workerData));
