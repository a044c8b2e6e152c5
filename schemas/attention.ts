// What needs attention at a site. The console, the command line and the fleet command all judge by this.

import { type ActiveAlarm, describeAlarm, limitDefaults, type Severity, usualSeverity } from './alarms.js';
import type { KindName } from './kinds.js';
import type { Problem, State } from './payloads.js';
import type { Value } from './properties.js';
import type { Units } from './temperature.js';

/** The codes of a node's concerns, most urgent first. */
const NODE_CODES = ['alarm', 'offline', 'overdue', 'failing_probe', 'low_battery', 'weak_link'];

/** Below these values a battery is low and a link is weak. A node's own `battery_min` overrides `battery`. */
export const THRESHOLDS = Object.freeze({ battery: 20, link_quality: 50, rssi: -85 });

/** The parts of a thing that are judged. Both a `Snapshot` and the client's `Thing` have them. */
export interface Observed {
  readonly kind: KindName;
  readonly id: string;
  readonly state: Readonly<Record<string, Pick<State, 'value' | 'at' | 'unit'> | undefined>>;
}

/** A `rejected` event, as MQTT or `GET /events?event=rejected` gives it. */
export interface RejectedEvent {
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
}

type Finding = Pick<Concern, 'code' | 'severity' | 'reason' | 'alarm'>;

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
}

/** Lists the active alarms of nodes: first those that nobody has acknowledged, then the critical, then the newest. */
export function activeAlarms<T extends Observed>(nodes: Iterable<T>, units?: Units): NodeAlarm<T>[] {
  const alarms = [...nodes].flatMap((node) =>
    listIn(node, 'alarms').map((name) => {
      const alarm = detailsOf(node, String(name));
      return { ...alarm, node, reason: describeAlarm(alarm, node.state[alarm.property]?.value, units) };
    }),
  );
  const isSeen = ({ acknowledged }: ActiveAlarm) => Number(!!acknowledged);
  return alarms.sort((a, b) => isSeen(a) - isSeen(b) || bySeverity(a, b) || Date.parse(b.began) - Date.parse(a.began));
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
export function needsAttention(things: Iterable<Observed>, rejections: Iterable<RejectedEvent> = []): Concern[] {
  const rejectionsOf = new Map<string, Map<string, RejectedEvent>>();
  for (const rejection of rejections) {
    const newest = rejectionsOf.get(rejection.source) ?? new Map<string, RejectedEvent>();
    const property = String(rejection.property);
    if (rejection.at >= (newest.get(property)?.at ?? '')) newest.set(property, rejection);
    rejectionsOf.set(rejection.source, newest);
  }
  const concerns = [...things].flatMap((thing) => {
    const { kind, id } = thing;
    const findings = kind === 'node' ? ofNode(thing, rejectionsOf.get(id)) : kind === 'gateway' ? ofGateway(thing) : [];
    return findings.map((finding) => ({ kind, id, name: String(thing.state.name?.value || id), ...finding }));
  });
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
  const alarms = activeAlarms([node]);
  const findings = alarms.map(findingOf);
  const has = (name: string) => alarms.some(({ alarm }) => alarm === name);

  for (const [property, { at, reason }] of rejections) {
    if (at <= (node.state[property]?.at ?? '')) continue;
    findings.push(warning('failing_probe', `Its last ${property} reading was refused. ${reason ?? ''}`.trim()));
  }
  const battery = numberIn(node, 'battery');
  if (battery !== undefined && battery < (numberIn(node, 'battery_min') ?? THRESHOLDS.battery) && !has('battery_min'))
    findings.push(warning('low_battery', `Its battery is at ${Math.round(battery)}%.`));
  else if (node.state.battery_low?.value === true && !has('battery_min'))
    findings.push(warning('low_battery', 'Its battery is low.'));

  const link = { link_quality: numberIn(node, 'link_quality'), rssi: numberIn(node, 'rssi') };
  if (node.state.status?.value === 'online' && isWeakLink(link)) {
    const figure = isWeakLink({ rssi: link.rssi }) ? `${link.rssi} dBm` : `${link.link_quality} of 255`;
    findings.push(warning('weak_link', `Its link is weak (${figure}). Move it, or add a repeater nearby.`));
  }
  return findings;
}

/** Silence and a low battery have codes of their own. Whatever a silent node would have said is being missed. */
function findingOf({ node, alarm, severity, reason, acknowledged }: NodeAlarm): Finding {
  const told = acknowledged ? `${reason} Acknowledged by ${acknowledged.by}.` : reason;
  if (alarm !== 'silence')
    return { code: alarm === 'battery_min' ? 'low_battery' : 'alarm', severity, reason: told, alarm };
  return { ...critical(node.state.status?.value === 'offline' ? 'offline' : 'overdue', told), alarm };
}
