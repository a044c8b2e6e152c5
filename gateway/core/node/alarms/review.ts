// How alarms begin, are acknowledged and end.
import { type AcknowledgedEvent, type ActiveAlarm, type AlarmEvent, sideOf } from '../../../../schemas/alarms.js';
import type { Scalar } from '../../../../schemas/properties.js';
import type { SetInput } from '../../change.js';
import type { Draft } from '../../draft.js';
import { numberIn, type Stored, valueIn } from '../../thing.js';
import type { Breach, Node } from '../state.js';
import { mayAlarm, type Watch, watchesOf } from './watches.js';

/** An old reading that is outside its limit waits this long for the rest of its backlog, which may be back inside. */
const BACKLOG_WAIT = 10_000;

export const alarmNamesOf = ({ live }: Pick<Stored, 'live'>) => (live.values.alarms?.value ?? []) as readonly string[];

export const activeAlarmsOf = ({ live }: Pick<Stored, 'live'>) =>
  (live.values.alarm_details?.value ?? []) as readonly ActiveAlarm[];

/** Begins and ends alarms as the node's values and the time demand. Gives the time at which the next one is due. */
export function reviewAlarms(node: Draft<Node>, before: Node): number {
  const isDetailed = Array.isArray(node.live.values.alarm_details?.value);
  if (isDetailed && activeAlarmsOf(node).length === 0 && !node.live.breaches && !mayAlarm(node)) return Infinity;
  const watches = watchesOf(node);
  const earlier = isDetailed ? activeAlarmsOf(node) : adoptAlarms(node, watches);
  const [active, events]: [ActiveAlarm[], AlarmEvent[]] = [[], []];
  let breaches: Record<string, Breach> | undefined;
  let dueAt = Infinity;

  for (const watch of watches) {
    const was = earlier.find(({ alarm }) => alarm === watch.alarm);
    // A limit that has been moved is judged afresh, without hysteresis.
    if (!watch.isOutside && !(watch.isNear && was?.limit === watch.limit)) {
      const isGone = valueIn(node, watch.property) === undefined;
      if (was) events.push(isGone ? withdrawalOf(node, was) : eventOf(node, { ...was, limit: watch.limit }, false));
      continue;
    }
    const breach = followBreach(node, before, watch);
    const beginsAt = Math.max(breach.since + watch.delay, (breach.backlogAt ?? -Infinity) + BACKLOG_WAIT);
    const begins = !was && node.now.steady >= beginsAt;
    breaches = { ...breaches, [watch.alarm]: begins ? { ...breach, beganAt: node.now.steady } : breach };
    if (was || begins) {
      const alarm = detailsOf(node, watch, breach, was);
      active.push(alarm);
      if (begins) events.push(eventOf(node, alarm, true, breach));
    } else dueAt = Math.min(dueAt, beginsAt);
  }
  const unwatched = earlier.filter(({ alarm }) => !watches.some((watch) => watch.alarm === alarm));
  events.push(...unwatched.map((alarm) => withdrawalOf(node, alarm)));

  node.live.breaches = breaches;
  if (active.length + earlier.length > 0 || !isDetailed) publish(node, active, events);
  return dueAt;
}

/** Ends the alarms of a node that is being removed. */
export function withdrawAlarms(node: Draft<Node>): void {
  for (const alarm of activeAlarmsOf(node)) node.fire('alarm', withdrawalOf(node, alarm));
}

