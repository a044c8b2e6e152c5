// Decides what one receiver is told, and when. It has no I/O and no clock.
import type { AlarmEvent } from '../../../schemas/alarms.js';
import type { Problem } from '../../../schemas/payloads.js';
import type { Scalar } from '../../../schemas/properties.js';
import type { Receiver } from '../../../schemas/receivers.js';
import { placeOf } from '../../core/gateway/place.js';
import { mutedUntil } from '../../core/mute.js';
import { alarmNamesOf } from '../../core/node/alarms/review.js';
import { type Now, type Site, valueIn } from '../../core/thing.js';
import { zonesOutward } from '../../core/zone/nesting.js';
import type { EventEntry } from '../../store/rows.js';
import type { Notification } from './notification.js';
import { endOfProblem, fromAlarm, fromProblem, fromRule, unitsAt } from './sources.js';
import { alarmText, dateWriter, LATE } from './words.js';

const MINUTE = 60_000;
/** An alarm that begins again this soon after its end is flapping, and stays in the same episode. */
const FLAP_GAP = 15 * MINUTE;
/**
 * How long an end is held back in case the alarm begins again, after an episode's first start, its second, and so on.
 * A start is never held back, so nobody is left believing that all is well.
 */
const END_DELAYS = { webhook: [0, 15_000, FLAP_GAP], gathered: [20_000, FLAP_GAP] };
/** A problem is told when it has lasted this long. Its end waits too, since a restart clears it for a moment. */
const PROBLEM_DELAY = 5 * MINUTE;
const PROBLEM_END_DELAY = MINUTE;

/** One alarm or problem, from its first start until it has stayed away for `FLAP_GAP`. Times are steady. */
export interface Episode {
  /** Its newest start or end. */
  readonly latest: Notification;
  /** The event that `latest` was made from, if it is an alarm. */
  readonly event?: AlarmEvent;
  readonly beganAt: number;
  readonly starts: number;
  readonly isAcknowledged?: boolean;
  /** When the receiver was last told that it is active. It is unset again when the end has been told. */
  readonly toldAt?: number;
  readonly reminders?: number;
}

export type Policy = Pick<Receiver, 'severity' | 'zone' | 'after' | 'repeat'> & { readonly gathers: boolean };

export class Planner {
  constructor(
    private readonly policy: Policy,
    private readonly site: Site,
    /** The planner's whole state, which the caller keeps on disk. */
    private readonly episodes: Map<string, Episode>,
    private readonly tell: (notification: Notification) => void,
  ) {}

