// Records from a backup or the last good copy are out of date. Whatever was in progress then has since been done or
// is no longer wanted, so it is removed before any rule can act on it.
import { alarmNamesOf } from '../../core/node/alarms/review.js';
import type { NodeLive, NodeProfile } from '../../core/node/state.js';
import type { Held, HeldValues, Live } from '../../core/thing.js';
import { valueIn } from '../../core/thing.js';
import type { StoredRecord } from '../rows.js';

/** The one feed that may resend old rows, since InfluxDB overwrites equal points. Any other would replay old events. */
export const IDEMPOTENT_FEED = 'influx';

/** Never restored: open setters and their results, queued messages and notifications, notices of damage, sign-in tokens, and a view's own copy of state. */
export const TRANSIENT_KINDS: readonly string[] = [
  ...['intent', 'answer', 'queue', 'notice', 'token', 'probe', 'zigbee2mqtt'],
  ...['notify_progress', 'notify_episode', 'notify_outbox'],
];

/** `lastSeq` is the journal's last row. */
export function withoutStaleState(records: readonly StoredRecord[], lastSeq: number): StoredRecord[] {
  const profiles = new Map(records.flatMap(([kind, key, json]) => (kind === 'profile' ? [[key, json]] : [])));
  const { steady = 0 } = JSON.parse(records.find(([kind]) => kind === 'time')?.[2] ?? '{}');

  function revise(kind: string, key: string, json: string): unknown {
    const value = JSON.parse(json);
    if (kind === 'cursor' && key !== IDEMPOTENT_FEED) return lastSeq;
    // The client has long since used these packet ids again.
    if (kind === 'session') return { ...value, received: [] };
    // With `behind` set, the next start counts no downtime, so no node is overdue for the time since the copy.
    if (kind === 'time') return { ...value, behind: true };
    if (kind !== 'live') return value;
    if (key.startsWith('node/')) return resetNode(value, JSON.parse(profiles.get(key) ?? '{}'), steady);
    return { values: endMotion((value as Live).values) };
  }
  return records
    .filter(([kind]) => !TRANSIENT_KINDS.includes(kind))
    .map(([kind, key, json]) => [kind, key, JSON.stringify(revise(kind, key, json))]);
}

function endMotion({ walk_test: _, mute: __, ...values }: HeldValues): HeldValues {
  const { motion } = values;
  return motion?.value ? { ...values, motion: { ...motion, value: false, since: motion.at } } : values;
}

function resetNode(live: NodeLive, profile: NodeProfile, steady: number): NodeLive {
  // A door may have moved since. Against its old value, its next routine report would look like a change.
  // An input that is in alarm stays, since only its device can say that a leak is over.
  const alarms = alarmNamesOf({ live });
  const isInput = ([name, { value }]: [string, Held]) =>
    typeof value === 'boolean' && !['motion', 'tamper', ...alarms].includes(name) && !profile.properties[name]?.role;
  return {
    values: Object.fromEntries(Object.entries(endMotion(live.values)).filter((entry) => !isInput(entry))),
    forgotten: Object.entries(live.values).flatMap((entry) => (isInput(entry) ? entry[0] : [])),
    motion: valueIn({ profile, live }, 'trigger') ? {} : { level: live.motion.level },
    heardAt: steady,
    linkShownAt: steady,
    commands: [],
    numbers: live.numbers,
    breaches: Object.fromEntries(Object.entries(live.breaches ?? {}).filter(([alarm]) => alarms.includes(alarm))),
    refusals: live.refusals,
  };
}
