// Telling a resend from a new report, for devices that number their messages.
import type { SeenNumbers } from './state.js';

/** The numbers of this many boots are kept, since messages of a boot that has ended can still be on their way. */
const BOOTS = 2;
/** A gap between two ranges is a message that has not come yet. Past this many ranges, the oldest gap is closed. */
const RANGES = 64;

type Numbered = { readonly boot: string; readonly seq: number };

const rangesOf = (known: readonly SeenNumbers[], boot: string) => known.find((one) => one.boot === boot)?.ranges ?? [];

export function isKnown(known: readonly SeenNumbers[], { boot, seq }: Numbered): boolean {
  return rangesOf(known, boot).some(([from, to]) => seq >= from && seq <= to);
}

export function isOvertaken(known: readonly SeenNumbers[], { boot, seq }: Numbered): boolean {
  return seq < (rangesOf(known, boot).at(-1)?.[1] ?? -Infinity);
}

/** Gives a report's time in the order of its number, since delays can make it seem older than the one before. */
export function inOrder(known: readonly SeenNumbers[], number: Numbered, at: number): number {
  const latestAt = known.find(({ boot }) => boot === number.boot)?.latestAt ?? at;
  // Strictly earlier, since of two values with one time the last to arrive becomes the state.
  return isOvertaken(known, number) ? Math.min(at, latestAt - 1) : Math.max(at, latestAt);
}

export function remember(known: readonly SeenNumbers[], { boot, seq }: Numbered, at: number): readonly SeenNumbers[] {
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
