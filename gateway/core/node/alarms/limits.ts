// A node's `limits`, and the three older settings that each show and set one number of it.
import type { Limit, Limits } from '../../../../schemas/alarms.js';
import type { Value } from '../../../../schemas/properties.js';
import { type Draft, same } from '../../draft.js';
import type { Stored } from '../../thing.js';
import type { Node } from '../state.js';

const THRESHOLDS = {
  temperature_min: ['temperature', 'min'],
  temperature_max: ['temperature', 'max'],
  battery_min: ['battery', 'min'],
} as const;

export type Threshold = keyof typeof THRESHOLDS;

const THRESHOLD_NAMES = Object.keys(THRESHOLDS) as Threshold[];

export const isThreshold = (name: string): name is Threshold => Object.hasOwn(THRESHOLDS, name);

/** A node whose device has a property called `limits` is left with its thresholds. */
export function limitsOf(node: Stored): Limits {
  return node.profile.properties.limits
    ? withThresholds({}, node)
    : ((node.profile.settings.limits?.value ?? {}) as Limits);
}

/** Gives `limits` with one bound changed. A reading that is left with no bound loses its entry. */
export function withThreshold(limits: Limits, threshold: Threshold, value: Value | undefined): Limits {
  const [property, bound] = THRESHOLDS[threshold];
  if (typeof value === 'number') return { ...limits, [property]: { ...limits[property], [bound]: value } };
  const { [property]: before = {}, ...others } = limits;
  const { [bound]: _, ...rest } = before;
  const limit: Limit = rest;
  return (limit.min ?? limit.max) === undefined ? others : { ...limits, [property]: limit };
}

export function setLimits(node: Draft<Node>, value: Value): void {
  const limits = (value ?? {}) as Limits;
  node.configure('limits', limits, true);
  for (const threshold of THRESHOLD_NAMES) {
    const [property, bound] = THRESHOLDS[threshold];
    const shown = limits[property]?.[bound] ?? null;
    if (shown !== node.profile.settings[threshold]?.value) node.configure(threshold, shown, true);
  }
}

export function setThreshold(node: Draft<Node>, threshold: Threshold, value: Value): void {
  node.configure(threshold, value, true);
  adoptThresholds(node);
}

/** Brings `limits` into line with the thresholds. Format 1 stored only those, and a replacement has some from each node. */
export function adoptThresholds(node: Draft<Node>): void {
  const limits = withThresholds(limitsOf(node), node);
  if (!same(limits, limitsOf(node))) node.configure('limits', limits, true);
}

function withThresholds(limits: Limits, { profile }: Stored): Limits {
  return THRESHOLD_NAMES.reduce((all, name) => withThreshold(all, name, profile.settings[name]?.value), limits);
}
