// Telling a resend from a new report, for devices that number their messages.
import type { Numbers } from '../thing.js';

/** Messages of a boot that has ended can still be on their way. */
const BOOTS = 2;
/** Each hole is a message that has not come yet. Past this many, the oldest is given up. */
const RANGES = 64;

type Numbered = { readonly boot: string; readonly seq: number };

const rangesOf = (known: readonly Numbers[], boot: string) => known.find((one) => one.boot === boot)?.ranges ?? [];

export function isKnown(known: readonly Numbers[], { boot, seq }: Numbered): boolean {
  return rangesOf(known, boot).some(([from, to]) => seq >= from && seq <= to);
}

export function isOvertaken(known: readonly Numbers[], { boot, seq }: Numbered): boolean {
  return seq < (rangesOf(known, boot).at(-1)?.[1] ?? -Infinity);
}

/** Delays on the way can make a report seem older than the one before it. Its number knows better. */
export function inOrder(known: readonly Numbers[], number: Numbered, at: number): number {
  const latestAt = known.find(({ boot }) => boot === number.boot)?.latestAt ?? at;
  // Strictly earlier, since of two values with one time the last to arrive becomes the state.
  return isOvertaken(known, number) ? Math.min(at, latestAt - 1) : Math.max(at, latestAt);
}

export function remember(known: readonly Numbers[], { boot, seq }: Numbered, at: number): readonly Numbers[] {
  const ranges: [number, number][] = [];
  const all = [...rangesOf(known, boot), [seq, seq] as const].sort((a, b) => a[0] - b[0]);
  for (const [i, [from, to]] of all.entries()) {
    const last = ranges.at(-1);
    if (last && (from === last[1] + 1 || (i === 1 && all.length > RANGES))) last[1] = to;
    else ranges.push([from, to]);
  }
  const latestAt = Math.max(at, known.find((one) => one.boot === boot)?.latestAt ?? at);
  return [{ boot, ranges, latestAt }, ...known.filter((one) => one.boot !== boot)].slice(0, BOOTS);
}
