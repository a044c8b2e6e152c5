// The thread for long reads, so that they hold up neither the gateway nor its commits.
import { workerData } from 'node:worker_threads';
import type { Ref } from '../../../schemas/topics.js';
import { writeBackup } from '../backup/backup-file.js';
import { type Database, openToRead } from '../database.js';
import { type IncidentQuery, incidentPage } from '../incidents/log.js';
import { readPicture } from '../pictures.js';
import { checkPages } from '../recovery/checks.js';
import { encodeReport } from '../reports/encode.js';
import { type OccupancyQuery, occupancyReport } from '../reports/occupancy.js';
import { type TemperatureQuery, temperatureReport } from '../reports/temperatures.js';
import { type EventEntry, RESTORED_RUN } from '../rows.js';
import { serve } from '../thread.js';
import { ENTRY_COLUMNS, type EntryRow, toEntry } from './entries.js';
import { type HistoryQuery, historyPage } from './points.js';
import { type SeriesQuery, seriesPage } from './series-page.js';

export interface EventQuery {
  /** An event's id. Without it the latest are given. */
  readonly after?: { readonly run: string; readonly seq: number };
  readonly thing?: Ref;
  readonly name?: string;
  /** Dates. `to` is exclusive. */
  readonly from?: number;
  readonly to?: number;
  /** Only the events of these zones, and of what was in them at the time. */
  readonly zones?: readonly string[];
  /** The default is the latest, or with `after` the oldest. */
  readonly oldestFirst?: boolean;
  readonly limit: number;
}

/** Finds the row that an event id stands for. If a power cut lost that row, it is the last row of the event's run. */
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
    history: (query: HistoryQuery, format: 'json' | 'csv') => historyPage(db, query, format),
    series: (query: SeriesQuery, format: 'json' | 'csv') => seriesPage(db, query, format),
    temperatures: (query: TemperatureQuery, format: 'json' | 'csv') =>
      encodeReport(temperatureReport(db, query), format),
    occupancy: (query: OccupancyQuery, format: 'json' | 'csv') => encodeReport(occupancyReport(db, query), format),
    /** The properties that have been recorded for a thing. */
    recorded: ({ kind, id }: Ref) =>
      db
        .prepare(`SELECT DISTINCT name FROM series WHERE kind = ? AND thing = ? AND type != 'event' ORDER BY name`)
        .all(kind, id)
        .map(({ name }) => String(name)),

    events(query: EventQuery): EventEntry[] {
      const { after, thing, name, from: start = -Infinity, to = Infinity, zones, oldestFirst = !!after, limit } = query;
      const filter = [after ? positionOf(db, after) : 0, thing?.kind ?? null, thing?.id ?? null, name ?? null];
      const from = (table: string) => `SELECT ${ENTRY_COLUMNS} FROM ${table} CROSS JOIN series ON id = series
        WHERE event IS NOT NULL AND seq > ?1 AND kind = ifnull(?2, kind) AND thing = ifnull(?3, thing) AND name = ifnull(?4, name)
          AND at >= ?6 AND at < ?7 AND (?8 IS NULL OR iif(kind = 'zone', thing, zone) IN (SELECT value FROM json_each(?8)))`;
      const rows = db
        .prepare(
          `${from('journal INDEXED BY events')} UNION ALL ${from('kept_events')} ORDER BY seq ${oldestFirst ? 'ASC' : 'DESC'} LIMIT ?5`,
        )
        .all(...filter, limit, start, to, zones ? JSON.stringify(zones) : null);
      const events = (rows as EntryRow[]).map(toEntry) as EventEntry[];
      return oldestFirst ? events : events.reverse();
    },

    incidents: (query: IncidentQuery) => incidentPage(db, query),
    picture: (hash: string) => readPicture(db, hash),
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
