// A mean or an extreme for each span of a series: from roll-ups if the spans are whole quarters of an hour, else from raw rows.
import type { Stat } from '../../../schemas/payloads.js';
import { merge, QUARTER, type Rollup } from './rollup.js';
import type { SeriesReader } from './series-reader.js';
import { type Span, spansOf } from './spans.js';

export interface StatQuery {
  readonly from: number;
  readonly to: number;
  readonly step: number;
  readonly timeZone?: string;
}

export type SpanValue = readonly [start: number, value: number];

const VALUES = {
  mean: ({ total, count }: Rollup) => total / count,
  min: ({ least }: Rollup) => least,
  max: ({ greatest }: Rollup) => greatest,
};

/** Leaves out the spans that have no reading. */
export function* statsOf(reader: SeriesReader, stat: Exclude<Stat, 'share'>, query: StatQuery): Iterable<SpanValue> {
  const { from, to, step, timeZone } = query;
  const [spanAt, statOf] = [spansOf(step, timeZone), VALUES[stat]];
  let open: { span: Span; sum?: Rollup } | undefined;
  for (const [at, rollup] of step % QUARTER === 0 ? reader.rolledUpPieces(from, to) : reader.rawPieces(from, to)) {
    if (open?.sum && at >= open.span.end) yield [open.span.start, statOf(open.sum)];
    if (!open || at >= open.span.end) open = { span: spanAt(at) };
    open.sum = merge(open.sum, rollup);
  }
  if (open?.sum) yield [open.span.start, statOf(open.sum)];
}
