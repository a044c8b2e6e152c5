// Which stretch of time a chart shows, and how zooming and panning change that. All times are in milliseconds.
export const [SECOND, MINUTE, HOUR, DAY] = [1_000, 60_000, 3_600_000, 86_400_000];

export const RANGES = { Hour: HOUR, Day: DAY, Week: 7 * DAY, Month: 30 * DAY, Year: 365 * DAY };
const [NARROWEST, WIDEST] = [MINUTE, 5 * RANGES.Year];

export interface Span {
  readonly from: number;
  readonly to: number;
}

/** A view without an `end` ends now, and moves on with the clock. */
export interface View {
  readonly length: number;
  readonly end?: number;
}

export const spanOf = ({ length, end }: View, now: number): Span => ({ from: (end ?? now) - length, to: end ?? now });

const allowed = (length: number) => Math.round(Math.min(WIDEST, Math.max(NARROWEST, length)));

/** Gives the nearest view that is allowed. One that ends within a hundredth of its length before now follows the clock. */
export function viewOf({ from, to }: Span, now: number): View {
  const length = allowed(to - from);
  const end = Math.round(Math.max(length, (from + to + length) / 2));
  return end >= now - length / 100 ? { length } : { length, end };
}

/** Multiplies a span's length by `factor`. The moment at `anchor`, from 0 for its start to 1 for its end, keeps its place. */
export function zoomed({ from, to }: Span, factor: number, anchor: number): Span {
  const length = allowed((to - from) * factor);
  const start = from + (to - from - length) * anchor;
  return { from: start, to: start + length };
}

/** Moves a span by a part of its length. */
export const panned = ({ from, to }: Span, part: number): Span => ({
  from: from + (to - from) * part,
  to: to + (to - from) * part,
});
