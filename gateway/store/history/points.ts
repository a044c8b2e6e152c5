// Queries a property's history and encodes the response. Both are slow, so both run on the reader thread.
import type { Stat } from '../../../schemas/payloads.js';
import type { Scalar } from '../../../schemas/properties.js';
import type { Ref } from '../../../schemas/topics.js';
import { UserError } from '../../../schemas/user-error.js';
import { toCsv } from '../../system/csv.js';
import { type Database, transaction } from '../database.js';
import { type EntryRow, restoreValue } from './entries.js';
import { cutBy, levelsOf, sharesOf } from './levels.js';
import { Outages } from './outages.js';
import { QuarterReader } from './quarter-reader.js';
import { QUARTER } from './rollup.js';
import { RAW_ROWS, type Series, SeriesReader } from './series-reader.js';
import { subtract } from './span-sets.js';
import { type Span, spansOf } from './spans.js';
import { type SpanValue, statsOf } from './stats.js';

export interface HistoryQuery {
  readonly thing: Ref;
  readonly property: string;
  /** Inclusive. */
  readonly from: number;
  /** Exclusive. */
  readonly to: number;
  /** Milliseconds for each point. Without it the points are raw. */
  readonly step?: number;
  /** What each step gives. Only with it are roll-ups read. */
  readonly stat?: Stat;
  /** An IANA name. Steps of whole hours and days follow its clock. */
  readonly timeZone?: string;
  /** A boolean's level is carried up to this date and no further. */
  readonly now: number;
  readonly limit: number;
  /** Of the rows dated `from` exactly, only those after this one. */
  readonly afterSeq: number;
  /** The nodes that the values come from. A share leaves out the time for which none of them was online. */
  readonly sensors?: readonly string[];
  readonly ignored?: readonly string[];
}

interface Point {
  readonly at: number;
  readonly seq: number;
  readonly value: Scalar;
}

const SUMMARY: Readonly<Record<string, string>> = { number: 'avg(value)', boolean: 'max(value)', text: 'value' };

function rawPoints(db: Database, { id, type }: Series, query: HistoryQuery): Point[] {
  const { from, to, step, timeZone, limit, afterSeq } = query;
  const select = (sql: string, more: object) =>
    db.prepare(`${sql} LIMIT :limit`).all({ id, from, to, limit, ...more }) as EntryRow[];
  const summaryBy = (start: string) =>
    `SELECT ${start} AS at, max(seq) AS seq, ${SUMMARY[type]} AS value FROM ${RAW_ROWS} GROUP BY 1 ORDER BY 1`;
  let rows: EntryRow[];
  if (!step)
    rows = select(`SELECT * FROM ${RAW_ROWS} WHERE at > :from OR seq > :afterSeq ORDER BY at, seq`, { afterSeq });
  // Numbers bind as REAL, which would make no buckets, so the step goes in as a BigInt.
  else if (!timeZone) rows = select(summaryBy('at / :step * :step'), { step: BigInt(step) });
  else {
    const spanAt = spansOf(step, timeZone);
    db.function('span_start', (at: number) => spanAt(at).start);
    rows = select(summaryBy('span_start(at)'), {});
  }
  return rows.map(({ at, seq, value }) => ({ at, seq, value: restoreValue(type, value) }));
}

/** The part of a query's range that is not still to come. */
export const pastOf = ({ from, to, now }: Pick<HistoryQuery, 'from' | 'to' | 'now'>): Span => ({
  start: from,
  end: Math.min(to, now + 1),
});

/** Gives each span's share of the time that is known. In the span of the first reading, the time before it counts as false. */
function knownShares(db: Database, series: Series, query: HistoryQuery & { step: number }): Iterable<SpanValue> {
  const [reader, past, spanAt] = [new QuarterReader(db), pastOf(query), spansOf(query.step, query.timeZone)];
  const gaps = new Outages(reader, past).of(series, query.sensors ?? []);
  const isExact = query.step % QUARTER === 0 ? cutBy([past, ...gaps]) : undefined;
  const { whileFalse, whileTrue } = levelsOf(reader, series, past, isExact);
  const first = Math.min(whileFalse[0]?.start ?? Infinity, whileTrue[0]?.start ?? Infinity);
  if (first === Infinity) return [];
  const carried = { start: Math.max(past.start, spanAt(first).start), end: past.end };
  return sharesOf(whileTrue, subtract([carried], gaps), spanAt);
}

function statPoints(db: Database, series: Series, stat: Stat, query: HistoryQuery & { step: number }): Point[] {
  const points: Point[] = [];
  const values = stat === 'share' ? knownShares(db, series, query) : statsOf(new SeriesReader(db, series), stat, query);
  for (const [at, value] of values) {
    const isExtreme = stat === 'min' || stat === 'max';
    if (points.push({ at, seq: 0, value: isExtreme ? restoreValue(series.type, value) : value }) >= query.limit) break;
  }
  return points;
}

export function findPoints(db: Database, query: HistoryQuery): Point[] {
  const { thing, property, stat, step } = query;
  // A property has several series only if a replacement reports it with another type.
  const all = db
    .prepare(`SELECT id, type FROM series WHERE kind = ? AND thing = ? AND name = ? AND type != 'event'`)
    .all(thing.kind, thing.id, property) as unknown as Series[];
  const suited = all.filter(({ type }) => !stat || type === 'boolean' || (type === 'number' && stat !== 'share'));
  if (all[0] && suited.length === 0)
    throw new UserError(
      `stat=${stat} needs ${stat === 'share' ? 'a boolean' : 'a number'}, and ${property} is of type ${all[0].type}.`,
    );
  const points = suited.flatMap((series) =>
    stat && step ? statPoints(db, series, stat, { ...query, step }) : rawPoints(db, series, query),
  );
  return all.length > 1 ? points.sort((a, b) => a.at - b.at || a.seq - b.seq) : points;
}

/** `next` is the cursor of the page after this one. */
export function historyPage(db: Database, query: HistoryQuery, format: 'json' | 'csv') {
  const found = transaction(db, () => findPoints(db, { ...query, limit: query.limit + 1 }), 'DEFERRED');
  const more = found[query.limit];
  const next = more ? `${more.at}_${query.step ? 0 : more.seq - 1}` : null;
  const points = found.slice(0, query.limit).map(({ at, value }) => ({ at: new Date(at).toISOString(), value }));
  const text =
    format === 'csv'
      ? toCsv([['at', 'value'], ...points.map(({ at, value }) => [at, value])])
      : JSON.stringify({ points, next, ignored: query.ignored });
  return { body: new TextEncoder().encode(text), next };
}
