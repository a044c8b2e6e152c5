// A roll-up sums up the readings of one series in one quarter of an hour. Every time zone is a whole number of
// quarters from UTC, so the hours and days of any zone can be put together from roll-ups, whenever it is chosen.

export const QUARTER = 900_000;

export const quarterOf = (at: number) => Math.floor(at / QUARTER);

/** A boolean's value is 0 or 1. */
export interface Sample {
  readonly at: number;
  readonly value: number;
}

/** A boolean from its first reading to its last. It does not depend on other roll-ups, so a late reading changes one. */
export interface Levels {
  readonly firstAt: number;
  readonly lastAt: number;
  readonly last: number;
  readonly trueMs: number;
}

export interface Rollup {
  readonly count: number;
  readonly least: number;
  readonly greatest: number;
  readonly total: number;
  readonly levels?: Levels;
}

/** A `status` is rolled up as a boolean that is true while it is `online`, so that outages are known for as long. */
export const levelOf = (value: number | string) => (typeof value === 'string' ? Number(value === 'online') : value);

export function rollupOf({ at, value: stored }: Sample, isBoolean: boolean): Rollup {
  const value = levelOf(stored);
  const levels = isBoolean ? { firstAt: at, lastAt: at, last: value, trueMs: 0 } : undefined;
  return { count: 1, least: value, greatest: value, total: value, levels };
}

/** For a boolean, `later` must not begin before `earlier` ends. */
export function merge(earlier: Rollup | undefined, later: Rollup): Rollup {
  if (!earlier) return later;
  const [a, b] = [earlier.levels, later.levels];
  return {
    count: earlier.count + later.count,
    least: Math.min(earlier.least, later.least),
    greatest: Math.max(earlier.greatest, later.greatest),
    total: earlier.total + later.total,
    levels: a && b ? { ...b, firstAt: a.firstAt, trueMs: a.trueMs + a.last * (b.firstAt - a.lastAt) + b.trueMs } : a,
  };
}

/** Adds samples, in order of time, that follow all of those in `start`. */
export function extend(start: Rollup | undefined, samples: readonly Sample[], isBoolean: boolean): Rollup | undefined {
  return samples.reduce<Rollup | undefined>((sum, sample) => merge(sum, rollupOf(sample, isBoolean)), start);
}

/**
 * Adds samples, in order of time, that may be late. One that falls between a boolean's earlier readings needs those
 * again, so `rawSamples` gives all that the quarter still has, with the new ones. If some have been pruned, the late
 * sample is counted, but leaves the time for which the boolean was true as it was.
 */
export function addSamples(
  stored: Rollup | undefined,
  samples: readonly Sample[],
  isBoolean: boolean,
  rawSamples: () => readonly Sample[],
): Rollup | undefined {
  if (!stored?.levels) return extend(stored, samples, isBoolean);
  const { firstAt, lastAt } = stored.levels;
  const between = samples.filter(({ at }) => at >= firstAt && at < lastAt);
  const raw = between.length > 0 ? rawSamples() : [];
  if (raw.length === stored.count + samples.length) return extend(undefined, raw, true);
  const [before, after] = [samples.filter(({ at }) => at < firstAt), samples.filter(({ at }) => at >= lastAt)];
  return extend(merge(extend(undefined, before, true), extend(stored, between, false) ?? stored), after, true);
}
