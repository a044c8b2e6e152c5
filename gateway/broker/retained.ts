import { LIMITS } from '../../schemas/limits.js';
import { matchesFilter } from '../../schemas/topics.js';
import type { RecordTable } from '../store/commit/records.js';
import { fromStored, type Message, type StoredMessage, sizeOf, toStored, withOwnBuffers } from './message.js';

/** Clients' retained messages. Those of the views are answered from the owner's state and are not kept here. */
export class Retained {
  readonly #messages = new Map<string, Message>();
  #bytes = 0;

  constructor(
    private readonly table: RecordTable<StoredMessage>,
    private readonly steady: () => number,
  ) {
    for (const [topic, stored] of table.load()) this.#hold(topic, fromStored(stored));
  }

  /** An empty payload clears the topic. Gives false when there is no room, which clears the topic too. */
  keep(message: Message): boolean {
    const { topic, payload } = message;
    const had = this.#release(topic);
    const fits =
      (had || this.#messages.size < LIMITS.retainedMessages) && this.#bytes + sizeOf(message) <= LIMITS.retainedBytes;
    if (payload.length > 0 && fits) {
      this.#hold(topic, withOwnBuffers(message));
      this.table.put(topic, toStored(message));
    } else if (had) {
      this.#messages.delete(topic);
      this.table.delete(topic);
    }
    return fits || payload.length === 0;
  }

  *matching(filter: readonly string[]): Iterable<readonly Message[]> {
    const wildcard = filter.findIndex((level) => level === '+' || level === '#');
    const prefix = filter.slice(0, Math.max(0, wildcard)).join('/');
    for (const topic of wildcard < 0 ? [filter.join('/')] : this.#messages.keys()) {
      const message = topic.startsWith(prefix) && matchesFilter(filter, topic) ? this.#messages.get(topic) : undefined;
      if (!message) continue;
      if (message.expiresAt === undefined || message.expiresAt > this.steady()) yield [message];
      else this.keep({ ...message, payload: '' });
    }
  }

  #hold(topic: string, message: Message): void {
    this.#messages.set(topic, message);
    this.#bytes += sizeOf(message);
  }

  /** Frees the quota of a topic's message. The map's entry stays, so a replay under way meets the topic once. */
  #release(topic: string): boolean {
    const before = this.#messages.get(topic);
    if (before) this.#bytes -= sizeOf(before);
    return before !== undefined;
  }
}
