// What needs attention at a site. The console, the command line and the fleet command all judge by this.

import { type ActiveAlarm, describeAlarm, limitDefaults, type Severity, usualSeverity } from './alarms.js';
import type { KindName } from './kinds.js';
import { linkOf, MeshPaths, neighboursOf, silentRepeaterOf } from './mesh-paths.js';
import { nameOf } from './names.js';
import type { Observed, Problem } from './payloads.js';
import type { Value } from './properties.js';
import { type Units, unitsOf } from './temperature.js';

/** The codes of a node's concerns, most urgent first. */
const NODE_CODES = ['alarm', 'offline', 'overdue', 'failing_probe', 'low_battery', 'weak_link'];

/** Below these values a battery is low and a link is weak. A node's own `battery_min` overrides `battery`. */
const THRESHOLDS = Object.freeze({ battery: 20, link_quality: 50, rssi: -85 });

/** So many of the nodes behind a silent repeater are named. */
const NAMED = 8;

export type { Observed };

/** The events by which a probe is judged. `replaced` ends the faults of the device before. */
export const PROBE_EVENTS: readonly string[] = ['rejected', 'replaced'];

/** One of those, as MQTT or `GET /events` gives it. Without `event` it is a `rejected` one. */
export interface RejectedEvent {
  readonly event?: string;
  readonly source: string;
  readonly at: string;
  readonly property?: Value;
  readonly reason?: Value;
}

export interface Concern {
  readonly kind: KindName;
  readonly id: string;
  /** The thing's name, or else its id. */
  readonly name: string;
  /** For a node, one of NODE_CODES. For a gateway, `offline` or the code of one of its `problems`. */
  readonly code: string;
  /** `critical`: something is being missed or lost now. `warning`: it soon may be. */
  readonly severity: Severity;
  readonly reason: string;
  /** The node's alarm that says the same, if there is one. */
  readonly alarm?: string;
  /** For a silent repeater: the ids of the nodes that went silent behind it, which have no such concern of their own. */
  readonly behind?: readonly string[];
}

/** The key of a node's latest `replaced` event among its rejections. No property has this name. */
const REPLACED = '';

type Finding = Pick<Concern, 'code' | 'severity' | 'reason' | 'alarm' | 'behind'>;

const critical = (code: string, reason: string): Finding => ({ code, severity: 'critical', reason });
const warning = (code: string, reason: string): Finding => ({ code, severity: 'warning', reason });

function numberIn(thing: Observed, property: string): number | undefined {
  const value = thing.state[property]?.value;
  return typeof value === 'number' ? value : undefined;
}

function listIn(thing: Observed, property: string): readonly Value[] {
  const value = thing.state[property]?.value;
  return Array.isArray(value) ? value : [];
}

const bySeverity = (a: { severity: Severity }, b: { severity: Severity }) =>
  Number(b.severity === 'critical') - Number(a.severity === 'critical');

/** An active alarm, with its node and a sentence that says what is wrong. */
export interface NodeAlarm<T extends Observed = Observed> extends ActiveAlarm {
  readonly node: T;
  readonly reason: string;
  /** The silences that this repeater's silence explains, once `byCause` has gathered them. */
  readonly behind?: readonly NodeAlarm<T>[];
}

/** Lists the active alarms of nodes: first those that nobody has acknowledged, then the critical, then the newest. */
export function activeAlarms<T extends Observed>(nodes: Iterable<T>, units?: Units): NodeAlarm<T>[] {
  const alarms = [...nodes].flatMap((node) =>
    listIn(node, 'alarms').map((name) => {
      const alarm = detailsOf(node, String(name));
      return { ...alarm, node, reason: describeAlarm(alarm, node.state[alarm.property]?.value, units) };
    }),
  );
  return alarms.sort(byUrgency);
}

function byUrgency(a: ActiveAlarm, b: ActiveAlarm): number {
  const isSeen = ({ acknowledged }: ActiveAlarm) => Number(!!acknowledged);
  return isSeen(a) - isSeen(b) || bySeverity(a, b) || Date.parse(b.began) - Date.parse(a.began);
}

