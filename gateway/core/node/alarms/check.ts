// Whether `limits`, a threshold or an acknowledgement can be taken. A refusal names the place of the mistake.
import { type Limit, SEVERITIES } from '../../../../schemas/alarms.js';
import { parseDuration } from '../../../../schemas/amounts.js';
import { LIMITS } from '../../../../schemas/limits.js';
import type { Failure } from '../../../../schemas/payloads.js';
import { HAZARDS, isObject, own, type Property, type Value } from '../../../../schemas/properties.js';
import { parseTemperature } from '../../../../schemas/temperature.js';
import { describeRange } from '../../set-value.js';
import { knownQuantity } from '../declare.js';
import type { Node } from '../state.js';
import { limitsOf, type Threshold, withThreshold } from './limits.js';
import { alarmNamesOf } from './review.js';

type Fields = Readonly<Record<string, Value | undefined>>;

const KEYS = ['min', 'max', 'is', 'for', 'hysteresis', 'severity'];
const DELAY: Property = { type: 'number', unit: 's', min: 0, max: 30 * 86_400 };

const bad = (reason: string): Failure => ({ code: 'bad_value', reason });
const outOfRange = (reason: string): Failure => ({ code: 'out_of_range', reason });
const brief = (text: string) => text.slice(0, 64);

/** Turns the temperatures and delays in `limits` that have a unit into numbers. Anything else is left for `checkLimits`. */
export function resolveLimits(node: Node, limits: Value): Value {
  const mapValues = (object: Value | undefined, map: (key: string, value: Value | undefined) => Value | undefined) =>
    isObject(object) ? Object.fromEntries(Object.entries(object).map(([key, each]) => [key, map(key, each)])) : object;
  const resolved = mapValues(limits, (name, limit) =>
    mapValues(limit, (key, value) => {
      if (typeof value === 'string' && key === 'for') return (parseDuration(value) ?? Number.NaN) / 1000;
      if (typeof value !== 'string' || !['min', 'max', 'hysteresis'].includes(key)) return value;
      return parseTemperature(value, readingOf(node, name)?.unit, key === 'hysteresis' ? key : name) ?? value;
    }),
  );
  return resolved ?? null;
}

export function checkLimits(node: Node, limits: Value | undefined): Failure | undefined {
  if (!isObject(limits)) return bad('limits must be a JSON object, such as {"temperature":{"max":-15,"for":1200}}.');
  if (Object.keys(limits).length > LIMITS.propertiesPerNode)
    return { code: 'limit', reason: `limits may name up to ${LIMITS.propertiesPerNode} readings.` };
  for (const [name, limit] of Object.entries(limits)) {
    const [place, property] = [`limits.${brief(name)}`, readingOf(node, name)];
    if (!property) {
      const readings = Object.keys(node.profile.properties).filter((each) => readingOf(node, each));
      return bad(`${place} is no number or boolean of this node. It has ${readings.join(', ') || 'reported none'}.`);
    }
    const [, stem = ''] = /^(.+)_(min|max|fault)$/.exec(name) ?? [];
    if (isObject(limit) && 'is' in limit && (name === 'silence' || own(limits, stem)))
      return bad(`${place} would give two alarms the name ${name}.`);
    const failure = checkLimit(place, property, limit);
    if (failure) return failure;
  }
  return undefined;
}

export function checkThreshold(node: Node, threshold: Threshold, value: number): Failure | undefined {
  return checkOrder('temperature_', withThreshold(limitsOf(node), threshold, value).temperature ?? {});
}

/** A well-known reading may be limited before it has come, and one that a replaced device had may stay so. */
function readingOf(node: Node, name: string): Property | undefined {
  const property = own(node.profile.properties, name) ?? knownQuantity(name);
  if (property) return property.type === 'number' || property.type === 'boolean' ? property : undefined;
  return HAZARDS.includes(name) || own(limitsOf(node), name) ? { type: 'number' } : undefined;
}

function checkLimit(place: string, property: Property, limit: Value | undefined): Failure | undefined {
  const { type, unit } = property;
  const wanted = type === 'boolean' ? '"is": true or false' : '"min", "max" or both';
  if (!isObject(limit)) return bad(`${place} must be a JSON object with ${wanted}.`);
  const unknown = Object.keys(limit).find((key) => !KEYS.includes(key));
  if (unknown !== undefined) return bad(`${place}.${brief(unknown)} is unknown. A limit has ${KEYS.join(', ')}.`);

  // A sketch prints a pin as 0 or 1, so a number without a unit may be a boolean.
  const hasBound = 'min' in limit || 'max' in limit;
  const fits = 'is' in limit ? !hasBound && !unit : hasBound && type === 'number';
  if (!fits) return bad(`${place} must have ${wanted}, and no ${type === 'boolean' ? '"min" or "max"' : '"is"'}.`);
  if ('is' in limit && typeof limit.is !== 'boolean') return bad(`${place}.is must be true or false.`);
  if ('severity' in limit && !SEVERITIES.some((each) => each === limit.severity))
    return bad(`${place}.severity must be ${SEVERITIES.join(' or ')}.`);

  const bound = { ...property, step: undefined };
  const ranges: Record<string, Property> = { min: bound, max: bound, for: DELAY, hysteresis: { type, unit, min: 0 } };
  for (const [key, range] of Object.entries(ranges)) {
    const value = limit[key];
    if (value === undefined) continue;
    const reason = `${place}.${key} must be ${describeRange(range)}.`;
    if (typeof value !== 'number' || !Number.isFinite(value)) return bad(reason);
    if (value < (range.min ?? -Infinity) || value > (range.max ?? Infinity)) return outOfRange(reason);
  }
  return checkOrder(`${place}.`, limit);
}

function checkOrder(prefix: string, { min = -Infinity, max = Infinity, hysteresis = 0 }: Limit): Failure | undefined {
  if (min >= max) return outOfRange(`${prefix}min (${min}) must stay below ${prefix}max (${max}).`);
  if (hysteresis < max - min) return undefined;
  return outOfRange(
    `${prefix}min (${min}) and ${prefix}max (${max}) must be further apart than their hysteresis (${hysteresis}).`,
  );
}

export function checkAcknowledgement(node: Node, value: Value | undefined): Failure | undefined {
  const { alarm, note = null, ...rest } = isObject(value) ? value : ({} as Fields);
  if (typeof alarm !== 'string' || Object.keys(rest).length > 0)
    return bad('acknowledge must be {"alarm":"temperature_max"}, and may add a "note".');
  if (note !== null && (typeof note !== 'string' || note.length > LIMITS.noteLength))
    return bad(`acknowledge.note must be text of up to ${LIMITS.noteLength} characters.`);
  const active = alarmNamesOf(node);
  if (active.includes(alarm)) return undefined;
  const hint = active.length > 0 ? `These are: ${active.join(', ')}.` : 'This node has none.';
  return { code: 'conflict', reason: `The alarm "${brief(alarm)}" is not active. ${hint}` };
}
