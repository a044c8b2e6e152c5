// Queries a property's history and encodes the response. Both are slow, so both run on the reader thread.
import type { Scalar } from '../../../schemas/properties.js';
import type { Ref } from '../../../schemas/topics.js';
import { toCsv } from '../../system/csv.js';
import type { Database } from '../database.js';
import type { SeriesType } from '../rows.js';
import { type EntryRow, restoreValue } from './entries.js';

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

interface Point {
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

function findPoints(db: Database, query: HistoryQuery): Point[] {
  // A property has several series only if a replacement reports it with another type.
  const all = db
    .prepare(`SELECT id, type FROM series WHERE kind = ? AND thing = ? AND name = ? AND type != 'event'`)
    .all(query.thing.kind, query.thing.id, query.property) as { id: number; type: SeriesType }[];
  const points = all.flatMap(({ id, type }) => pointsOf(db, id, type, query));
  return all.length > 1 ? points.sort((a, b) => a.at - b.at || a.seq - b.seq) : points;
}

/** `next` is the cursor of the page after this one. */
export function historyPage(db: Database, query: HistoryQuery, format: 'json' | 'csv') {
  const found = findPoints(db, { ...query, limit: query.limit + 1 });
  const more = found[query.limit];
  const next = more ? `${more.at}_${query.step ? 0 : more.seq - 1}` : null;
  const points = found.slice(0, query.limit).map(({ at, value }) => ({ at: new Date(at).toISOString(), value }));
  const text =
    format === 'csv'
      ? toCsv([['at', 'value'], ...points.map(({ at, value }) => [at, value])])
      : JSON.stringify({ points, next });
  return { body: new TextEncoder().encode(text), next };
}