/** Makes one alarm of a silent repeater and the nodes that went silent behind it. It is as urgent as the worst of them. */
export function byCause<T extends Observed>(alarms: readonly NodeAlarm<T>[], gateway?: Observed): NodeAlarm<T>[] {
  const silences = alarms.filter(({ alarm }) => alarm === 'silence');
  if (silences.length < 2) return [...alarms];
  const { parentOf } = new MeshPaths(
    silences.map(({ node }) => node),
    neighboursOf(gateway),
  );
  const groups = new Map<T, NodeAlarm<T>[]>();
  for (const silence of silences) {
    const repeater = silentRepeaterOf(silence.node, parentOf);
    if (repeater && !groups.get(repeater)?.push(silence)) groups.set(repeater, [silence]);
  }
  const explained = new Set([...groups.values()].flat());
  const gathered = alarms.flatMap((alarm) => {
    const behind = alarm.alarm === 'silence' && groups.get(alarm.node);
    if (!behind) return explained.has(alarm) ? [] : alarm;
    const severity = [alarm, ...behind].sort(bySeverity)[0]?.severity ?? alarm.severity;
    const acknowledged = behind.every((each) => each.acknowledged) ? alarm.acknowledged : null;
    return { ...alarm, severity, acknowledged, behind, reason: describeDeadRepeater(alarm, behind) };
  });
  return gathered.sort(byUrgency);
}

function describeDeadRepeater({ node }: NodeAlarm, behind: readonly NodeAlarm[]): string {
  const names = behind.map((each) => nameOf(each.node)).sort();
  const list = names.slice(0, NAMED).join(', ') + (names.length > NAMED ? ` and ${names.length - NAMED} more` : '');
  const state = node.state.status?.value === 'offline' ? 'has gone offline' : 'is silent';
  const others = names.length === 1 ? '1 sensor behind it is' : `${names.length} sensors behind it are`;
  return `This repeater ${state}, and ${others} silent too: ${list}. Check its power first.`;
}

/** In a fleet, a gateway of an older release has no `alarm_details`. Its thresholds say most of the same. */
function detailsOf(node: Observed, alarm: string): ActiveAlarm {
  const all = listIn(node, 'alarm_details') as readonly (ActiveAlarm | null)[];
  const details = all.find((each) => each?.alarm === alarm && typeof each.property === 'string');
  if (details) return details;
  const property = alarm === 'silence' ? 'status' : alarm.replace(/_(min|max)$/, '');
  const [began, unit] = [node.state.alarms?.at ?? '', node.state[property]?.unit];
  const severity = usualSeverity({ alarm, property });
  const limit = numberIn(node, alarm) ?? (property === alarm || null);
  const { hysteresis } = limitDefaults(property);
  return { alarm, property, severity, limit, unit, hysteresis, peak: null, began, since: began, acknowledged: null };
}

export function isWeakLink({ link_quality, rssi }: { link_quality?: number; rssi?: number }): boolean {
  return (link_quality ?? Infinity) < THRESHOLDS.link_quality || (rssi ?? Infinity) < THRESHOLDS.rssi;
}

