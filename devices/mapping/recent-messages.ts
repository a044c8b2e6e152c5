import { LRUCache } from 'lru-cache';
import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import type { RecentMessage } from '../../schemas/mapping.js';
import type { DeviceMessage } from '../driver.js';

type Entry = Omit<RecentMessage, 'at'> & { readonly at: number };

/** The latest message on each of the most recently heard topics. They are kept in memory only. */
export class RecentMessages {
  readonly #entries = new LRUCache<string, Entry>({ max: LIMITS.recentMessages });

  constructor(private readonly clock: Clock) {}

  note({ topic, payload, account }: DeviceMessage): void {
    if (payload.length === 0 || topic.length > LIMITS.recentMessageBytes) return;
    const count = (this.#entries.get(topic)?.count ?? 0) + 1;
    const cut = payload.length > LIMITS.recentMessageBytes || undefined;
    const text = payload.toString('utf8', 0, LIMITS.recentMessageBytes);
    this.#entries.set(topic, { topic, payload: text, cut, account, at: this.clock.wall(), count });
  }

  /** Newest first. */
  list(): RecentMessage[] {
    return [...this.#entries.values()].map((entry) => ({ ...entry, at: new Date(entry.at).toISOString() }));
  }
}
