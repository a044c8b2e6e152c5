import type { Value } from '../../../schemas/properties.js';
import { round } from '../../../schemas/units.js';
import { endsAt, expireCountdown } from '../countdown.js';
import { Draft, type Step } from '../draft.js';
import { type Node, type Now, numberIn, valueIn, type Zone } from '../thing.js';

export type ZoneInput =
  /** A member has fired a motion event. */
  | { readonly type: 'detection'; readonly node: Node; readonly test: boolean }
  | { readonly type: 'set'; readonly property: string; readonly value: Value }
  | { readonly type: 'wake' };

export function newZone(id: string): Zone {
  return { kind: 'zone', id, profile: { properties: {}, settings: {} }, live: { values: {} } };
}

export function stepZone(before: Zone, input: ZoneInput, members: readonly Node[], now: Now): Step<Zone> {
  const zone = new Draft(before, now);
  if (!before.profile.settings.name) {
    zone.describe({});
    zone.applyDefaults({ name: zone.id });
  }
  if (input.type === 'set' && input.property === 'walk_test') zone.show(input.property, input.value);
  else if (input.type === 'set') zone.configure(input.property, input.value, true);

  const first = valueIn(zone, 'motion') !== true;
  const clearsAt = followMotion(zone, members);
  if (input.type === 'detection' && valueIn(zone, 'armed') && valueIn(input.node, 'armed')) {
    zone.fire('motion', { node: input.node.id, first, test: input.test || undefined });
  }
  followTemperature(zone, members);
  expireCountdown(zone, 'walk_test');
  return zone.finish(Math.min(clearsAt, endsAt(zone, 'walk_test')));
}

/** Gives the time at which `hold` runs out, if that is all that keeps `motion` true. */
function followMotion(zone: Draft<Zone>, members: readonly Node[]): number {
  const moving = members.filter((member) => valueIn(member, 'motion') === true);
  for (const { live } of moving)
    zone.live.detectedAt = Math.max(zone.live.detectedAt ?? 0, live.motion.detectedAt ?? 0);

  const was = valueIn(zone, 'motion') === true;
  const heldUntil = (zone.live.detectedAt ?? 0) + (numberIn(zone, 'hold') ?? 0) * 1000;
  const held = was && moving.length === 0 && zone.now.steady < heldUntil;
  const motion = moving.length > 0 || held;
  if (zone.update('motion', motion)) zone.record('motion', motion);
  if (was && !motion) zone.fire('clear');
  return held ? heldUntil : Infinity;
}

function followTemperature(zone: Draft<Zone>, members: readonly Node[]): void {
  let [sum, count] = [0, 0];
  for (const member of members) {
    const temperature = valueIn(member, 'status') === 'online' ? numberIn(member, 'temperature') : undefined;
    if (temperature === undefined) continue;
    sum += temperature;
    count++;
  }
  const mean = count > 0 ? round(sum / count, 3) : null;
  if (zone.update('temperature', mean) && mean !== null) zone.record('temperature', mean);
}
