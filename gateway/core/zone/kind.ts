// A zone follows the changes of its members.
import { KINDS } from '../../../schemas/kinds.js';
import { round } from '../../../schemas/units.js';
import { type Change, isLive } from '../change.js';
import { endsAt, expireCountdown } from '../countdown.js';
import { Draft } from '../draft.js';
import type { Kind } from '../kind.js';
import { isLight, isNode, membersOf, type Node } from '../node/state.js';
import { newThing, numberIn, propertyOf, valueIn, zoneOf } from '../thing.js';
import { settleCommands, showLights, switchLights } from './lights.js';
import type { Zone } from './state.js';

/** The properties of a member that its zone depends on. */
const FOLLOWED: ReadonlySet<string> = new Set(['motion', 'temperature', 'status', 'zone', 'light', 'on', 'brightness']);

export const zoneKind: Kind<Zone> = {
  schema: KINDS.zone,
  create: (id, { type }) => (type === 'follow' ? newThing(KINDS.zone, id) : undefined),
  followers: zonesAffectedBy,

  step(before, input, now, site) {
    const zone = new Draft(before, now);
    if (!before.profile.settings.name) {
      zone.describe({});
      zone.applyDefaults({ name: zone.id });
    }
    const members = membersOf(site, zone.id);
    const [lights, changes] = [members.filter(isLight), input.type === 'follow' ? input.changes : []];
    if (input.type === 'set') {
      if (input.property === 'remove') return zone.remove();
      if (propertyOf(zone, input.property)?.countdown) zone.show(input.property, input.value);
      else if (zone.profile.properties[input.property]?.device) switchLights(zone, lights, input);
      else zone.configure(input.property, input.value, true);
    }

    const wasMoving = valueIn(zone, 'motion') === true;
    const clearsAt = followMotion(zone, members);
    repeatDetections(zone, changes, wasMoving);
    followTemperature(zone, members, changes);
    showLights(zone, lights, changes);
    const expiresAt = settleCommands(zone, changes, input.type === 'restart');
    expireCountdown(zone, 'walk_test');
    expireCountdown(zone, 'mute');
    return zone.finish(Math.min(clearsAt, expiresAt, endsAt(zone, 'walk_test'), endsAt(zone, 'mute')));
  },

  check({ id }, { property }, { site }) {
    if (property !== 'remove' || membersOf(site, id).length === 0) return undefined;
    return { code: 'conflict', reason: 'Only an empty zone can be removed. Move its nodes out first.' };
  },
};

/** Gives the zone of the node that has changed, and the zone that it has left if it has moved. */
function zonesAffectedBy(changes: readonly Change[]): string[] {
  let [left, present]: (string | undefined)[] = [];
  for (const change of changes) {
    if (!isNode(change.thing)) break;
    const { type } = change;
    if (type === 'state' && change.property === 'zone') left = change.previous?.value as string | undefined;
    const isDetection = type === 'event' && change.name === 'motion';
    if (
      isDetection ||
      type === 'removed' ||
      type === 'progress' ||
      type === 'info' ||
      (type === 'state' && FOLLOWED.has(change.property))
    )
      present = zoneOf(change.thing);
  }
  const zones = left && left !== present ? [left] : [];
  return present ? [...zones, present] : zones;
}

/** Each motion event of an armed member is one of its armed zone too. */
function repeatDetections(zone: Draft<Zone>, changes: readonly Change[], wasMoving: boolean): void {
  let first = !wasMoving;
  for (const change of changes) {
    if (change.type !== 'event' || change.name !== 'motion' || !valueIn(change.thing, 'armed')) continue;
    if (valueIn(zone, 'armed')) zone.fire('motion', { node: change.thing.id, first, test: change.fields.test });
    first = valueIn(zone, 'motion') !== true;
  }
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

function followTemperature(zone: Draft<Zone>, members: readonly Node[], changes: readonly Change[]): void {
  let [sum, count] = [0, 0];
  for (const member of members) {
    const temperature = valueIn(member, 'status') === 'online' ? numberIn(member, 'temperature') : undefined;
    if (temperature === undefined) continue;
    sum += temperature;
    count++;
  }
  const mean = count > 0 ? round(sum / count, 3) : null;
  if (mean === valueIn(zone, 'temperature')) return;
  const isMeasured = changes.some(
    (change) => change.type === 'state' && change.property === 'temperature' && isLive(change, zone.now.steady),
  );
  zone.show('temperature', mean, zone.now.steady, isMeasured ? undefined : { restored: true });
  if (mean !== null) zone.record('temperature', mean);
}
