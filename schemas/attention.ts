// What needs attention at a site. The console, the command line and the fleet command all judge by this.

import type { KindName } from './kinds.js';
import type { Problem, State } from './payloads.js';
import type { Value } from './properties.js';

/** The codes of a node's concerns, most urgent first. */
const NODE_CODES = ['alarm', 'offline', 'overdue', 'failing_probe', 'low_battery', 'weak_link'];

/** Below these values a battery is low and a link is weak. A node's own `battery_min` overrides `battery`. */
export const THRESHOLDS = Object.freeze({ battery: 20, link_quality: 50, rssi: -85 });

/** The parts of a thing that are judged. Both a `Snapshot` and the client's `Thing` have them. */
export interface Observed {
  readonly kind: KindName;
  readonly id: string;
  readonly state: Readonly<Record<string, Pick<State, 'value' | 'at'> | undefined>>;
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
  readonly severity: 'critical' | 'warning';
  readonly reason: string;
}

type Finding = Pick<Concern, 'code' | 'severity' | 'reason'>;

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
  return concerns.sort((a, b) => rank(a) - rank(b) || (a.id < b.id ? -1 : Number(a.id > b.id)));
}

function ofGateway(gateway: Observed): Finding[] {
  if (gateway.state.status?.value === 'offline') return [critical('offline', 'The gateway is offline.')];
  // The entries are checked, since `problems` may come through an outside broker and hold anything.
  const problems = listIn(gateway, 'problems') as readonly (Partial<Problem> | null)[];
  return problems.flatMap((problem) => (problem?.code ? critical(String(problem.code), String(problem.reason)) : []));
}

function ofNode(node: Observed, rejections: ReadonlyMap<string, RejectedEvent> = new Map()): Finding[] {
  const alarms = listIn(node, 'alarms');
  const findings = alarms.flatMap((alarm) => describeAlarm(node, String(alarm)) ?? []);
  const status = node.state.status?.value;
  if (status === 'offline') findings.push(critical('offline', 'It has gone offline.'));
  if (status === 'overdue') findings.push(critical('overdue', 'It has been silent for longer than is normal for it.'));

  for (const [property, { at, reason }] of rejections) {
    if (at <= (node.state[property]?.at ?? '')) continue;
    findings.push(warning('failing_probe', `Its last ${property} reading was refused. ${reason ?? ''}`.trim()));
  }
  const battery = numberIn(node, 'battery');
  const least = numberIn(node, 'battery_min') ?? THRESHOLDS.battery;
  if (battery !== undefined && (battery < least || alarms.includes('battery_min'))) {
    findings.push(warning('low_battery', `Its battery is at ${Math.round(battery)}%.`));
  } else if (node.state.battery_low?.value === true) findings.push(warning('low_battery', 'Its battery is low.'));

  const link = { link_quality: numberIn(node, 'link_quality'), rssi: numberIn(node, 'rssi') };
  if (status === 'online' && isWeakLink(link)) {
    const figure = isWeakLink({ rssi: link.rssi }) ? `${link.rssi} dBm` : `${link.link_quality} of 255`;
    findings.push(warning('weak_link', `Its link is weak (${figure}). Move it, or add a repeater nearby.`));
  }
  return findings;
}

/** Describes an active alarm, except silence and a low battery, which are reported under codes of their own. */
function describeAlarm(node: Observed, alarm: string): Finding | undefined {
  if (alarm === 'silence' || alarm === 'battery_min') return undefined;
  if (alarm === 'tamper') return critical('alarm', 'Its case is open.');
  const side = alarm === 'temperature_min' ? 'cold' : alarm === 'temperature_max' ? 'warm' : undefined;
  if (!side) return critical('alarm', `The alarm ${alarm} is active.`);
  const [temperature, limit] = [numberIn(node, 'temperature'), numberIn(node, alarm)];
  return critical('alarm', `It is too ${side}: ${temperature} °C, with a limit of ${limit} °C.`);
}
