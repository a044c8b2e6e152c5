import type { Held, HeldValues, Thing } from './thing.js';

/** The clock has been put right by `by` milliseconds. It was wrong from `fromSteady`, when it read `fromWall`. */
export interface Correction {
  readonly by: number;
  readonly fromSteady: number;
  readonly fromWall: number;
}

/** Moves the dates that a thing was given while the clock was wrong. */
export function redate<T extends Thing>(thing: T, { by, fromSteady, fromWall }: Correction): T {
  const move = (name: string, held: Held): Held => {
    if (held.steady < fromSteady) return held;
    const at = held.at + by;
    const since = held.since >= fromWall && held.since <= held.at ? held.since + by : held.since;
    return { ...held, at, since, value: name === 'last_seen' ? new Date(at).toISOString() : held.value };
  };
  const moveAll = (values: HeldValues) =>
    Object.fromEntries(Object.entries(values).map(([name, held]) => [name, move(name, held)]));
  return {
    ...thing,
    profile: { ...thing.profile, settings: moveAll(thing.profile.settings) },
    live: { ...thing.live, values: moveAll(thing.live.values) },
  };
}
