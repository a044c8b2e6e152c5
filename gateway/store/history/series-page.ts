// Several series in one answer, each with its gaps.
import type { SeriesPage } from '../../../schemas/history.js';
import { LIMITS } from '../../../schemas/limits.js';
import type { Stat } from '../../../schemas/payloads.js';
import type { Scalar } from '../../../schemas/properties.js';
import { UserError } from '../../../schemas/user-error.js';
import { toCsv } from '../../system/csv.js';
import { type Database, transaction } from '../database.js';
import { cutBy, levelsOf } from './levels.js';
import { Outages } from './outages.js';
import { findPoints, type HistoryQuery, pastOf } from './points.js';
import { QuarterReader } from './quarter-reader.js';
import { QUARTER } from './rollup.js';
import { intersect, type SpanSet, subtract, toGaps, unite } from './span-sets.js';

export interface WantedSeries extends Pick<HistoryQuery, 'thing' | 'property' | 'sensors'> {
  readonly label: string;
  readonly unit: string | null;
  /** `bands` gives the edges of a boolean. */
  readonly stat?: Stat | 'bands';
}

export interface SeriesQuery extends Pick<HistoryQuery, 'from' | 'to' | 'step' | 'timeZone' | 'now' | 'ignored'> {
  readonly series: readonly WantedSeries[];
}

type Points = readonly { readonly at: number; readonly value: Scalar }[];

function bandsOf(reader: QuarterReader, wanted: WantedSeries, gaps: SpanSet, query: SeriesQuery): Points {
  const series = reader.find(wanted.thing, wanted.property, 'boolean');
  if (!series && reader.find(wanted.thing, wanted.property, 'number'))
    throw new UserError(`${wanted.label} needs a boolean, and ${wanted.property} is a number.`);
  if (!series) return [];
  const { step = 0 } = query;
  const { whileTrue } = levelsOf(reader, series, pastOf(query), step < QUARTER ? undefined : cutBy(gaps));
  return subtract(unite(whileTrue, step), gaps).flatMap(({ start, end }) => [
    { at: start, value: true },
    { at: end, value: false },
  ]);
}

function findSeries(db: Database, query: SeriesQuery) {
  const reader = new QuarterReader(db);
  const past = pastOf(query);
  // An outage that the range cuts through must not be taken for a short one.
  const outages = new Outages(reader, pastOf({ ...query, from: query.from - QUARTER, to: query.to + QUARTER }));
  let room = LIMITS.historyPoints;
  return query.series.map((wanted) => {
    const { thing, property, sensors = [], stat } = wanted;
    const number = reader.find(thing, property, 'number');
    // A thermometer that sleeps between its readings is offline most of the time, and misses nothing.
    const away = outages.of(number ?? reader.find(thing, property, 'boolean'), sensors, number ? QUARTER : 0);
    const gaps = intersect(away, [past]);
    const points: Points =
      stat === 'bands'
        ? bandsOf(reader, wanted, gaps, query)
        : findPoints(db, { ...query, thing, property, sensors, stat, afterSeq: 0, limit: room + 1 });
    room -= points.length;
    if (room < 0)
      throw new UserError(`One answer has up to ${LIMITS.historyPoints} points. Give a longer step or a shorter time.`);
    return { ...wanted, points, gaps };
  });
}

/** A row for each moment and a column for each series. Two readings of one series and moment get a row each. */
function rowsOf(columns: readonly Points[]): unknown[][] {
  const byMoment = new Map<number, Scalar[][]>();
  for (const [column, points] of columns.entries()) {
    for (const { at, value } of points) {
      const cells = byMoment.get(at) ?? columns.map(() => []);
      byMoment.set(at, cells);
      cells[column]?.push(value);
    }
  }
  return [...byMoment]
    .sort(([a], [b]) => a - b)
    .flatMap(([at, cells]) =>
      Array.from({ length: Math.max(...cells.map(({ length }) => length)) }, (_, row) => [
        new Date(at).toISOString(),
        ...cells.map((values) => values[row]),
      ]),
    );
}

export function seriesPage(db: Database, query: SeriesQuery, format: 'json' | 'csv') {
  const found = transaction(db, () => findSeries(db, query), 'DEFERRED');
  if (format === 'csv') {
    const heading = ['at', ...found.map(({ label }) => label)];
    return new TextEncoder().encode(toCsv([heading, ...rowsOf(found.map(({ points }) => points))]));
  }
  const series = found.map(({ label, unit, points, gaps }) => ({
    series: label,
    unit,
    points: points.map(({ at, value }) => ({ at: new Date(at).toISOString(), value })),
    gaps: toGaps(gaps),
  }));
  return new TextEncoder().encode(JSON.stringify({ series, ignored: query.ignored } satisfies SeriesPage));
}
