import Denque from 'denque';
import { LIMITS } from '../../schemas/limits.js';
import type { RecordTable } from '../store/commit/records.js';
import {
  type DeliveryOptions,
  fromStored,
  type Message,
  type StoredMessage,
  sizeOf,
  toStored,
  withOwnBuffers,
} from './message.js';

export interface QueuedMessage {
  readonly key: string;
  readonly message: Message;
  readonly options: DeliveryOptions;
  /** The packet id, from when the message is first sent. */
  messageId?: number;
  /** A QoS 2 message that the client has received. Only its PUBREL is left to send. */
  released?: boolean;
}

export interface StoredQueuedMessage extends Omit<QueuedMessage, 'key' | 'message' | 'options'> {
  readonly terms: DeliveryOptions;
  readonly session: string;
  readonly message: StoredMessage;
}

/** The table and the byte count that all sessions' queues share. */
export interface QueueStore {
  readonly table: RecordTable<StoredQueuedMessage>;
  bytes: number;
  nextKey(): string;
  overflowed(session: string): void;
}

/** One session's messages that wait to be sent, or to be acknowledged. */
export class MessageQueue {
  /** Whether its messages outlive a restart. */
  durable = false;
  readonly inFlight = new Map<number, QueuedMessage>();
  readonly #waiting = new Denque<QueuedMessage>();
  #bytes = 0;
  #lastId = 0;

  constructor(
    private readonly session: string,
    private readonly queues: QueueStore,
  ) {}

  get next(): QueuedMessage | undefined {
    return this.#waiting.peekFront();
  }

  restore(key: string, { message, terms: options, messageId, released }: StoredQueuedMessage): void {
    const queued = { key, message: fromStored(message), options, messageId, released };
    this.#count(queued, 1);
    if (messageId === undefined) this.#waiting.push(queued);
    else this.inFlight.set(messageId, queued);
  }

  /** Past a limit the oldest messages are dropped, since the newest matter most. */
  add(message: Message, options: DeliveryOptions): void {
    const queued = { key: this.queues.nextKey(), message: withOwnBuffers(message), options };
    this.#waiting.push(queued);
    this.#count(queued, 1);
    this.#save(queued);
    while (this.next && this.#isOverfull()) {
      this.discard(this.#waiting.shift() as QueuedMessage);
      this.queues.overflowed(this.session);
    }
  }

  /** Takes out the next message to be sent. Above QoS 0 it gets a packet id and is kept until it is acknowledged. */
  dispatch(): QueuedMessage {
    const queued = this.#waiting.shift() as QueuedMessage;
    if (queued.options.qos === 0) {
      this.discard(queued);
      return queued;
    }
    do this.#lastId = (this.#lastId % 65_535) + 1;
    while (this.inFlight.has(this.#lastId));
    queued.messageId = this.#lastId;
    this.inFlight.set(this.#lastId, queued);
    this.#save(queued);
    return queued;
  }

  release(messageId: number): void {
    const queued = this.inFlight.get(messageId);
    if (!queued) return;
    queued.released = true;
    this.#save(queued);
  }

  acknowledge(messageId: number): void {
    const queued = this.inFlight.get(messageId);
    if (queued) this.discard(queued);
  }

  /** Drops the waiting messages that `keep` does not want. */
  filter(keep: (queued: QueuedMessage) => boolean): void {
    for (let left = this.#waiting.length; left > 0; left--) {
      const queued = this.#waiting.shift() as QueuedMessage;
      if (keep(queued)) this.#waiting.push(queued);
      else this.discard(queued);
    }
  }

  clear(): void {
    this.filter(() => false);
    for (const queued of this.inFlight.values()) this.discard(queued);
  }

  discard(queued: QueuedMessage): void {
    if (queued.messageId !== undefined) this.inFlight.delete(queued.messageId);
    this.#count(queued, -1);
    if (this.durable && queued.options.qos > 0) this.queues.table.delete(queued.key);
  }

  #isOverfull(): boolean {
    const crowded = this.queues.bytes > LIMITS.queuedBytes && this.#bytes > LIMITS.queuedBytes / LIMITS.storedSessions;
    const count = this.#waiting.length;
    return crowded || count > LIMITS.queuedMessagesPerSession || this.#bytes > LIMITS.queuedBytesPerSession;
  }

  #count({ message }: QueuedMessage, sign: 1 | -1): void {
    const bytes = sign * sizeOf(message);
    this.#bytes += bytes;
    this.queues.bytes += bytes;
  }

  #save({ key, message, options, messageId, released }: QueuedMessage): void {
    if (!this.durable || options.qos === 0) return;
    this.queues.table.put(key, {
      session: this.session,
      message: toStored(message),
      terms: options,
      messageId,
      released,
    });
  }
}
