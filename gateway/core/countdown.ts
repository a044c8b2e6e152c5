// `pairing`, `walk_test` and `mute` hold the seconds that they were set to, and fall back to 0 when those have passed.
import type { Draft } from './draft.js';
import type { Stored, Thing } from './thing.js';

export function endsAt({ live }: Stored, property: string): number {
  const held = live.values[property];
  return held?.value ? held.steady + Number(held.value) * 1000 : Infinity;
}

/** Gives the milliseconds that a countdown has left. */
export function remaining(thing: Stored, property: string, steady: number): number {
  const end = endsAt(thing, property);
  return end === Infinity ? 0 : Math.max(0, end - steady);
}

export function expireCountdown(thing: Draft<Thing>, property: string): void {
  if (remaining(thing, property, thing.now.steady) === 0) thing.update(property, 0);
}
