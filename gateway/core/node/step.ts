// A node's behaviour, as one pure function from its state and an input to its next state.
import { KINDS } from '../../../schemas/kinds.js';
import { LIMITS } from '../../../schemas/limits.js';
import type { Property, Value } from '../../../schemas/properties.js';
import type { Binding, Report } from '../../../schemas/report.js';
import { isSetting } from '../../../schemas/site.js';
import { type Input, LIVE_AGE, type SetInput, type Step } from '../change.js';
import { Draft } from '../draft.js';
import { expireMute } from '../mute.js';
import { type Now, textIn, valueIn, zoneOf } from '../thing.js';
import { expireWalkTest, judgeWalkTest, setWalkTest } from '../walk-test.js';
import { makeZone } from '../zone/state.js';
import { adoptThresholds, isThreshold, setLimits, setThreshold } from './alarms/limits.js';
import { acknowledge, reviewAlarms, withdrawAlarms } from './alarms/review.js';
import * as commands from './commands.js';
import { declareToggle, describe } from './declare.js';
import { inherit } from './inherit.js';
import { expireLiveness, hear, linkDueAt, noteLink, overdueAt, reconsiderSilence, setStatus } from './liveness.js';
import { inOrder, isKnown, isOvertaken, remember } from './message-numbers.js';
import { clearsAt, endMotion, expireMotion, fireTest } from './motion.js';
import { showPending } from './pending.js';
import { forgetStoredPress, press } from './presses.js';
import { read, readObject, setTrigger } from './readings.js';
import { accountOf, type Node, statusOf } from './state.js';

export type ReportInput = {
  readonly type: 'report';
  readonly report: Report;
  /** The MQTT account that the report came from. */
  readonly account?: string;
  /** Whether a walk test covers the node. */
  readonly walking: boolean;
};

export type NodeInput =
  | Input
  | ReportInput
  | { readonly type: 'sent'; readonly command: string }
  /** A rule has published on a topic that the device takes commands on. */
  | { readonly type: 'addressed'; readonly by: string }
  /** The steps before and after another device takes this node's id. */
  | { readonly type: 'replacing' | 'replaced' };

const TIMEOUT = { silentSensor: 90, sensorThatClears: 3600 };
const MEASURING_INTERVAL = 3600;

export function newNode(id: string, device: Binding): Node {
  return {
    kind: 'node',
    id,
    schema: KINDS.node,
    profile: { device, description: {}, properties: {}, settings: {}, probes: {}, saysClear: false },
    live: { values: {}, motion: {}, heardAt: 0, commands: [] },
  };
}

export function stepNode(before: Node, input: NodeInput, now: Now): Step<Node> {
  const node = new Draft(before, now);
  if (!before.profile.settings.name) introduce(node, input);
  // Deadlines that have passed take effect before the input does, however late their timer is.
  expireMotion(node);
  commands.expireCommands(node);
  if (input.type === 'report' && node.live.breaches) reviewAlarms(node, before);

  switch (input.type) {
    case 'report':
      takeReport(node, input);
      break;
    case 'set':
      if (input.property === 'remove') return removeNode(node, { keepDevice: false });
      set(node, input);
      break;
    case 'sent':
      commands.markSent(node, input.command);
      break;
    case 'addressed':
      commands.expectEchoes(node, input.by);
      break;
    case 'restart':
      node.live.returnedAt = now.steady;
      commands.dropVolatile(node);
      forgetStoredPress(node);
      declareToggle(node);
      adoptThresholds(node);
      break;
    case 'wake':
      commands.retryCommands(node);
      break;
    case 'replacing':
      commands.abandonCommands(node);
      endMotion(node);
      break;
    case 'replaced':
      node.record('status', textIn(node, 'status') ?? 'online');
      node.fire('replaced', { address: node.profile.device.address });
      break;
  }

  if (node.profile !== before.profile || input.type === 'restart') applyDefaults(node, before);
  expireMotion(node, now.steady);
  expireLiveness(node);
  const { commands: open, failed } = node.live;
  if (open !== before.live.commands || failed !== before.live.failed || input.type === 'restart') showPending(node);
  const othersDueAt = Math.min(expireMute(node), expireOwnWalkTest(node), reviewAlarms(node, before));
  return node.finish(
    Math.min(clearsAt(node), overdueAt(node), linkDueAt(node), commands.commandsDueAt(node), othersDueAt),
  );
}

/** `keepDevice` is for a node whose device goes on under another id. */
export function removeNode(node: Draft<Node>, { keepDevice }: { keepDevice: boolean }): Step<Node> {
  commands.abandonCommands(node);
  withdrawAlarms(node);
  // Without this row, a dashboard would show the node's last status for ever.
  node.record('status', 'removed');
  if (!keepDevice) node.emit({ type: 'unbound', device: node.profile.device });
  return node.remove();
}

function introduce(node: Draft<Node>, input: NodeInput): void {
  node.live.heardAt = node.now.steady;
  node.describe({});
  if (input.type === 'report' && input.report.description) describe(node, input.report.description);
  node.applyDefaults(defaultsOf(node));
  setStatus(node, 'online');
}

