// When the notifications that wait for a phone or a mailbox go out together. It has no I/O and no clock.
import { isSilence, isUrgent, type Notification } from './notification.js';

export type Queued = Notification & { readonly queuedAt: number };

/** For each sort of notification, how many messages its present burst has made, and when the last one went. */
export type Bursts = Readonly<Record<string, { readonly messages: number; readonly sentAt: number }>>;

/** A burst is over when nothing of its sort has come for this long after a message. */
const BURST_GAP = 600_000;

/**
 * A message goes after `lull` seconds with nothing new, or when its oldest part has waited `longest`. The entries are
 * for a burst's first message, its second, and all later ones.
 */
const WAITS = {
  prompt: [
    { lull: 1, longest: 3 },
    { lull: 10, longest: 60 },
    { lull: 30, longest: 300 },
  ],
  patient: [
    { lull: 5, longest: 15 },
    { lull: 60, longest: 600 },
    { lull: 300, longest: 3_600 },
  ],
} as const;

/** Each sort has its own burst, so a leak does not wait because many nodes have just fallen silent. */
function sortOf({ kind, severity, active, reminder, fields }: Notification): string {
  return reminder ? 'reminder' : [kind, severity, active, fields.alarm ?? fields.rule].join('/');
}

function messagesBefore(first: Queued, bursts: Bursts): number {
  const burst = first.reminder ? undefined : bursts[sortOf(first)];
  return burst && first.queuedAt - burst.sentAt < BURST_GAP ? burst.messages : 0;
}

/** The oldest and the newest of each sort. */
function endsOfSorts(waiting: readonly Queued[]): [first: Queued, last: Queued][] {
  const ends = new Map<string, [Queued, Queued]>();
  for (const each of waiting) ends.set(sortOf(each), [ends.get(sortOf(each))?.[0] ?? each, each]);
  return [...ends.values()];
}

/** Gives the steady time at which all that waits is to go as one message. */
export function gatheredUntil(waiting: readonly Queued[], bursts: Bursts): number {
  const times = endsOfSorts(waiting).map(([first, last]) => {
    const waits = WAITS[first.kind === 'rule' || (isUrgent(first) && !isSilence(first)) ? 'prompt' : 'patient'];
    const { lull, longest } = waits[messagesBefore(first, bursts)] ?? waits[2];
    return Math.min(last.queuedAt + lull * 1000, first.queuedAt + longest * 1000);
  });
  return Math.min(...times);
}

/** Counts a message towards the burst of each sort in it. */
export function afterMessage(sent: readonly Queued[], bursts: Bursts, steady: number): Bursts {
  const going = Object.entries(bursts).filter(([, { sentAt }]) => steady - sentAt < BURST_GAP);
  const counted = endsOfSorts(sent).map(([first]) => {
    return [sortOf(first), { messages: messagesBefore(first, bursts) + 1, sentAt: steady }] as const;
  });
  return Object.fromEntries([...going, ...counted]);
}
