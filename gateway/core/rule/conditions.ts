// Whether a condition holds, and whether a change is a live cause.
import type { Value } from '../../../schemas/properties.js';
import type { Condition, ValueCondition } from '../../../schemas/rule.js';
import { type Path, parsePath, pathOf } from '../../../schemas/rule-paths.js';
import { isGateway, type Ref } from '../../../schemas/topics.js';
import { type Change, isLive } from '../change.js';
import { placeOf } from '../gateway/place.js';
import { hasFailed } from '../node/alarms/watches.js';
import { isNode, membersOf } from '../node/state.js';
import { levelOf, type Site, valueIn, zoneOf } from '../thing.js';
import { isArmedIn, zonesOutward } from '../zone/nesting.js';
import { isRecent } from './controls.js';
import { type StateChange, type Turn, thingAt } from './state.js';
import { isDayNow, spanAt } from './times.js';

export const isClockOk = ({ gateway }: Site) => valueIn(gateway, 'clock') === 'ok';

/** Gives undefined for an unknown value: any but `status` of a node that is not online, and that of a failed probe. */
export function valueAt(site: Site, path: string): Value | undefined {
  const [thing, { name = '' }] = [thingAt(site, path), parsePath(path)];
  if (!thing || (isNode(thing) && name !== 'status' && valueIn(thing, 'status') !== 'online')) return undefined;
  return isNode(thing) && hasFailed(thing, name) ? undefined : valueIn(thing, name);
}

/** `wasMet` moves the threshold to `until`, so that a value that hovers near it does not switch to and fro. */
export function meets(
  { below, above, is, until }: Omit<ValueCondition, 'value'>,
  value: Value | undefined,
  wasMet = false,
): boolean {
  if (is !== undefined) return (typeof is === 'boolean' ? levelOf(value) : value) === is;
  const moved = wasMet ? until : undefined;
  return (
    typeof value === 'number' &&
    (below === undefined || value < (moved ?? below)) &&
    (above === undefined || value > (moved ?? above))
  );
}

/** Motion that only disarmed sensors see keeps nothing on. */
export function isMoving(site: Site, path: string): boolean {
  const thing = thingAt(site, path);
  if (!thing || !valueIn(thing, 'motion') || !valueIn(thing, 'armed')) return false;
  const moving = isNode(thing) ? [] : membersOf(site, thing.id).filter((member) => valueIn(member, 'motion'));
  return moving.length === 0 || moving.some((member) => isArmedIn(site, member, thing.id));
}

/** Gives a sentence that says which of a rule's `if` does not hold, or undefined if all do. */
export function findObstacle({ rule, definition, site }: Turn): string | undefined {
  for (const condition of definition.if ?? []) {
    const obstacle = obstacleIn(condition, site, rule.now.wall);
    if (obstacle) return obstacle;
  }
  return undefined;
}

function obstacleIn(condition: Condition, site: Site, date: number): string | undefined {
  if ('motion' in condition)
    return isMoving(site, condition.motion) ? undefined : `${condition.motion} sees no motion.`;
  if ('value' in condition) {
    const value = valueAt(site, condition.value);
    if (meets(condition, value)) return undefined;
    if (value === undefined) return `${condition.value} is unknown, or its node is not online.`;
    const { below, above, is } = condition;
    const bounds = [above === undefined ? [] : `above ${above}`, below === undefined ? [] : `below ${below}`].flat();
    return `${condition.value} is ${JSON.stringify(value)}, not ${bounds.join(' and ') || JSON.stringify(is)}.`;
  }
  if (!isClockOk(site)) return "The gateway's clock is in doubt, so the time of day is unknown.";
  const days = condition.days?.join(', ');
  if (!('from' in condition)) return isDayNow(condition.days, date, placeOf(site)) ? undefined : `It is not ${days}.`;
  if (spanAt(condition, date, placeOf(site)).holds) return undefined;
  return `It is not between ${condition.from} and ${condition.to}${days ? ` on ${days}` : ''}.`;
}

export function findEvents(changes: readonly Change[], { thing, name }: Path) {
  const isOf = (ref: Ref) => ref.kind === thing.kind && (ref.id === thing.id || isGateway(ref));
  return changes
    .filter((change) => change.type === 'event')
    .filter((event) => event.name === name && isOf(event.thing));
}

/** Gives the zones' temperatures that a member's reading is one of, also where it leaves their means as they were. */
export function meansOf(site: Site, { thing, property }: StateChange): string[] {
  if (property !== 'temperature' || !isNode(thing) || thing.profile.settings.ambient?.value === false) return [];
  return zonesOutward(site, zoneOf(thing)).map((zone) => `zone/${zone}/temperature`);
}

/** A relay says how it stands whenever it reconnects. */
function isResent({ thing, held, previous }: StateChange, steady: number): boolean {
  return !!held.by && held.value === previous?.value && isNode(thing) && isRecent(thing.live.returnedAt, steady);
}

/** Gives the change that is a live reading of a property. A true `motion` is one only together with its event. */
export function findReading({ rule: { now }, site, changes }: Turn, path: string): Change | undefined {
  const reading = changes.findLast(
    (change) =>
      change.type === 'state' &&
      [`${pathOf(change.thing)}/${change.property}`, ...meansOf(site, change)].includes(path),
  );
  if (reading?.type !== 'state') return undefined;
  if (reading.property === 'motion' && reading.held.value) return findEvents(changes, parsePath(path))[0];
  return isLive(reading, now.steady) && !isResent(reading, now.steady) ? reading : undefined;
}
