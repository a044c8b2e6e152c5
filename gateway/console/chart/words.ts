// What a chart says in words: of the whole span, and of the moment under the pointer.
import { hoursAndMinutes, percent } from '../../../schemas/words.js';
import { count } from '../format.js';
import { showsShares } from './painting.js';
import { overlaps, shareOf, type Trace } from './trace.js';
import { MINUTE, RANGES, type Span, type View } from './view.js';

/** Writes a stored value with its unit. */
type Show = (value: number | boolean) => string;

export const rangeNameOf = ({ length, end }: View) =>
  end === undefined ? Object.entries(RANGES).find(([, each]) => each === length)?.[0] : undefined;

const isForeign = (at: number, timeZone: string) =>
  new Date(at).toLocaleString('en') !== new Date(at).toLocaleString('en', { timeZone });

/** Times are on the site's clock, which is named if this device keeps another. */
export function spanInWords({ from, to }: Span, timeZone: string, now: number): string {
  const format = new Intl.DateTimeFormat(undefined, {
    timeZone,
    year: now - from > RANGES.Year / 2 ? 'numeric' : undefined,
    month: 'short',
    day: 'numeric',
    ...(to - from <= RANGES.Month && { hour: 'numeric', minute: 'numeric' }),
    second: to - from < 5 * MINUTE ? 'numeric' : undefined,
  });
  const place = timeZone.split('/').at(-1)?.replaceAll('_', ' ');
  return `${format.formatRange(from, to)}${isForeign(to, timeZone) ? ` (${place})` : ''}`;
}

export function summaryOf(trace: Trace, show: Show): string {
  const isSeen = (each: Span) => overlaps(each, trace.span);
  const [seen, gaps] = [trace.buckets.filter(isSeen), trace.gaps.filter(isSeen)];
  const withGaps = gaps.length > 0 ? `, with ${count(gaps.length, 'gap')}` : '';
  if (seen.length === 0) return `No readings in this time${withGaps}`;
  if (trace.bands) return `${show(true)} ${percent(shareOf(trace))} of the time${withGaps}`;
  const [low, high] = [Math.min(...seen.map(({ min }) => min)), Math.max(...seen.map(({ max }) => max))];
  return `${show(low)} to ${show(high)}${withGaps}`;
}

/** Gives the span of what lies at a moment, and what that is. */
export function readingAt(at: number, trace: Trace, show: Show): readonly [Span, string] | undefined {
  const distanceTo = ({ from, to }: Span) => Math.max(0, from - at, at - to);
  const nearest = <T extends Span>(all: readonly T[]) => all.toSorted((a, b) => distanceTo(a) - distanceTo(b))[0];
  const lasting = ({ from, to }: Span) => hoursAndMinutes(Math.ceil((to - from) / 1000));
  const [gap, band, bucket] = [nearest(trace.gaps), nearest(trace.bands ?? []), nearest(trace.buckets)];
  if (gap && distanceTo(gap) === 0) return [gap, 'Unknown'];
  if (!bucket || (trace.bands && distanceTo(bucket) > 0)) return undefined;
  if (showsShares(trace)) return [bucket, `${show(true)} ${percent(bucket.mean)} of the time`];
  if (band && distanceTo(band) <= trace.step) return [band, `${show(true)} for ${lasting(band)}`];
  if (trace.bands) return [bucket, show(false)];
  const [min, mean, max] = [bucket.min, bucket.mean, bucket.max].map(show);
  return [bucket, min === max ? `${mean}` : `Mean ${mean}, from ${min} to ${max}`];
}
