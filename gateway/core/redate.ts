import type { Effect, Step } from './change.js';
import { same } from './draft.js';
import { redateAlarms } from './node/alarms/redate.js';
import type { Held, HeldValues, Thing } from './thing.js';
import { redateWalkResult } from './walk-test.js';

/** The clock has been put right by `by` milliseconds. It was wrong from `fromSteady`, when it read `fromWall`. */
export interface Correction {
  readonly by: number;
  readonly fromSteady: number;
  readonly fromWall: number;
  /** Where the wrong dates end, if that is before now. */
  readonly toSteady?: number;
  /** The last date that was right. What fell due in a downtime that never was would otherwise move to before it. */
  readonly notBefore?: number;
}

/** Moves the dates that a thing was given while the clock was wrong, and publishes those values again. */
export function redate(before: Thing, correction: Correction): Step {
  const { by, fromSteady, fromWall, toSteady = Infinity, notBefore = -Infinity } = correction;
  const effects: Effect[] = [];
  const isWrong = (steady: number) => steady >= fromSteady && steady <= toSteady;
  const moveDate = (date: number, steady: number) => (isWrong(steady) ? Math.max(notBefore, date + by) : date);
  const move = (name: string, held: Held): Held => {
    const at = moveDate(held.at, held.steady);
    // Of the dates that a value holds, only those since the clock went wrong are moved.
    const moveIfWrong = (date: number) => (date >= fromWall && date <= held.at ? moveDate(date, held.steady) : date);
    const value =
      name === 'alarm_details'
        ? redateAlarms(held, before.live, moveDate)
        : name === 'walk_result' && !before.profile.properties[name]
          ? redateWalkResult(held.value, moveIfWrong)
          : held.value;
    if (!isWrong(held.steady) && same(value, held.value)) return held;
    const isMisdated = held.since >= fromWall && held.since <= held.at;
    const since = isMisdated ? moveDate(held.since, held.steady) : Math.min(held.since, at);
    const moved = { ...held, at, since, value: name === 'last_seen' ? new Date(at).toISOString() : value };
    effects.push({ type: 'state', property: name, held: moved, previous: held });
    return moved;
  };
  const moveAll = (values: HeldValues) =>
    Object.fromEntries(Object.entries(values).map(([name, held]) => [name, move(name, held)]));
  const profile = { ...before.profile, settings: moveAll(before.profile.settings) };
  const live = { ...before.live, values: moveAll(before.live.values) };
  return { thing: { ...before, profile, live }, effects, wakeAt: Infinity };
}
