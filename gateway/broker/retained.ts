import { LIMITS } from '../../schemas/limits.js';
import { matchesFilter } from '../../schemas/topics.js';
import type { RecordTable } from '../store/commit/records.js';
import { fromStored, type Message, type StoredMessage, sizeOf, toStored, withOwnBuffers } from './message.js';

/** A sweep reads every message, so those that expire within this time of each other are cleared together. */
const SWEEP_SPACING = 1_000;

/** A record has its payload in base64, and its topic three times, in pages that are only partly filled. */
const diskSizeOf = (message: Message) => 150 + 3 * message.topic.length + Math.ceil(1.5 * sizeOf(message));

/** Clients' retained messages. Those of the views are answered from the owner's state and are not kept here. */
export class Retained {
  readonly #messages = new Map<string, Message>();
  #bytes = 0;
  #diskBytes = 0;
  /** No message expires before this, in steady time. */
  #sweepAt = Infinity;

  constructor(
    private readonly table: RecordTable<StoredMessage>,
    /** The retained messages' share of --max-disk, in bytes. */
    private readonly share: number,
    private readonly steady: () => number,
    private readonly onFull: () => void,
  ) {
    for (const [topic, stored] of table.load()) this.#hold(topic, fromStored(stored));
    this.#sweep();
  }

  /** An empty payload clears the topic. Gives false when there is no room, which clears the topic too. */
  keep(message: Message): boolean {
    const { topic, payload } = message;
    if (payload.length > 0 && !this.#fits(message)) this.#sweep();
    if (payload.length > 0 && this.#fits(message)) {
      this.#hold(topic, withOwnBuffers(message));
      this.table.put(topic, toStored(message));
      return true;
    }
    this.#clear(topic);
    if (payload.length > 0) this.onFull();
    return payload.length === 0;
  }

  *matching(filter: readonly string[]): Iterable<readonly Message[]> {
    const wildcard = filter.findIndex((level) => level === '+' || level === '#');
    const prefix = filter.slice(0, Math.max(0, wildcard)).join('/');
    for (const topic of wildcard < 0 ? [filter.join('/')] : this.#messages.keys()) {
      const message = topic.startsWith(prefix) && matchesFilter(filter, topic) ? this.#messages.get(topic) : undefined;
      if (!message) continue;
      if (message.expiresAt === undefined || message.expiresAt > this.steady()) yield [message];
      else this.#clear(topic);
    }
  }

  /** A message that is no larger than the one it replaces always fits, even after --max-disk has been lowered. */
  #fits(message: Message): boolean {
    const before = this.#messages.get(message.topic);
    if (!before && this.#messages.size >= LIMITS.retainedMessages) return false;
    const [more, moreOnDisk] = before
      ? [sizeOf(message) - sizeOf(before), diskSizeOf(message) - diskSizeOf(before)]
      : [sizeOf(message), diskSizeOf(message)];
    return more <= 0 || (this.#bytes + more <= LIMITS.retainedBytes && this.#diskBytes + moreOnDisk <= this.share);
  }

  /** Clears the messages that have expired. */
  #sweep(): void {
    const now = this.steady();
    if (now < this.#sweepAt) return;
    this.#sweepAt = Infinity;
    for (const [topic, { expiresAt = Infinity }] of this.#messages) {
      if (expiresAt <= now) this.#clear(topic);
      else this.#sweepAt = Math.min(this.#sweepAt, Math.max(expiresAt, now + SWEEP_SPACING));
    }
  }

  /** A replaced message keeps its place in the map, so a replay under way meets its topic once. */
  #hold(topic: string, message: Message): void {
    this.#count(this.#messages.get(topic), -1);
    this.#count(message, 1);
    this.#messages.set(topic, message);
    this.#sweepAt = Math.min(this.#sweepAt, message.expiresAt ?? Infinity);
  }

  #clear(topic: string): void {
    this.#count(this.#messages.get(topic), -1);
    if (this.#messages.delete(topic)) this.table.delete(topic);
  }

  #count(message: Message | undefined, sign: 1 | -1): void {
    if (!message) return;
    this.#bytes += sign * sizeOf(message);
    this.#diskBytes += sign * diskSizeOf(message);
  }
}
