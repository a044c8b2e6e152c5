import { LIMITS } from '../../../schemas/limits.js';
import type { Rejection } from '../../../schemas/payloads.js';
import { HAZARDS, QUANTITIES, quantityOf, type Scalar, type Value } from '../../../schemas/properties.js';
import type { Reading } from '../../../schemas/report.js';
import { safeName } from '../../../schemas/safe-name.js';
import { round } from '../../../schemas/units.js';
import type { Draft } from '../draft.js';
import { levelOf, numberIn, textIn, valueIn } from '../thing.js';
import { noteGoodReading, noteRefusal } from './alarms/watches.js';
import { authorOf, confirmByValue } from './commands.js';
import { ensureDeclared, propertyFor } from './declare.js';
import { judge } from './judge.js';
import { readMotion } from './motion.js';
import { press } from './presses.js';
import { nameFor } from './probes.js';
import type { Node, PendingCommand } from './state.js';

/** When a report's readings were taken, and what follows from that. */
export interface Timing {
  /** In steady time. */
  readonly at: number;
  /** Too old to trigger anything. */
  readonly late: boolean;
  /** The report's age is unknown, and a later report has come already. */
  readonly overtaken: boolean;
  readonly walking: boolean;
  /** The commands that were waiting when the report came. */
  readonly waiting: readonly PendingCommand[];
}

const NO_ROOM: Rejection = {
  code: 'limit',
  reason: `A node may have up to ${LIMITS.propertiesPerNode} properties of its own.`,
};

/** The property that a reading goes under, and its value there before the offset, or why it is refused. */
export function interpret(node: Draft<Node>, reading: Reading) {
  const name = nameFor(node, reading);
  const property = propertyFor(node, name, reading);
  const before = node.live.values[name];
  return { name, property, before, verdict: judge(name, property, reading, before?.measured ?? numberIn(node, name)) };
}

const offsetOf = (node: Draft<Node>, name: string) => name === 'temperature' && numberIn(node, 'temperature_offset');

export function withOffset(node: Draft<Node>, name: string, measured: Scalar): Scalar {
  const offset = offsetOf(node, name);
  return offset ? round(Number(measured) + offset, 6) : measured;
}

export function read(node: Draft<Node>, reading: Reading, timing: Timing): void {
  const { name, property, before, verdict } = interpret(node, reading);
  if (typeof verdict === 'object') return reject(node, name, reading, verdict);
  if (!ensureDeclared(node, name, property)) return reject(node, name, reading, NO_ROOM);
  noteGoodReading(node, name);

  const { at, late, overtaken, walking } = timing;
  if (name === 'action' && !property.role) {
    if (verdict !== '' && reading.sense !== 'restored') press(node, { action: String(verdict) }, at, late);
    return;
  }
  if (name === 'motion' && !overtaken) {
    return readMotion(node, {
      active: verdict === true,
      sense: reading.sense ?? 'edge',
      lasts: reading.lasts,
      at,
      late,
      walking,
    });
  }

  const value = withOffset(node, name, verdict);
  const isOutdated = overtaken || (before !== undefined && at < before.steady);
  if (!property.role || isOutdated || value !== before?.value) node.record(name, value, at);
  // A control's history holds only its changes, and an older value has just made the present one a change.
  if (isOutdated && property.role && before && value !== before.value && typeof before.value !== 'object')
    node.record(name, before.value, before.steady);
  if (isOutdated) return;

  const by = property.device && property.volatile && (authorOf(node, timing.waiting, name, value) ?? 'device');
  const notes = by ? { by } : offsetOf(node, name) ? { measured: Number(verdict) } : undefined;
  node.show(name, value, at, late || reading.sense === 'restored' ? { ...notes, restored: true } : notes);
  // How a relay stood a while ago says nothing of whether it has obeyed now.
  if (property.device && !(late && property.volatile)) confirmByValue(node, name, value);
  const level = levelOf(value);
  if (level === undefined) return;
  const alarming = alarmingLevelOf(name);
  const isFirst = !before && reading.sense !== 'restored' && !node.live.forgotten?.includes(name);
  const isNews = before ? before.value !== value : isFirst && level === alarming;
  const isInput = !property.device && (typeof value === 'boolean' || alarming !== undefined);
  if (isNews && isInput && !late) node.fire('change', { property: name, value: level }, at);
  followTrigger(node, name, level, levelOf(before?.value), reading, timing);
}

