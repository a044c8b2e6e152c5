// A zone follows the changes of its members, which are all the nodes inside it, however deep.
import { KINDS } from '../../../schemas/kinds.js';
import { CONTROLS } from '../../../schemas/properties.js';
import { round } from '../../../schemas/units.js';
import { type Change, isLive } from '../change.js';
import { endsAt, expireCountdown } from '../countdown.js';
import { Draft } from '../draft.js';
import { passOn, settleCommands, showControls } from '../fan-out.js';
import { hasPlannedMembers } from '../gateway/planned.js';
import type { Kind } from '../kind.js';
import { isLight, isNode, membersOf, type Node } from '../node/state.js';
import { newThing, numberIn, propertyOf, type Site, type Thing, valueIn, zoneOf } from '../thing.js';
import { expireWalkTest, judgeAmong, setWalkTest } from '../walk-test.js';
import { resolveZone } from './naming.js';
import { BY_ZONE, checkNesting, innerZonesOf, isArmedIn, zonesOutward } from './nesting.js';
import { makeZone, type Zone, type ZoneInput } from './state.js';

/** The properties of a member that its zone depends on. */
const FOLLOWED: ReadonlySet<string> = new Set([
  'motion',
  'temperature',
  'ambient',
  'status',
  'zone',
  'light',
  'on',
  'brightness',
]);

const LIGHTS = {
  on: { ...CONTROLS.on, description: 'Switches its lights, and is true while any is on' },
  toggle: { ...CONTROLS.toggle, description: 'Switches its lights off if any is on, and else on' },
  brightness: { ...CONTROLS.brightness, description: 'Dims its lights' },
};

export const zoneKind: Kind<Zone, ZoneInput> = {
  schema: KINDS.zone,
  indexes: { zone: BY_ZONE },
  create: (id, { type }) => (type === 'follow' || type === 'make' ? newThing(KINDS.zone, id) : undefined),
  followers: zonesAffectedBy,

  step(before, input, now, site) {
    const zone = new Draft(before, now);
    if (!before.profile.settings.name) zone.describe({});
    if (input.type === 'make' && input.name) zone.configure('name', input.name, true);
    if (input.type === 'share') zone.profile = { ...zone.profile, eachNode: input.eachNode };
    // `plan` is kept with the settings, so that the last good copy is renewed for it.
    if (input.type === 'plan') zone.configure('plan', input.plan, false);
    if (!before.profile.settings.zone) zone.applyDefaults({ name: zone.id });
    const members = membersOf(site, zone.id);
    const lights = members.filter(isLight).map((node) => ({ node, suffix: '' }));
    const changes = input.type === 'follow' ? input.changes : [];
    const judge = judgeAmong(zone, () => members, site);
    if (input.type === 'set') {
      if (input.property === 'remove') return zone.remove();
      if (input.property === 'walk_test') setWalkTest(zone, input.value, judge);
      else if (propertyOf(zone, input.property)?.countdown) zone.show(input.property, input.value);
      else if (zone.profile.properties[input.property]?.device) passOn(zone, lights, input);
      else zone.configure(input.property, input.value, true);
      if (input.property === 'zone') makeZone(zone, input);
    }

    const wasMoving = valueIn(zone, 'motion') === true;
    const clearsAt = followMotion(zone, members, innerZonesOf(site, zone.id));
    repeatDetections(zone, changes, wasMoving, site);
    followTemperature(zone, members, changes);
    showControls(zone, LIGHTS, lights, changes);
    const expiresAt = settleCommands(zone, changes, input.type === 'restart');
    const walkEndsAt = expireWalkTest(zone, judge);
    expireCountdown(zone, 'mute');
    return zone.finish(Math.min(clearsAt, expiresAt, walkEndsAt, endsAt(zone, 'mute')));
  },

  resolve: (zone, property, value, site) => (property === 'zone' ? resolveZone(site, value, zoneOf(zone)) : { value }),

  check({ id }, { property, value }, { site }) {
    if (property === 'zone' && typeof value === 'string') return checkNesting(site, id, value);
    if (property === 'remove' && hasPlannedMembers(site, id))
      return { code: 'conflict', reason: 'Nodes are planned for this zone. Take them out of the site file first.' };
    if (property !== 'remove' || membersOf(site, id).length + innerZonesOf(site, id).length === 0) return undefined;
    return { code: 'conflict', reason: 'Only an empty zone can be removed. Move its nodes and zones out first.' };
  },
};

function concernsZones(change: Change): boolean {
  const { type } = change;
  if (change.thing.kind === 'zone')
    return type === 'state' ? change.property === 'zone' || change.property === 'motion' : type === 'removed';
  if (type === 'state') return FOLLOWED.has(change.property);
  return type === 'event' ? change.name === 'motion' : type === 'removed' || type === 'progress' || type === 'info';
}

/** Gives the zones around the node or zone that has changed, innermost first, and before them those that it has left. */
function zonesAffectedBy(changes: readonly Change[], site: Site): string[] {
  let [left, present]: (string | undefined)[] = [];
  for (const change of changes) {
    if (change.type === 'result' || (change.thing.kind !== 'node' && change.thing.kind !== 'zone')) break;
    if (change.type === 'state' && change.property === 'zone') left = change.previous?.value as string | undefined;
    if (concernsZones(change)) present = zoneOf(change.thing);
  }
  const around = zonesOutward(site, present);
  return left ? [...zonesOutward(site, left).filter((id) => !around.includes(id)), ...around] : around;
}

/** Each motion event of an armed member is one of its armed zone too. An inner zone's own event is not repeated. */
function repeatDetections(zone: Draft<Zone>, changes: readonly Change[], wasMoving: boolean, site: Site): void {
  let first = !wasMoving;
  for (const change of changes) {
    if (change.type !== 'event' || change.name !== 'motion' || !isNode(change.thing)) continue;
    if (!isArmedIn(site, change.thing, zone.id)) continue;
    if (valueIn(zone, 'armed')) zone.fire('motion', { node: change.thing.id, first, test: change.fields.test });
    first = valueIn(zone, 'motion') !== true;
  }
}

/** Gives the time at which `hold` runs out, if that is all that keeps `motion` true. */
function followMotion(zone: Draft<Zone>, members: readonly Node[], inner: readonly Thing[]): number {
  const moving = members.filter((member) => valueIn(member, 'motion') === true);
  for (const { live } of moving)
    zone.live.detectedAt = Math.max(zone.live.detectedAt ?? 0, live.motion.detectedAt ?? 0);

  const was = valueIn(zone, 'motion') === true;
  const heldUntil = (zone.live.detectedAt ?? 0) + (numberIn(zone, 'hold') ?? 0) * 1000;
  // An inner zone's own `hold` keeps the zones around it moving too.
  const isMoving = moving.length > 0 || inner.some((each) => valueIn(each, 'motion') === true);
  const held = was && !isMoving && zone.now.steady < heldUntil;
  const motion = isMoving || held;
  if (zone.update('motion', motion)) zone.record('motion', motion);
  if (was && !motion) zone.fire('clear');
  return held ? heldUntil : Infinity;
}

function followTemperature(zone: Draft<Zone>, members: readonly Node[], changes: readonly Change[]): void {
  let [sum, count] = [0, 0];
  for (const member of members) {
    const counts = valueIn(member, 'status') === 'online' && member.profile.settings.ambient?.value !== false;
    const temperature = counts ? numberIn(member, 'temperature') : undefined;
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
