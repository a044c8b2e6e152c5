// Sets of time. A set is a list of spans in order, none of which is empty or overlaps another.
import type { Gap } from '../../../schemas/history.js';
import type { Span } from './spans.js';

export type SpanSet = readonly Span[];

/** Makes a set of any spans. Those that are no further apart than `bridge` become one. */
export function unite(spans: readonly Span[], bridge = 0): SpanSet {
  const set: { start: number; end: number }[] = [];
  for (const { start, end } of spans.filter(({ start, end }) => start < end).sort((a, b) => a.start - b.start)) {
    const last = set.at(-1);
    if (last && start <= last.end + bridge) last.end = Math.max(last.end, end);
    else set.push({ start, end });
  }
  return set;
}

export function intersect(ours: SpanSet, theirs: SpanSet): SpanSet {
  const set: Span[] = [];
  for (let [i, j] = [0, 0]; ours[i] && theirs[j]; ) {
    const [a, b] = [ours[i] as Span, theirs[j] as Span];
    const [start, end] = [Math.max(a.start, b.start), Math.min(a.end, b.end)];
    if (start < end) set.push({ start, end });
    if (a.end < b.end) i++;
    else j++;
  }
  return set;
}

export function subtract(set: SpanSet, taken: SpanSet): SpanSet {
  const starts = [-Infinity, ...taken.map(({ end }) => end)];
  return intersect(
    set,
    starts.map((start, i) => ({ start, end: taken[i]?.start ?? Infinity })),
  );
}

export const lengthOf = (set: SpanSet) => set.reduce((sum, { start, end }) => sum + end - start, 0);

/** Gives a function that says how much of a span lies in the set. It must be asked for spans in order of time. */
export function overlapWith(set: SpanSet): (span: Span) => number {
  let first = 0;
  return ({ start, end }) => {
    while ((set[first]?.end ?? Infinity) <= start) first++;
    let sum = 0;
    for (let i = first, each = set[i]; each && each.start < end; each = set[++i])
      sum += Math.min(end, each.end) - Math.max(start, each.start);
    return sum;
  };
}

export const toGaps = (set: SpanSet): Gap[] =>
  set.map(({ start, end }) => ({ from: new Date(start).toISOString(), to: new Date(end).toISOString() }));
