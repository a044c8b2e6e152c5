// Everything that could raise an alarm on a node, each judged by its present value alone.
import { type Alarm, type Limit, limitDefaults } from '../../../../schemas/alarms.js';
import { HAZARDS, own, quantityOf } from '../../../../schemas/properties.js';
import { round } from '../../../../schemas/units.js';
import type { Draft } from '../../draft.js';
import { levelOf, numberIn, valueIn } from '../../thing.js';
import type { Node } from '../state.js';
import { limitsOf } from './limits.js';

export interface Watch extends Omit<Alarm, 'peak'> {
  readonly hysteresis: number;
  /** The milliseconds that it must be outside before it is an alarm. */
  readonly delay: number;
  readonly isOutside: boolean;
  /** It is inside its limit, but not yet by its hysteresis. */
  readonly isNear?: boolean;
  /** When it went outside, where that is not the time of the property's reading. */
  readonly since?: number;
}

/** A probe has failed once its readings have been refused for this long, which a single glitch never is. */
const FAULT_TIME = 300_000;

/** A quick test that spares most readings the making of their node's watches. */
export function mayAlarm(node: Draft<Node>): boolean {
  const { values } = node.live;
  for (const _ in limitsOf(node)) return true;
  for (const name in node.profile.properties) if (levelOf(values[name]?.value) && watchHazard(node, name)) return true;
  return values.status?.value !== 'online';
}

export function watchesOf(node: Draft<Node>): Watch[] {
  const limits = limitsOf(node);
  const watches: Watch[] = [];
  // `temperature` comes first in `alarms`, whatever the order in which the limits were set.
  const names = Object.keys(limits).sort((a, b) => Number(b === 'temperature') - Number(a === 'temperature'));
  for (const name of names) watches.push(...watchLimit(node, name, limits[name] as Limit));
  for (const name in node.profile.properties) {
    const hazard = own(limits, name)?.is === undefined && watchHazard(node, name);
    if (hazard) watches.push(hazard);
  }
  // A silent node hides whatever it watches, so its silence is as serious. An open case is no reason to watch a node.
  const isCritical = watches.some(
    ({ severity, property }) => severity === 'critical' && (property in limits || quantityOf(property) !== 'tamper'),
  );
  watches.push({
    alarm: 'silence',
    property: 'status',
    severity: isCritical ? 'critical' : 'warning',
    limit: numberIn(node, 'expected_interval') ?? null,
    hysteresis: 0,
    delay: 0,
    isOutside: valueIn(node, 'status') !== 'online',
    since: node.live.heardAt,
  });
  return watches;
}

function watchLimit(node: Draft<Node>, property: string, given: Limit): Watch[] {
  const { severity, hysteresis, for: seconds = 0 } = { ...limitDefaults(quantityOf(property)), ...given };
  const common = { property, severity, delay: seconds * 1000, hysteresis: 0 };
  const value = valueIn(node, property);
  const watches: Watch[] = [];
  if (given.is !== undefined)
    watches.push({ ...common, alarm: property, limit: given.is, isOutside: levelOf(value) === given.is });

  const unit = node.profile.properties[property]?.unit;
  for (const bound of ['min', 'max'] as const) {
    const limit = given[bound];
    if (limit === undefined) continue;
    const excess = typeof value === 'number' ? round(bound === 'max' ? value - limit : limit - value, 9) : -Infinity;
    const [isOutside, isNear] = [excess > 0, excess > -hysteresis];
    watches.push({ ...common, alarm: `${property}_${bound}`, limit, unit, hysteresis, isOutside, isNear });
  }

  const [since = 0, last = 0] = node.live.refusals?.[property] ?? [];
  const isOutside = last - since >= Math.max(FAULT_TIME, common.delay);
  watches.push({ ...common, alarm: `${property}_fault`, limit: null, delay: 0, isOutside, since });
  return watches;
}

function watchHazard(node: Draft<Node>, property: string): Watch | undefined {
  const quantity = quantityOf(property);
  if (quantity !== 'tamper' && !HAZARDS.includes(quantity)) return undefined;
  const { type, role } = node.profile.properties[property] ?? {};
  // A sketch's `gas` or `smoke` of 1 is more likely a concentration than a verdict.
  if (role || !(type === 'boolean' || (type === 'number' && quantity === 'water_leak'))) return undefined;
  const isOutside = levelOf(valueIn(node, property)) === true;
  return { alarm: property, property, severity: 'critical', limit: true, hysteresis: 0, delay: 0, isOutside };
}

/** A node with a broken probe stays online and keeps its last good value, so only the refusals show that it is blind. */
export function noteRefusal(node: Draft<Node>, property: string): void {
  if (!own(limitsOf(node), property) && !own(node.live.values, property)) return;
  const [{ refusals }, { steady }] = [node.live, node.now];
  node.live.refusals = { ...refusals, [property]: [refusals?.[property]?.[0] ?? steady, steady] };
}

export function hasFailed({ live }: Node, property: string): boolean {
  const [since = 0, last = 0] = (live.refusals && own(live.refusals, property)) ?? [];
  return last - since >= FAULT_TIME;
}

export function noteGoodReading(node: Draft<Node>, property: string): void {
  if (!node.live.refusals?.[property]) return;
  const { [property]: _, ...others } = node.live.refusals;
  node.live.refusals = others;
}
