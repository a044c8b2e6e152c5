import { LRUCache } from 'lru-cache';
import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import type { RecentMessage } from '../../schemas/mapping.js';
import type { UnreadMessage } from '../driver.js';

type Entry = Omit<RecentMessage, 'at'> & { readonly at: number };

/** The latest message on each of the most recently heard topics. They are kept in memory only. */
export class RecentMessages {
  readonly #entries = new LRUCache<string, Entry>({ max: LIMITS.recentMessages });

  constructor(private readonly clock: Clock) {}

  note({ from: topic, raw, fields }: Omit<UnreadMessage, 'raw'> & { raw: string | Buffer }, account = ''): void {
    if (raw.length === 0 || topic.length > LIMITS.recentMessageBytes) return;
    // Going through a buffer makes a copy, so that the entry does not keep the whole of a long message alive.
    const bytes = typeof raw === 'string' ? Buffer.from(raw) : raw;
    this.#entries.set(topic, {
      topic,
      payload: bytes.toString('utf8', 0, LIMITS.recentMessageBytes),
      cut: bytes.length > LIMITS.recentMessageBytes || undefined,
      unread: fields?.slice(0, LIMITS.readingsPerMessage).map((field) => field.slice(0, LIMITS.textLength)),
      account,
      at: this.clock.wall(),
      count: (this.#entries.get(topic)?.count ?? 0) + 1,
    });
  }

  /** Newest first. */
  list(): RecentMessage[] {
    return [...this.#entries.values()].map((entry) => ({ ...entry, at: new Date(entry.at).toISOString() }));
  }
}
