// Records from a backup or the last good copy tell of a time that has passed. Whatever was under way then has been
// done since, or is no longer wanted, so it is taken out before any rule can act on it.
import type { Held, HeldValues, Live, NodeLive, NodeProfile } from '../../core/thing.js';
import { valueIn } from '../../core/thing.js';
import type { StoredRecord } from '../rows.js';

/** Sending a point again changes nothing there. Every other feed would replay old events. */
export const REPEATABLE_FEED = 'influx';

/** Setters under way and their answers, queued messages, news of earlier damage, and sessions that may have been ended. */
export const PASSING_KINDS: readonly string[] = ['intent', 'answer', 'parcel', 'notice', 'token'];

/** `lastSeq` is the journal's last row. */
export function disarm(records: readonly StoredRecord[], lastSeq: number): StoredRecord[] {
  const profiles = new Map(records.flatMap(([kind, key, json]) => (kind === 'profile' ? [[key, json]] : [])));
  const { steady = 0 } = JSON.parse(records.find(([kind]) => kind === 'time')?.[2] ?? '{}');

  function revise(kind: string, key: string, json: string): unknown {
    const value = JSON.parse(json);
    if (kind === 'cursor' && key !== REPEATABLE_FEED) return lastSeq;
    // The client has long since used these packet ids again.
    if (kind === 'session') return { ...value, received: [] };
    // A date that was behind is no witness of downtime, so no node is overdue for the time since the copy.
    if (kind === 'time') return { ...value, behind: true };
    if (kind !== 'live') return value;
    if (key.startsWith('node/')) return calmNode(value, JSON.parse(profiles.get(key) ?? '{}'), steady);
    return { values: calm((value as Live).values) };
  }
  return records
    .filter(([kind]) => !PASSING_KINDS.includes(kind))
    .map(([kind, key, json]) => [kind, key, JSON.stringify(revise(kind, key, json))]);
}

function calm({ walk_test: _, ...values }: HeldValues): HeldValues {
  const { motion } = values;
  return motion?.value ? { ...values, motion: { ...motion, value: false, since: motion.at } } : values;
}

function calmNode(live: NodeLive, profile: NodeProfile, steady: number): NodeLive {
  // A door may have moved since. Against its old value, its next routine report would look like a change.
  const isInput = ([name, { value }]: [string, Held]) =>
    typeof value === 'boolean' && name !== 'motion' && name !== 'tamper' && !profile.properties[name]?.role;
  return {
    values: Object.fromEntries(Object.entries(calm(live.values)).filter((entry) => !isInput(entry))),
    motion: valueIn({ profile, live }, 'trigger') ? {} : { level: live.motion.level },
    heardAt: steady,
    linkShownAt: steady,
    commands: [],
    numbers: live.numbers,
  };
}
