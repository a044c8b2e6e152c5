// One value for each span of a series: from roll-ups if the spans are whole quarters of an hour, else from raw rows.
import type { Stat } from '../../../schemas/payloads.js';
import { merge, QUARTER, type Rollup } from './rollup.js';
import type { Piece, SeriesReader } from './series-reader.js';
import { type Span, spansOf } from './spans.js';

export interface StatQuery {
  readonly from: number;
  readonly to: number;
  readonly now: number;
  readonly step: number;
  readonly timeZone?: string;
}

export type SpanValue = readonly [start: number, value: number];

const VALUES = {
  mean: ({ total, count }: Rollup) => total / count,
  min: ({ least }: Rollup) => least,
  max: ({ greatest }: Rollup) => greatest,
};

export function statsOf(reader: SeriesReader, stat: Stat, query: StatQuery): Iterable<SpanValue> {
  const { from, to, now, step, timeZone } = query;
  const [spanAt, rolledUp] = [spansOf(step, timeZone), step % QUARTER === 0];
  const pieces = (end: number) => (rolledUp ? reader.rolledUpPieces(from, end) : reader.rawPieces(from, end));
  if (stat !== 'share') return summaries(pieces(to), spanAt, VALUES[stat]);
  const end = Math.min(to, now + 1);
  return shares(pieces(end), spanAt, { start: from, end }, reader.lastBefore(from, rolledUp)?.value);
}

/** Leaves out the spans that have no reading. */
function* summaries(
  pieces: Iterable<Piece>,
  spanAt: (at: number) => Span,
  statOf: (rollup: Rollup) => number,
): Iterable<SpanValue> {
  let open: { span: Span; sum?: Rollup } | undefined;
  for (const [at, rollup] of pieces) {
    if (open?.sum && at >= open.span.end) yield [open.span.start, statOf(open.sum)];
    if (!open || at >= open.span.end) open = { span: spanAt(at) };
    open.sum = merge(open.sum, rollup);
  }
  if (open?.sum) yield [open.span.start, statOf(open.sum)];
}

/**
 * Gives the part of each span, as far as it lies in `range`, for which a boolean was true. `before` is its level at the
 * start of the range. Without one, the spans begin with the first reading, and the time before that counts as false.
 */
function* shares(
  pieces: Iterable<Piece>,
  spanAt: (at: number) => Span,
  range: Span,
  before?: number,
): Iterable<SpanValue> {
  let span = before === undefined ? undefined : spanAt(range.start);
  let [level, countedTo, trueMs] = [before ?? 0, range.start, 0];

  /** Carries the level on to `at`, and gives each span that ends on the way. */
  function* carry(at: number, isEnd = false): Iterable<SpanValue> {
    while (span && (span.end <= at || (isEnd && span.start < at))) {
      const [start, end] = [Math.max(span.start, range.start), Math.min(span.end, range.end)];
      yield [span.start, Math.min(1, (trueMs + level * Math.max(0, end - countedTo)) / (end - start))];
      [countedTo, trueMs, span] = [span.end, 0, spanAt(span.end)];
    }
    trueMs += level * Math.max(0, at - countedTo);
  }

  if (range.start >= range.end) return;
  for (const [at, { levels }] of pieces) {
    if (!levels) continue;
    span ??= spanAt(at);
    yield* carry(Math.min(levels.firstAt, range.end - 1));
    // A roll-up that the range cuts through counts in proportion.
    const inside = Math.min(levels.lastAt, range.end) - Math.max(levels.firstAt, range.start);
    if (inside > 0) trueMs += (levels.trueMs * inside) / (levels.lastAt - levels.firstAt);
    [level, countedTo] = [levels.last, Math.max(levels.lastAt, range.start)];
  }
  yield* carry(range.end, true);
}
