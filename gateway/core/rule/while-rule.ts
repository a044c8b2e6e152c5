// A rule that keeps things on while something holds.
import type { WhileRule } from '../../../schemas/rule.js';
import { parsePath, pathOf, sourceOf, targetsOf } from '../../../schemas/rule-paths.js';
import type { Change } from '../change.js';
import { placeOf } from '../gateway/place.js';
import { isNode, membersOf } from '../node/state.js';
import { numberIn } from '../thing.js';
import { zonesWithin } from '../zone/nesting.js';
import type { ZoneLive } from '../zone/state.js';
import { followControls, release, switchOn } from './claims.js';
import { findEvents, findObstacle, findReading, isClockOk, isMoving, meets, valueAt } from './conditions.js';
import { expand } from './controls.js';
import { traceCause } from './runaway.js';
import { isActive, type Turn, thingAt, type Visit } from './state.js';
import { nextTime, spanAt } from './times.js';

/** A cause that is over at once, as a test is, keeps things on for at least this long. */
const SHORTEST_VISIT = 1_000;

interface Judgement {
  readonly holds: boolean;
  /** The change that is a live cause to switch on, or `time` for a span, which is one for as long as it holds. */
  readonly cause?: Change | 'time';
  /** For a span, the date on which `holds` may change. */
  readonly changesAt?: number;
}

/** Gives when to wake, and when the rule will switch off if that is known. */
export function stepWhile(turn: Turn<WhileRule>): { wakeAt: number; offAt?: number } {
  const { rule, definition, site } = turn;
  const { steady } = rule.now;
  const controls = expand(site, targetsOf(definition));
  // A visit that is over ends before a new cause is taken, however late its timer is.
  if (steady > (rule.live.visit?.endsAt ?? Infinity)) endVisit(turn, 'Its time was up.');
  if (followControls(turn, controls).length > 0 && !isActive(rule.live.visit)) {
    rule.live.visit = amended(rule.live.visit, { found: true });
    rule.fire('ran', { cause: 'found_on' });
  }
  // If a power cut lost what a hand has just done, the rule would undo it.
  if (turn.changes.some((change) => isHandOn(controls, change))) rule.emit({ type: 'flush' });

  const { holds, cause, changesAt = Infinity } = judge(turn);
  if (cause) takeCause(turn, cause, controls);
  const offAfter = (definition.off_after ?? 0) * 1000;
  if (rule.live.visit && (!holds || rule.live.visit.endsAt !== undefined)) {
    const { endsAt } = rule.live.visit;
    const end = () => (cause ? steady + Math.max(offAfter, SHORTEST_VISIT) : (endsAt ?? endedAt(turn) + offAfter));
    rule.live.visit = amended(rule.live.visit, { endsAt: holds ? undefined : end() });
    if (steady >= (rule.live.visit.endsAt ?? Infinity)) endVisit(turn, 'Its time was up.');
  }
  const [{ visit }, changes] = [rule.live, rule.steadyOf(changesAt)];
  const rejudgeAt = cause === 'time' && !visit?.ran ? rule.steadyOf(nextTimeInIf(turn)) : Infinity;
  const offAt = isActive(visit) ? (visit?.endsAt ?? changes + offAfter) : undefined;
  return { wakeAt: Math.min(visit?.endsAt ?? Infinity, changes, rejudgeAt), offAt };
}

/** On Node 20 a spread would make a new hidden class for each visit. */
const amended = (visit: Visit | undefined, change: Visit): Visit => Object.assign({}, visit, change);

export function endVisit(turn: Turn<WhileRule>, reason: string): void {
  const { rule, definition } = turn;
  if (!rule.live.visit) return;
  release(turn, definition.with?.transition);
  if (isActive(rule.live.visit)) rule.fire('ended', { reason });
  rule.live.visit = undefined;
}

function isHandOn(controls: readonly string[], change: Change): boolean {
  if (change.type !== 'state' || change.held.by !== 'device' || change.held.value === change.previous?.value)
    return false;
  return controls.includes(`${pathOf(change.thing)}/${change.property}`);
}

function judge(turn: Turn<WhileRule>): Judgement {
  const [{ rule, site, changes }, condition] = [turn, turn.definition.while];
  if ('motion' in condition) {
    const detections = findEvents(changes, { thing: parsePath(condition.motion).thing, name: 'motion' });
    return { holds: isMoving(site, condition.motion), cause: detections[0] };
  }
  if ('value' in condition) {
    const wasMet = rule.live.visit !== undefined && rule.live.visit.endsAt === undefined;
    const holds = meets(condition, valueAt(site, condition.value), wasMet);
    return { holds, cause: holds ? findReading(turn, condition.value) : undefined };
  }
  if (!isClockOk(site)) return { holds: false };
  const span = spanAt(condition, rule.now.wall, placeOf(site));
  return { ...span, cause: span.holds ? 'time' : undefined };
}

function takeCause(turn: Turn<WhileRule>, cause: Change | 'time', controls: readonly string[]): void {
  const { rule, definition } = turn;
  const visit = rule.live.visit ?? {};
  if (!visit.ran) {
    const obstacle = findObstacle(turn);
    if (obstacle && !visit.skipped) rule.fire('skipped', { reason: obstacle });
    if (obstacle) rule.live.visit = amended(visit, { skipped: true });
    if (obstacle || !traceCause(turn, cause === 'time' ? undefined : cause)) return;
    rule.live.visit = amended(visit, { ran: true });
    if (!visit.found) rule.fire('ran', { cause: sourceOf(definition.while) ?? 'time' });
  }
  for (const path of controls) switchOn(turn, path);
}

/** `off_after` counts from the clear itself, which a restart may have come upon long afterwards. */
function endedAt({ rule, definition, site }: Turn<WhileRule>): number {
  const isRestart = rule.live.restartedAt === rule.now.steady;
  const source = isRestart && 'motion' in definition.while ? thingAt(site, definition.while.motion) : undefined;
  if (!source) return rule.now.steady;
  const sensors = isNode(source) ? [source] : membersOf(site, source.id);
  const holders = isNode(source)
    ? [source]
    : zonesWithin(site, source.id).flatMap((id) => site.all('zone').get(id) ?? []);
  const holds = holders.map((each) => ((each.live as ZoneLive).detectedAt ?? 0) + (numberIn(each, 'hold') ?? 0) * 1000);
  const clears = sensors.map(({ live }) => live.values.motion?.steady ?? 0);
  return Math.min(rule.now.steady, Math.max(...holds, ...clears));
}

/** The date on which a time in `if` may next let a span's rule switch on. */
function nextTimeInIf({ rule: { now }, definition, site }: Turn<WhileRule>): number {
  const starts = (definition.if ?? []).map((condition) => {
    if ('motion' in condition || 'value' in condition) return undefined;
    if ('from' in condition) return spanAt(condition, now.wall, placeOf(site)).changesAt;
    return nextTime('00:00', condition.days, now.wall, placeOf(site));
  });
  return Math.min(...starts.map((date) => date ?? Infinity));
}