/** The first acknowledgement stands, unless a later one brings a new note. */
export function acknowledge(node: Draft<Node>, { value, by = '' }: SetInput): void {
  const asked = value as { readonly alarm: string; readonly note?: string | null };
  const [alarms, note] = [activeAlarmsOf(node), asked.note?.trim() || null];
  const alarm = alarms.find((each) => each.alarm === asked.alarm);
  if (!alarm || (alarm.acknowledged && (note === null || note === alarm.acknowledged.note))) return;
  const acknowledged = { by, at: dateOf(node), note };
  const breach = node.live.breaches?.[alarm.alarm];
  if (breach)
    node.live.breaches = { ...node.live.breaches, [alarm.alarm]: { ...breach, acknowledgedAt: node.now.steady } };
  node.show(
    'alarm_details',
    alarms.map((each) => (each === alarm ? { ...alarm, acknowledged } : each)),
  );
  node.fire('acknowledged', { alarm: alarm.alarm, severity: alarm.severity, by, note } satisfies AcknowledgedEvent);
}

const dateOf = (node: Draft<Node>, steady = node.now.steady) => new Date(node.dateOf(steady)).toISOString();

function followBreach(node: Draft<Node>, before: Node, watch: Watch): Breach {
  const [breach, held] = [node.live.breaches?.[watch.alarm], node.live.values[watch.property]];
  // An old value that a new limit puts outside has been watched only since now.
  const readAt = held === before.live.values[watch.property] ? undefined : held?.steady;
  const [side, value] = [sideOf(watch), numberIn(node, watch.property) ?? null];
  const isWorse = side !== 0 && value !== null && side * (value - (breach?.peak ?? -side * Infinity)) > 0;
  const isOld = readAt !== undefined && readAt < node.now.steady - BACKLOG_WAIT && watch.delay > 0;
  return {
    ...breach,
    since: breach?.since ?? watch.since ?? readAt ?? node.now.steady,
    peak: isWorse ? value : (breach?.peak ?? null),
    backlogAt: isOld ? node.now.steady : readAt === undefined ? breach?.backlogAt : undefined,
  };
}

function detailsOf(node: Draft<Node>, watch: Watch, { since, peak }: Breach, was?: ActiveAlarm): ActiveAlarm {
  const { alarm, property, severity, limit, unit, hysteresis } = watch;
  return {
    alarm,
    property,
    severity,
    limit,
    ...(unit && { unit }),
    hysteresis,
    peak,
    since: was?.since ?? dateOf(node, since),
    began: was?.began ?? dateOf(node),
    acknowledged: was?.acknowledged ?? null,
  };
}

function eventOf(node: Draft<Node>, details: ActiveAlarm, active: boolean, breach?: Breach): AlarmEvent {
  const { alarm, property, severity, limit, unit, peak } = details;
  const since = (breach ?? node.live.breaches?.[alarm])?.since ?? node.now.steady;
  const isBlind = active && alarm === `${property}_fault`;
  const value = isBlind ? null : ((valueIn(node, property) ?? null) as Scalar | null);
  const lasted = Math.round((node.now.steady - since) / 1000);
  return { alarm, property, active, severity, value, limit, unit, peak, lasted };
}

function withdrawalOf(node: Draft<Node>, alarm: ActiveAlarm): AlarmEvent {
  return { ...eventOf(node, alarm, false), withdrawn: true };
}

/** State goes before events, so that whoever hears an event finds the state that it led to. */
function publish(node: Draft<Node>, active: readonly ActiveAlarm[], events: readonly AlarmEvent[]): void {
  node.update('alarm_details', active);
  node.update(
    'alarms',
    active.map(({ alarm }) => alarm),
  );
  for (const event of events) node.fire('alarm', event);
}

/** Format 1 stored only the names of active alarms. They go on without an event, dated by that list's last change. */
function adoptAlarms(node: Draft<Node>, watches: readonly Watch[]): ActiveAlarm[] {
  const { steady = 0, at = 0 } = node.live.values.alarms ?? {};
  return watches
    .filter(({ alarm }) => alarmNamesOf(node).includes(alarm))
    .map((watch) => {
      const [breach, began] = [{ since: steady, peak: null }, new Date(at).toISOString()];
      node.live.breaches = { ...node.live.breaches, [watch.alarm]: breach };
      return { ...detailsOf(node, watch, breach), since: began, began };
    });
}