/** Lists concerns, most urgent first. A probe is failing while its latest rejection is newer than its last reading. */
export function needsAttention(
  things: Iterable<Observed>,
  rejections: Iterable<RejectedEvent> = [],
  units?: Units,
): Concern[] {
  const rejectionsOf = new Map<string, Map<string, RejectedEvent>>();
  for (const rejection of rejections) {
    const newest = rejectionsOf.get(rejection.source) ?? new Map<string, RejectedEvent>();
    const property = rejection.event === 'replaced' ? REPLACED : String(rejection.property);
    if (rejection.at >= (newest.get(property)?.at ?? '')) newest.set(property, rejection);
    rejectionsOf.set(rejection.source, newest);
  }
  const all = [...things];
  const concernOf = (thing: Observed, finding: Finding): Concern => ({
    kind: thing.kind,
    id: thing.id,
    name: nameOf(thing),
    ...finding,
  });
  const [nodes, gateway] = [all.filter(({ kind }) => kind === 'node'), all.find(({ kind }) => kind === 'gateway')];
  const alarms = activeAlarms(nodes, units ?? unitsOf(gateway?.state.units?.value));
  const concerns = [
    ...byCause(alarms, gateway).map((alarm) => concernOf(alarm.node, findingOf(alarm))),
    ...all.flatMap((thing) => {
      const { kind, id } = thing;
      const findings =
        kind === 'node' ? ofNode(thing, rejectionsOf.get(id)) : kind === 'gateway' ? ofGateway(thing) : [];
      return findings.map((finding) => concernOf(thing, finding));
    }),
  ];
  const rank = ({ kind, code }: Concern) => (kind === 'gateway' ? -1 : NODE_CODES.indexOf(code));
  return concerns.sort((a, b) => rank(a) - rank(b) || bySeverity(a, b) || (a.id < b.id ? -1 : Number(a.id > b.id)));
}

function ofGateway(gateway: Observed): Finding[] {
  if (gateway.state.status?.value === 'offline') return [critical('offline', 'The gateway is offline.')];
  // The entries are checked, since `problems` may come through an outside broker and hold anything.
  const problems = listIn(gateway, 'problems') as readonly (Partial<Problem> | null)[];
  return problems.flatMap((problem) => (problem?.code ? critical(String(problem.code), String(problem.reason)) : []));
}

function ofNode(node: Observed, rejections: ReadonlyMap<string, RejectedEvent> = new Map()): Finding[] {
  const findings: Finding[] = [];
  const has = (alarm: string) => listIn(node, 'alarms').includes(alarm);

  for (const [property, { at, reason }] of rejections) {
    if (at <= (rejections.get(REPLACED)?.at ?? '') || isOutdated(node, property, at)) continue;
    findings.push(warning('failing_probe', `Its last ${property} reading was refused. ${reason ?? ''}`.trim()));
  }
  const battery = numberIn(node, 'battery');
  if (battery !== undefined && battery < (numberIn(node, 'battery_min') ?? THRESHOLDS.battery) && !has('battery_min'))
    findings.push(warning('low_battery', `Its battery is at ${Math.round(battery)}%.`));
  else if (node.state.battery_low?.value === true && !has('battery_min'))
    findings.push(warning('low_battery', 'Its battery is low.'));

  const link = linkOf(node);
  if (node.state.status?.value === 'online' && isWeakLink(link)) {
    const figure = isWeakLink({ rssi: link.rssi }) ? `${link.rssi} dBm` : `${link.link_quality} of 255`;
    findings.push(warning('weak_link', `Its link is weak (${figure}). Move it, or add a repeater nearby.`));
  }
  return findings;
}

/**
 * A rejection ends with the property's next good reading, and a broken message with the next message. Where there has never
 * been a good one, a rejection from before the node came online may be that of an earlier device with the same id.
 */
function isOutdated({ state }: Observed, property: string, at: string): boolean {
  if (state[property]) return at <= state[property].at;
  if (property === 'message') return at < String(state.last_seen?.value ?? '');
  return state.status?.value === 'online' && at < (state.status.since ?? '');
}

/** Silence and a low battery have codes of their own. Whatever a silent node would have said is being missed. */
function findingOf({ node, alarm, severity, reason, acknowledged, behind }: NodeAlarm): Finding {
  const told = acknowledged ? `${reason} Acknowledged by ${acknowledged.by}.` : reason;
  if (alarm !== 'silence')
    return { code: alarm === 'battery_min' ? 'low_battery' : 'alarm', severity, reason: told, alarm };
  const silence = { ...critical(node.state.status?.value === 'offline' ? 'offline' : 'overdue', told), alarm };
  return behind ? { ...silence, behind: behind.map((each) => each.node.id) } : silence;
}
