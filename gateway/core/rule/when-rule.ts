// A rule that runs steps when something happens.
import { LIMITS } from '../../../schemas/limits.js';
import type { ValueCondition, WhenRule } from '../../../schemas/rule.js';
import { parsePath, sourceOf } from '../../../schemas/rule-paths.js';
import { placeOf } from '../gateway/place.js';
import { followControls, isHeldByAnother, setClaim } from './claims.js';
import { findEvents, findObstacle, findReading, isClockOk, meets, valueAt } from './conditions.js';
import { pulsesOf } from './pulses.js';
import { countRun, traceCause } from './runaway.js';
import type { Turn } from './state.js';
import { nextOffAt, runSteps, switchOff, TOO_LATE } from './steps.js';
import { nextTime } from './times.js';

/** A sun that neither rises nor sets this week is looked at again after this long. */
const POLAR_RETRY = 86_400_000;

/** `isStored` says that the rule's last step is on disk. Gives when to wake, and when it will next switch off. */
export function stepWhen(turn: Turn<WhenRule>, isStored: boolean): { wakeAt: number; offAt?: number } {
  const { rule, definition } = turn;
  const { when } = definition;
  if (Object.keys(rule.live.claims ?? {}).length > 0) {
    for (const path of followControls(turn, pulsesOf(turn.site, definition.then))) {
      setClaim(turn, path, undefined);
      if (!rule.live.run && !isHeldByAnother(turn, path)) switchOff(turn, path);
    }
  }
  if (isStored && rule.live.run?.begun) runSteps(turn, false);

  let wakeAt = Infinity;
  if ('at' in when) wakeAt = watchClock(turn, when);
  else if ('value' in when) wakeAt = watchValue(turn, when, (when.for ?? 0) * 1000);
  else {
    const wanted = Object.entries(when.where ?? {});
    for (const event of findEvents(turn.changes, parsePath(when.event))) {
      if (wanted.every(([field, value]) => event.fields[field] === value) && traceCause(turn, event)) start(turn);
    }
  }
  continueRun(turn);
  const { run } = rule.live;
  return { wakeAt: Math.min(wakeAt, run && !run.begun ? run.dueAt : Infinity), offAt: nextOffAt(turn) };
}

/** Steps that follow a wait go only once their turn is on disk, so that no restart can run them a second time. */
function continueRun(turn: Turn<WhenRule>): void {
  const { rule } = turn;
  while (rule.live.run && !rule.live.run.begun && rule.now.steady >= rule.live.run.dueAt) {
    if (rule.now.steady - rule.live.run.dueAt > TOO_LATE) runSteps(turn, true);
    else {
      rule.live.run = { ...rule.live.run, begun: true };
      rule.emit({ type: 'flush' });
    }
  }
}

/** A new run takes the place of one that is waiting. One that a deadline starts has its `dueAt`. */
function start(turn: Turn<WhenRule>, dueAt?: number): void {
  const { rule, definition } = turn;
  const excess = countRun(turn) - LIMITS.ruleRunsPerSecond;
  const tooFast = `It was set off more than ${LIMITS.ruleRunsPerSecond} times in a second.`;
  // What a publish leads to cannot be traced, so only its pace shows a loop.
  if (excess > 0 && definition.then.some((step) => 'publish' in step)) rule.live.runaway = tooFast;
  const obstacle = excess > 0 ? tooFast : findObstacle(turn);
  if (obstacle && excess <= 1) rule.fire('skipped', { reason: obstacle });
  if (obstacle) return;
  rule.fire('ran', { cause: sourceOf(definition.when) ?? 'time' });
  rule.live.run = { next: 0, dueAt: dueAt ?? rule.now.steady };
  if (dueAt === undefined) runSteps(turn, false);
}

/** A value fires once, and again only after it has been known not to hold. */
function watchValue(turn: Turn<WhenRule>, condition: ValueCondition, lasts: number): number {
  const { rule, site } = turn;
  const value = valueAt(site, condition.value);
  if (!meets(condition, value)) {
    if (value !== undefined || rule.live.firesAt !== null) rule.live.firesAt = undefined;
    return Infinity;
  }
  const reading = rule.live.firesAt === undefined ? findReading(turn, condition.value) : undefined;
  if (reading && traceCause(turn, reading)) rule.live.firesAt = rule.now.steady + lasts;
  const firesAt = rule.live.firesAt ?? Infinity;
  if (rule.now.steady < firesAt) return firesAt;
  rule.live.firesAt = null;
  start(turn, lasts > 0 ? firesAt : undefined);
  return Infinity;
}

/** A time that a restart or a step of the clock has passed over is missed, and one that comes round twice runs once. */
function watchClock(turn: Turn<WhenRule>, { at, days }: Extract<WhenRule['when'], { at: string }>): number {
  const { rule, site } = turn;
  const [{ wall, steady }, { next: due, lastDate }] = [rule.now, rule.live];
  const date = isClockOk(site) ? nextTime(at, days, wall, placeOf(site)) : undefined;
  rule.live.next = date === undefined ? undefined : { wall: date, steady: rule.steadyOf(date) };
  const isOnTime = due && wall >= due.wall && Math.max(wall - due.wall, Math.abs(steady - due.steady)) <= TOO_LATE;
  if (isOnTime && isClockOk(site) && due.wall !== lastDate) {
    rule.live.lastDate = due.wall;
    traceCause(turn, undefined);
    start(turn, steady);
  }
  return rule.live.next?.steady ?? steady + POLAR_RETRY;
}
