import { LIMITS } from '../../../schemas/limits.js';
import type { Failure } from '../../../schemas/payloads.js';
import type { Value } from '../../../schemas/properties.js';
import { ID_PATTERN } from '../../../schemas/topics.js';

const isPart = (part: Value | undefined) => typeof part === 'number' && part >= 0 && part <= 1;

function isPoint(value: Value | undefined): boolean {
  const { x, y, ...rest } = (value ?? {}) as Readonly<Record<string, Value>>;
  return isPart(x) && isPart(y) && Object.keys(rest).length === 0;
}

/** Only the shape is checked, since a site file may place a node before its zone has been made or has a picture. */
export function checkPlacement(value: Value | undefined): Failure | undefined {
  const places = Object.entries(value as Readonly<Record<string, Value>>);
  if (Array.isArray(value) || !places.every(([zone, point]) => ID_PATTERN.test(zone) && isPoint(point))) {
    const reason = `placement must be null, or an x and a y from 0 to 1 for each zone's id: {"ground":{"x":0.3,"y":0.5}}.`;
    return { code: 'bad_value', reason };
  }
  if (places.length <= LIMITS.plansPerNode) return undefined;
  return { code: 'limit', reason: `A node may be placed on up to ${LIMITS.plansPerNode} plans.` };
}
