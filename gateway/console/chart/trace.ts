// Fetches a reading's history at the detail that a span needs, and turns it into what is drawn.
import type { SeriesHistory } from '../../../schemas/history.js';
import { DAY, HOUR, MINUTE, SECOND, type Span } from './view.js';

/** Steps of whole quarters of an hour come from roll-ups, which outlive the readings. Each shorter step divides a quarter. */
const QUARTER = 15 * MINUTE;
const STEPS = [
  ...[1, 2, 5, 10, 30].map((seconds) => seconds * SECOND),
  ...[1, 3, 5, 15, 30].map((minutes) => minutes * MINUTE),
  ...[1, 2, 6, 12].map((hours) => hours * HOUR),
  ...[1, 2, 7].map((days) => days * DAY),
];
const MOST_BUCKETS = 400;
/** Two bands are drawn as one if the pause between them is less than this part of the span, which is under a pixel. */
const UNSEEN_PAUSE = 1 / 2_000;

/** The readings of one step. For a boolean, `mean` is the share of the known time for which it was true. */
interface Bucket extends Span {
  readonly min: number;
  readonly mean: number;
  readonly max: number;
}

export interface Trace {
  /** The span that was asked for. Buckets and gaps may reach beyond it. */
  readonly span: Span;
  readonly step: number;
  readonly buckets: readonly Bucket[];
  /** When a boolean was true. */
  readonly bands?: readonly Span[];
  readonly gaps: readonly Span[];
}

/** Asks `GET /history` for some statistics of the one reading that is charted. */
export type Ask = (stats: readonly string[], span: Span, step: number) => Promise<readonly SeriesHistory[]>;

export const stepFor = (length: number) => STEPS.find((step) => length / step <= MOST_BUCKETS) ?? 7 * DAY;
export const overlaps = (a: Span, b: Span) => a.from < b.to && b.from < a.to;

const widened = ({ from, to }: Span, margin: number, step: number): Span => ({
  from: Math.max(0, Math.floor((from - margin) / step) * step),
  to: Math.ceil((to + margin) / step) * step,
});

const gapsOf = (series?: SeriesHistory): Span[] =>
  (series?.gaps ?? []).map(({ from, to }) => ({ from: Date.parse(from), to: Date.parse(to) }));

function bucketsOf([mean, min = mean, max = mean]: readonly SeriesHistory[], step: number): Bucket[] {
  return (mean?.points ?? []).map(({ at, value }, i) => ({
    from: Date.parse(at),
    to: Date.parse(at) + step,
    min: Number(min?.points[i]?.value),
    mean: Number(value),
    max: Number(max?.points[i]?.value),
  }));
}

/** A sensor can be online and still not measure. `interval` is the longest silence that is normal for its node. */
function silencesIn(buckets: readonly Bucket[], interval: number): Span[] {
  const pauses = buckets.slice(1).map(({ from }, i) => ({ from: buckets[i]?.to ?? from, to: from }));
  // The usual pause also counts, since a battery is reported far less often than its node is heard.
  const usual = pauses.map(({ from, to }) => to - from).sort((a, b) => a - b)[Math.floor(pauses.length / 2)] ?? 0;
  return pauses.filter(({ from, to }) => to - from > Math.max(interval, 5 * usual));
}

function unite(spans: readonly Span[]): Span[] {
  const united: { from: number; to: number }[] = [];
  for (const { from, to } of spans.toSorted((a, b) => a.from - b.from)) {
    const last = united.at(-1);
    if (last && from <= last.to) last.to = Math.max(last.to, to);
    else united.push({ from, to });
  }
  return united;
}

/** Quarters of an hour fill in where a finer step finds nothing: beyond the span's ends, and where readings were pruned. */
export async function traceNumber(ask: Ask, span: Span, interval = Infinity): Promise<Trace> {
  const [stats, step] = [['mean', 'min', 'max'], stepFor(span.to - span.from)];
  const coarseStep = Math.max(step, QUARTER);
  const [coarse, fine] = await Promise.all([
    ask(stats, widened(span, Math.max(DAY, coarseStep), coarseStep), coarseStep),
    step < QUARTER ? ask(stats, widened(span, 0, QUARTER), step) : [],
  ]);
  const [rough, exact] = [bucketsOf(coarse, coarseStep), bucketsOf(fine, step)];
  const detailed = new Set(exact.map(({ from }) => from - (from % QUARTER)));
  return {
    span,
    step,
    buckets: [...exact, ...rough.filter(({ from }) => !detailed.has(from))].sort((a, b) => a.from - b.from),
    gaps: unite([...gapsOf(coarse[0]), ...silencesIn(rough, interval)]),
  };
}

export async function traceBoolean(ask: Ask, span: Span): Promise<Trace> {
  const [length, step] = [span.to - span.from, stepFor(span.to - span.from)];
  const [[edges], shares] = await Promise.all([
    ask(['bands'], widened(span, 0, QUARTER), Math.ceil(length * UNSEEN_PAUSE)),
    ask(['share'], span, step),
  ]);
  const times = (edges?.points ?? []).map(({ at }) => Date.parse(at));
  const bands = times.flatMap((from, i) => (i % 2 === 0 ? { from, to: times[i + 1] ?? from } : []));
  return { span, step, buckets: bucketsOf(shares, step), bands, gaps: gapsOf(edges) };
}

/** A line is broken by a gap that is at least a step long. A bucket that such a gap cuts into is drawn outside it. */
export function lineOf({ buckets, gaps, step, span }: Trace): (readonly [at: number, bucket?: Bucket])[] {
  const long = gaps.filter(({ from, to }) => to - from >= step);
  const points = buckets.map((bucket) => {
    const end = bucket.from < span.to ? Math.min(bucket.to, span.to) : bucket.to;
    const middle = (bucket.from + end) / 2;
    const gap = long.find(({ from, to }) => from < middle && middle < to);
    return [!gap ? middle : gap.from > bucket.from ? gap.from : Math.min(gap.to, end), bucket] as const;
  });
  return points.flatMap((point, i) => {
    const between = { from: points[i - 1]?.[0] ?? Infinity, to: point[0] };
    return long.some((gap) => overlaps(gap, between)) ? [[(between.from + between.to) / 2] as const, point] : [point];
  });
}

/** Gives the part of a boolean's known time for which it was true. */
export function shareOf({ buckets, gaps, span }: Trace): number {
  const common = (a: Span, b: Span) => ({ from: Math.max(a.from, b.from), to: Math.min(a.to, b.to) });
  const lengthOf = ({ from, to }: Span) => Math.max(0, to - from);
  let [known, whileTrue] = [0, 0];
  for (const bucket of buckets) {
    const seen = common(bucket, span);
    const length = gaps.reduce((left, gap) => left - lengthOf(common(gap, seen)), lengthOf(seen));
    [known, whileTrue] = [known + length, whileTrue + length * bucket.mean];
  }
  return known > 0 ? whileTrue / known : 0;
}