  /** Takes the journal's next event. */
  follow(entry: EventEntry, now: Now): void {
    if (entry.kind === 'rule' && entry.name === 'notify') return this.announce(fromRule(entry, now), now);
    if (entry.kind !== 'node') return;
    const key = `alarm/${entry.thing}/${entry.event.alarm}`;
    const episode = this.episodes.get(key);
    if (entry.name === 'acknowledged' && episode) this.episodes.set(key, { ...episode, isAcknowledged: true });
    if (entry.name !== 'alarm') return;
    const notification = fromAlarm(entry, this.site, now, episode?.latest);
    if (!notification.active || this.#wants(notification))
      this.#change(key, notification, now, entry.event as unknown as AlarmEvent);
  }

  /** Takes all of the gateway's present problems, by key. `run` makes their ids unique. */
  followProblems(problems: ReadonlyMap<string, Problem>, run: string, now: Now): void {
    for (const [key, { latest }] of this.episodes) {
      if (latest.kind === 'problem' && latest.active && !problems.has(key.slice('problem/'.length)))
        this.#change(key, endOfProblem(latest, now), now);
    }
    for (const [i, [key, problem]] of [...problems].entries()) {
      if (this.episodes.get(`problem/${key}`)?.latest.active) continue;
      const notification = fromProblem(`${run}-problem-${now.steady}-${i}`, problem, now);
      if (this.#wants(notification)) this.#change(`problem/${key}`, notification, now);
    }
  }

  /** Takes something that has no end and cannot be acknowledged, so it is told now or never. */
  announce(notification: Notification, now: Now): void {
    if (!this.policy.after && this.#wants(notification) && !this.#isMuted(notification, now)) this.tell(notification);
  }

  /** Tells what has fallen due. Call it only when every event so far has been followed. */
  review(now: Now): void {
    for (const key of this.episodes.keys()) this.#settle(key, now.steady, now, true);
  }

  /** Repeats the alarms that nobody has acknowledged. */
  remind(now: Now): void {
    const { repeat, gathers } = this.policy;
    if (!repeat) return;
    const isDue = ({ toldAt = Infinity, ...episode }: Episode, share: number) =>
      now.steady - toldAt >= share * repeat * 1000 &&
      !episode.isAcknowledged &&
      this.#isActiveAlarm(episode.latest) &&
      !this.#isMuted(episode.latest, now);
    if (![...this.episodes.values()].some((episode) => isDue(episode, 1))) return;
    for (const [key, episode] of this.episodes) {
      // Reminders that are half due go along, so that many alarms come to share one message.
      if (!isDue(episode, gathers ? 0.5 : 1)) continue;
      const reminder = (episode.reminders ?? 0) + 1;
      this.episodes.set(key, { ...episode, toldAt: now.steady, reminders: reminder });
      this.tell({ ...this.#asOfNow(episode, now), id: `${episode.latest.id}-${reminder}`, reminder });
    }
  }

  #wants({ severity, fields }: Notification): boolean {
    const { severity: least, zone: wanted } = this.policy;
    if (least === 'critical' && severity !== 'critical') return false;
    return (
      !wanted ||
      zonesOutward(this.site, (fields.zone ?? undefined) as string | undefined).some((id) => wanted.includes(id))
    );
  }

  #nodeOf({ fields: { node } }: Notification) {
    return typeof node === 'string' ? this.site.get({ kind: 'node', id: node }) : undefined;
  }

  #isMuted(notification: Notification, now: Now): boolean {
    return now.steady < mutedUntil(this.site, this.#nodeOf(notification));
  }

  #isActiveAlarm(notification: Notification): boolean {
    const node = notification.active && this.#nodeOf(notification);
    return !!node && alarmNamesOf(node).includes(String(notification.fields.alarm));
  }

  /** Takes a start or an end at its own time, so that a backlog is judged as it would have been live. */
  #change(key: string, latest: Notification, now: Now, event?: AlarmEvent): void {
    this.#settle(key, latest.steady, now);
    const before = this.episodes.get(key);
    if (!latest.active) {
      // An alarm with no episode began before the receiver was added, or was not for it.
      if (!before?.latest.active) return;
      this.episodes.set(key, { ...before, latest, event });
    } else if (!before || before.latest.active) {
      this.episodes.set(key, { latest, event, beganAt: latest.steady, starts: 1 });
    } else {
      // An acknowledgement covers an alarm that goes on flapping, but not one that was reported as over.
      const isAcknowledged = before.isAcknowledged && before.toldAt !== undefined;
      this.episodes.set(key, { ...before, latest, event, isAcknowledged, starts: before.starts + 1 });
    }
    this.#settle(key, latest.steady, now);
  }

  /** Tells an episode's start or end if it is due by `steady`, and forgets an episode that is over. */
  #settle(key: string, steady: number, now: Now, isLive = false): void {
    const episode = this.episodes.get(key);
    if (!episode) return;
    const { latest, starts, toldAt } = episode;
    if (latest.active === (toldAt !== undefined)) {
      if (!latest.active && steady - latest.steady >= FLAP_GAP) this.episodes.delete(key);
      return;
    }
    if (steady < this.#dueAt(episode) || this.#isMuted(latest, now)) return;
    this.episodes.set(key, { ...episode, toldAt: latest.active ? steady : undefined });
    const isStale = isLive && steady - latest.steady > LATE && this.#isActiveAlarm(latest);
    const told = isStale ? this.#asOfNow(episode, now) : latest;
    const flapping = latest.active ? 'It keeps coming and going.' : `It came and went ${starts} times.`;
    this.tell(starts > 1 ? { ...told, text: `${told.text} ${flapping}` } : told);
  }

  #dueAt({ latest, event, beganAt, starts, isAcknowledged }: Episode): number {
    const { after = 0, gathers } = this.policy;
    const isProblem = latest.kind === 'problem';
    if (latest.active) {
      if (after > 0 && isAcknowledged) return Infinity;
      // An alarm that keeps flapping would never last until it is escalated, so it counts from its first start.
      return (starts > 2 ? beganAt : latest.steady) + Math.max(after * 1000, isProblem ? PROBLEM_DELAY : 0);
    }
    const delays = END_DELAYS[gathers ? 'gathered' : 'webhook'];
    const delay = event?.withdrawn ? 0 : (delays[starts - 1] ?? FLAP_GAP);
    return latest.steady + Math.max(delay, isProblem ? PROBLEM_END_DELAY : 0);
  }

  /** The start of an alarm that is still active, with its present value and duration. */
  #asOfNow({ latest, event, isAcknowledged }: Episode, { wall: at, steady }: Now): Notification {
    const node = this.#nodeOf(latest);
    if (!node || !event) return latest;
    const value = event.value === null ? null : ((valueIn(node, event.property) ?? event.value) as Scalar);
    const lasted = event.lasted + Math.round((steady - latest.steady) / 1000);
    const began = `The alarm began at ${dateWriter(placeOf(this.site).timezone)(latest.at)}`;
    const state = alarmText(latest.label ?? node.id, { ...event, value, lasted }, unitsAt(this.site));
    const text = `${state} ${began}${isAcknowledged ? '' : ', and nobody has acknowledged it'}.`;
    return { ...latest, at, steady, text, fields: { ...latest.fields, value } };
  }
}
