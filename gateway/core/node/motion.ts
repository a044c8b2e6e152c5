import type { Sense } from '../../../schemas/report.js';
import type { Draft, Writable } from '../draft.js';
import { passWalkTest } from '../walk-test.js';
import { durationOf, type Motion, type Node } from './state.js';

/** One reading of a motion sensor, or of the `trigger` input that stands in for one. */
export interface MotionReading {
  readonly active: boolean;
  readonly sense: Sense;
  /** When the sensor saw it, in steady time. */
  readonly at: number;
  /** Too old to trigger anything. */
  readonly late: boolean;
  readonly walking: boolean;
  readonly lasts?: number;
}

/** A node that has gone offline keeps `motion` true at most this much longer, since it will never report a clear. */
const OFFLINE_GRACE = 90_000;

const isMoving = (node: Draft<Node>) => node.live.values.motion?.value === true;

/** Gives a new copy to write to. The fields are named, since a spread would make a new hidden class at each detection. */
function notes(node: Draft<Node>): Writable<Motion> {
  const { level, sustained, detectedAt, confirmedAt, firedAt, lasts } = node.live.motion;
  node.live.motion = { level, sustained, detectedAt, confirmedAt, firedAt, lasts };
  return node.live.motion;
}

export function readMotion(node: Draft<Node>, seen: MotionReading): void {
  const { level, confirmedAt = -Infinity } = node.live.motion;
  if (seen.at < confirmedAt) return readOvertaken(node, seen);
  notes(node).level = seen.active;

  if (!seen.active) return release(node, seen);
  if (isWarmingUp(node, seen.at)) return;
  if (seen.late) return node.record('motion', true, seen.at);
  if (seen.sense !== 'edge' && level) return confirm(node, seen);
  if (!seen.walking) return detect(node, seen);
  if (seen.sense !== 'restored') passWalkTest(node, seen.at);
}

/** A detection starts motion or extends it. Only a live one may trigger. */
function detect(node: Draft<Node>, { at, sense, lasts }: MotionReading): void {
  const first = !isMoving(node);
  const motion = notes(node);
  motion.sustained = true;
  motion.detectedAt = motion.confirmedAt = at;
  motion.lasts = lasts;
  node.record('motion', true, at);
  node.show('motion', true, at);
  if (sense !== 'restored') trigger(node, first, at);
}

/** A reading that a newer one has overtaken leaves state alone, but a detection that is still live fires its event. */
function readOvertaken(node: Draft<Node>, { active, sense, at, late, walking }: MotionReading): void {
  node.record('motion', active, at);
  if (active && sense === 'edge' && !late && !walking && !isWarmingUp(node, at)) trigger(node, !isMoving(node), at);
}

function trigger(node: Draft<Node>, first: boolean, at: number): void {
  const { firedAt = -Infinity } = node.live.motion;
  if (!node.profile.settings.armed?.value || node.now.steady < firedAt + durationOf(node.profile.settings.cooldown))
    return;
  notes(node).firedAt = node.now.steady;
  node.fire('motion', { first }, at);
}

/** A repeated level keeps motion true, but never makes it true again, which a subscriber would take for a detection. */
function confirm(node: Draft<Node>, { at, walking }: MotionReading): void {
  if (walking) return;
  const moving = isMoving(node);
  if (moving) notes(node).confirmedAt = at;
  node.record('motion', moving, at);
  node.show('motion', moving, at);
}

/** The sensor sees nothing now. Motion ends, unless `hold` keeps it a while longer. */
function release(node: Draft<Node>, { at }: MotionReading): void {
  Object.assign(notes(node), { sustained: false, confirmedAt: at });
  if (!node.profile.saysClear) node.profile = { ...node.profile, saysClear: true };
  node.record('motion', false, at);
  if (!isMoving(node)) node.show('motion', false, Math.max(at, node.live.values.motion?.steady ?? at));
  else if (clearsAt(node) <= node.now.steady) clear(node, at);
  else node.show('motion', true, at);
}

function clear(node: Draft<Node>, at: number): void {
  node.show('motion', false, at);
  node.fire('clear', {}, at);
}

function isWarmingUp(node: Draft<Node>, at: number): boolean {
  const { bootedAt } = node.live;
  return bootedAt !== undefined && at >= bootedAt && at < bootedAt + durationOf(node.profile.settings.warmup);
}

export function clearsAt(node: Draft<Node>): number {
  if (!isMoving(node)) return Infinity;
  const { sustained, lasts, detectedAt = 0, confirmedAt = 0 } = node.live.motion;
  const heldUntil = detectedAt + durationOf(node.profile.settings.hold);
  if (!sustained) return heldUntil;
  const trustMessage = lasts !== undefined && !node.profile.settings.timeout?.chosen;
  const timesOutAt = confirmedAt + (trustMessage ? lasts * 1000 : durationOf(node.profile.settings.timeout));
  const { status } = node.live.values;
  return Math.max(
    heldUntil,
    Math.min(timesOutAt, status?.value === 'offline' ? status.steady + OFFLINE_GRACE : Infinity),
  );
}

/** A timed clear is dated at its deadline, even if the gateway was down then, but never before `notBefore`. */
export function expireMotion(node: Draft<Node>, notBefore = -Infinity): void {
  const deadline = clearsAt(node);
  if (deadline > node.now.steady) return;
  const at = Math.max(deadline, notBefore);
  node.record('motion', false, at);
  clear(node, at);
}

/** The device that saw the motion is being replaced, and so will never end it. */
export function endMotion(node: Draft<Node>): void {
  if (!isMoving(node)) return;
  node.record('motion', false);
  clear(node, node.now.steady);
}

export function fireTest(node: Draft<Node>): void {
  node.fire('motion', { first: !isMoving(node), test: true });
}