function defaultsOf({ id, profile }: Draft<Node>): Record<string, Value> {
  const { name = id, timeout, expectedInterval } = profile.description;
  // A thermometer reports regularly. A bare motion sensor may rightly be silent for days.
  const measures = Object.values(profile.properties).some(({ type, role }) => type === 'number' && !role);
  const usualTimeout = profile.saysClear ? TIMEOUT.sensorThatClears : TIMEOUT.silentSensor;
  const usualInterval = measures ? MEASURING_INTERVAL : null;
  const { on, light, brightness, color, color_temperature } = profile.properties;
  return {
    name,
    ...(on?.device && !light && { light: [brightness, color, color_temperature].some((control) => control?.device) }),
    timeout: timeout === undefined ? usualTimeout : timeout,
    expected_interval: expectedInterval === undefined ? usualInterval : expectedInterval,
  };
}

function applyDefaults(node: Draft<Node>, before: Node): void {
  node.applyDefaults(defaultsOf(node));
  reconsiderSilence(node);
  const relabelled = ['name', 'zone'].some((label) => valueIn(node, label) !== valueIn(before, label));
  if (relabelled) node.record('name', textIn(node, 'name') ?? node.id);
}

function takeReport(node: Draft<Node>, { report, account, walking }: ReportInput): void {
  const { presence = 'heard', number, age = 0 } = report;
  if (account !== undefined && accountOf(node) === null) node.configure('account', account, true);
  if (report.description) describe(node, report.description);
  if (report.inheritance) inherit(node, report.inheritance);
  if (report.uptime !== undefined) node.live.bootedAt = node.now.steady - report.uptime;
  // Status goes first, since a subscriber may ignore the events of a node that it takes for unavailable.
  const hasReturned = report.connected || (presence === 'heard' && statusOf(node) === 'offline');
  if (hasReturned) node.live.returnedAt = node.now.steady;
  if (presence === 'heard') setStatus(node, 'online');

  const known = node.live.numbers ?? [];
  if (!number || !isKnown(known, number)) {
    const claimed = node.now.steady - Math.max(0, Math.round(age ?? 0));
    const at = number && age !== null ? inOrder(known, number, claimed) : claimed;
    const overtaken = age === null && number !== undefined && isOvertaken(known, number);
    const { commands: open, expired } = node.live;
    const waiting = expired && expired.id === report.answer?.command ? [...open, expired] : open;
    const timing = { at, late: age === null || age > LIVE_AGE, overtaken, walking, waiting };
    for (const reading of report.readings ?? []) read(node, reading, timing);
    if (report.objects)
      for (const [name, value] of Object.entries(report.objects)) readObject(node, name, value, timing);
    for (const each of report.presses ?? []) press(node, each, at, timing.late);
    if (number) node.live.numbers = remember(known, number, age === null ? 0 : at);
  }

  if (report.answer) commands.answer(node, report.answer);
  if (presence === 'heard') {
    hear(node, report.link, walking);
    if (hasReturned) commands.renewInsisting(node);
    commands.offerWhileAwake(node);
  } else if (presence === 'gone') setStatus(node, 'offline');
  else if (report.link) noteLink(node, report.link);
}

function set(node: Draft<Node>, input: SetInput): void {
  const { property, value } = input;
  if (property === 'test') return fireTest(node);
  if (node.profile.properties[property]?.device) return setOnDevice(node, input);
  if (input.resets) return node.configure(property, value, false);
  if (property === 'trigger') return setTrigger(node, value);
  if (property === 'zone' && value !== valueIn(node, 'zone')) leaveZone(node);
  if (property === 'zone') makeZone(node, input);
  if (property === 'limits') return setLimits(node, value);
  if (isThreshold(property)) return setThreshold(node, property, value);
  if (property === 'acknowledge') return acknowledge(node, input);
  if (property === 'walk_test') return setWalkTest(node, value, (ended) => judgeWalkTest(node, ended));
  if (property === 'mute') return node.show(property, value);
  node.configure(property, value, true);
}

function setOnDevice(node: Draft<Node>, input: SetInput): void {
  const { properties, sentSettings = [] } = node.profile;
  const isNew =
    !sentSettings.includes(input.property) && isSetting(input.property, properties[input.property] as Property);
  if (isNew) node.profile = { ...node.profile, sentSettings: [...sentSettings, input.property] };
  commands.enqueue(node, input);
}

/** A node has no `walk_test` in its state until it has been tested by itself. */
function expireOwnWalkTest(node: Draft<Node>): number {
  if (!node.live.values.walk_test || node.profile.properties.walk_test) return Infinity;
  return expireWalkTest(node, (ended) => judgeWalkTest(node, ended));
}

function leaveZone(node: Draft<Node>): void {
  const left = { zone: zoneOf(node) ?? null, until: node.now.steady };
  node.profile = {
    ...node.profile,
    formerZones: [...(node.profile.formerZones ?? []), left].slice(-LIMITS.formerZones),
  };
}
