// When a boolean was true and when it was false, from its roll-ups, and from raw rows where the exact moments matter.
import type { Quarter, QuarterReader } from './quarter-reader.js';
import { QUARTER, quarterOf, type Sample } from './rollup.js';
import type { Series } from './series-reader.js';
import { intersect, overlapWith, type SpanSet, unite } from './span-sets.js';
import type { Span } from './spans.js';

/** The time before a series' first reading is in neither set. */
export interface LevelSpans {
  readonly whileFalse: SpanSet;
  readonly whileTrue: SpanSet;
}

/**
 * A roll-up knows for how long its quarter was true, but not when. That time is put in one piece, at the start if
 * the level was false before and else at the end, which is exact for one pulse or one pause.
 */
function edgesIn([, { levels }]: Quarter, before: number): Sample[] {
  if (!levels) return [];
  const { firstAt, lastAt, last, trueMs } = levels;
  return [
    { at: firstAt, value: 1 - before },
    { at: before ? lastAt - trueMs : firstAt + trueMs, value: before },
    { at: lastAt, value: last },
  ];
}

/** The quarters for which `isExact` holds are read from their raw rows, as long as those are all kept. */
export function levelsOf(
  reader: QuarterReader,
  series: Series,
  range: Span,
  isExact: (quarter: number) => boolean = () => true,
): LevelSpans {
  const spans: Span[][] = [[], []];
  let [level, since] = [reader.lastBefore(series, range.start)?.[1].levels?.last, range.start];
  for (const each of reader.rollups(series, range)) {
    const [quarter, { count, least, greatest }] = each;
    const raw = count > 2 && least !== greatest && isExact(quarter) ? reader.samples(series, quarter) : [];
    for (const { at, value } of raw.length === count ? raw : edgesIn(each, level ?? 0)) {
      if (value === level) continue;
      if (level !== undefined) spans[level]?.push({ start: since, end: at });
      [level, since] = [value, at];
    }
  }
  if (level !== undefined) spans[level]?.push({ start: since, end: range.end });
  const [whileFalse = [], whileTrue = []] = spans.map((found) => intersect(unite(found), [range]));
  return { whileFalse, whileTrue };
}

/** Gives the test for the quarters that an edge of the set cuts through. */
export function cutBy(set: SpanSet): (quarter: number) => boolean {
  const edges = set.flatMap(({ start, end }) => [start, end]).filter((at) => at % QUARTER !== 0);
  const quarters = new Set(edges.map(quarterOf));
  return (quarter) => quarters.has(quarter);
}

/** Gives each span that has some `known` time, with the part of that time which is in `whileTrue`. */
export function* sharesOf(
  whileTrue: SpanSet,
  known: SpanSet,
  spanAt: (at: number) => Span,
): Iterable<readonly [start: number, share: number]> {
  const [trueIn, knownIn] = [overlapWith(intersect(whileTrue, known)), overlapWith(known)];
  let done = -Infinity;
  for (const { start, end } of known) {
    for (let at = Math.max(start, done); at < end; at = done) {
      const span = spanAt(at);
      yield [span.start, trueIn(span) / knownIn(span)];
      done = span.end;
    }
  }
}