/** Takes the value of a property that holds an object or a list. */
export function readObject(node: Draft<Node>, wanted: string, value: Value, { at }: Timing): void {
  const [name, raw] = [safeName(wanted), JSON.stringify(value)];
  const property = node.profile.properties[name] ?? { type: Array.isArray(value) ? 'list' : 'json' };
  const refuse = (rejection: Rejection) => reject(node, name, { property: name, value: raw }, rejection);
  if (property.type !== 'json' && property.type !== 'list') {
    refuse({ code: 'bad_value', reason: `${name} holds one plain value, and not an object.` });
  } else if (raw.length > LIMITS.objectLength) {
    refuse({ code: 'limit', reason: `${name} may be up to ${LIMITS.objectLength} characters long, as JSON.` });
  } else if (!ensureDeclared(node, name, property)) refuse(NO_ROOM);
  else if (at >= (node.live.values[name]?.steady ?? at)) node.show(name, value, at);
}

/** Gives the level at which an input needs attention, if it has one. `contact_2` is a contact too. */
function alarmingLevelOf(name: string): boolean | undefined {
  const quantity = quantityOf(name);
  if (quantity === 'contact') return false;
  return quantity === 'tamper' || HAZARDS.includes(quantity) || undefined;
}

function reject(node: Draft<Node>, property: string, reading: Reading, { code, reason }: Rejection): void {
  const raw = (reading.raw ?? String(reading.value)).slice(0, LIMITS.textLength);
  node.fire('rejected', { property, raw, code, reason });
  noteRefusal(node, property);
}

/** A boolean input other than `motion`, or a relay, which may be the node's `trigger`. */
function followTrigger(
  node: Draft<Node>,
  name: string,
  value: boolean,
  before: boolean | undefined,
  { sense = 'edge', retriggers }: Reading,
  { at, late, walking }: Timing,
): void {
  const trigger = textIn(node, 'trigger');
  if (trigger !== name && trigger !== `!${name}`) return;
  // An open door that says so again has not been opened again, and one first heard in a periodic sample may have
  // been open for days.
  const unknownPast = before === undefined && sense === 'level';
  const meaning = sense === 'restored' || unknownPast ? 'restored' : retriggers ? 'edge' : 'level';
  const active = value === (trigger === name);
  // A repeated level is no detection either after the node's own motion sensor has reported a clear.
  if (active && before === value && !retriggers && node.live.motion.level === false) return;
  readMotion(node, { active, sense: meaning, at, late, walking });
}

/** Choosing a trigger fires nothing: the input's present level is taken as already known. */
export function setTrigger(node: Draft<Node>, trigger: Value): void {
  const wasActive = isTriggered(node);
  node.configure('trigger', trigger, true);
  const level = isTriggered(node);
  // An input that no longer counts will never end the motion that it began.
  if (wasActive && !level) node.live.motion = { ...node.live.motion, level, sustained: false };
  if (trigger === null) return;
  node.live.motion = { ...node.live.motion, level };
  ensureDeclared(node, 'motion', QUANTITIES.motion);
  if (valueIn(node, 'motion') === undefined) node.show('motion', false);
}

/** Gives undefined without a trigger, or until its input has been heard. */
function isTriggered(node: Draft<Node>): boolean | undefined {
  const trigger = textIn(node, 'trigger');
  if (trigger === undefined) return undefined;
  const input = levelOf(valueIn(node, trigger.replace('!', '')));
  return input === undefined ? undefined : input !== trigger.startsWith('!');
}
