import Denque from 'denque';
import { LIMITS } from '../../schemas/limits.js';
import type { QueueRecord } from '../store/queues/queue-store.js';
import { Backlog } from './backlog.js';
import type { PublishHeader } from './encode.js';
import { type DeliveryOptions, fromStored, type Message, sizeOf, toStored, withOwnBuffers } from './message.js';
import { type Place, type QueueTotals, StoredQueue } from './stored-queue.js';

interface QueuedMessage extends Place {
  readonly message: Message;
  readonly options: DeliveryOptions;
}

/** A PUBLISH to send, or the packet id of a PUBREL. */
export type Outgoing = { readonly message: Message; readonly header: PublishHeader } | number;

/**
 * One session's messages that wait to be sent or acknowledged. Those that come while the client is connected are sent
 * from memory. A durable session's are also written to disk, and are read back only when it connects again.
 */
export class MessageQueue {
  readonly stored: StoredQueue;
  readonly #live = new Denque<QueuedMessage>();
  #liveBytes = 0;
  #backlog: Backlog | undefined;
  #isConnected = false;
  /** The packet ids of messages in flight that this connection has not been sent yet, with their positions. */
  readonly #resends = new Map<number, number>();
  #lastId = 0;

  constructor(
    private readonly session: string,
    readonly durable: boolean,
    private readonly totals: QueueTotals,
    record?: QueueRecord,
  ) {
    this.stored = new StoredQueue(session, totals, record);
  }

  /** Whether a new message would have to wait behind others. It does not wait for a backlog that cannot be read. */
  get hasWaiting(): boolean {
    return !this.#live.isEmpty() || this.#backlog?.isUnreadable === false;
  }

  /** Whether a part of the backlog is on its way from the disk. */
  get isLoading(): boolean {
    return this.#backlog?.isLoading ?? false;
  }

  /** `onReady` is called whenever `take` may have more to give. */
  connect(onReady: () => void): void {
    const { stored } = this;
    this.disconnect();
    this.#isConnected = true;
    const sent = [...stored.inFlight].sort(([, a], [, b]) => a.position - b.position);
    for (const [id, { position }] of sent) this.#resends.set(id, position);
    if (stored.bytes === 0 && sent.length === 0) return;
    this.#backlog = new Backlog(stored.tail, {
      read: (span) => stored.read(span),
      skipTo: (from) => {
        const resend = sent.find(([id, { position, bytes }]) => position >= from && bytes > 0 && this.#resends.has(id));
        return Math.min(Math.max(from, stored.head), resend?.[1].position ?? Infinity);
      },
      changed: onReady,
    });
  }

  disconnect(): void {
    this.#backlog?.close();
    [this.#backlog, this.#isConnected] = [undefined, false];
    this.#resends.clear();
    while (!this.#live.isEmpty()) this.#shiftLive();
  }

  /** Past a limit the oldest messages are dropped, since the newest matter most. */
  add(message: Message, options: DeliveryOptions): void {
    const { stored } = this;
    const { position, bytes } =
      this.durable && options.qos > 0
        ? stored.append(JSON.stringify({ message: toStored(message), options }))
        : { position: stored.tail, bytes: 0 };
    if (!this.#isConnected) return;
    this.#live.push({ position, bytes, message: withOwnBuffers(message), options });
    this.#countLive(sizeOf(message));
    while (this.#isOverfull()) {
      stored.remove(this.#shiftLive());
      this.#advance();
      this.totals.overflowed(this.session, 1);
    }
  }

  /** Gives the next packet to send, unless that would leave more than `window` messages unacknowledged. */
  take(window: number): Outgoing | undefined {
    const hasRoom = this.stored.inFlight.size - this.#resends.size < window;
    const fromBacklog = this.#backlog && this.#takeBacklog(this.#backlog, hasRoom);
    if (fromBacklog !== undefined || this.#backlog?.isUnreadable === false) return fromBacklog;
    const next = this.#live.peekFront();
    return next && (hasRoom || next.options.qos === 0) ? this.#dispatch(this.#shiftLive()) : undefined;
  }

  acknowledge(messageId: number): void {
    this.#resends.delete(messageId);
    this.stored.acknowledge(messageId);
  }

  #takeBacklog(backlog: Backlog, hasRoom: boolean): Outgoing | undefined {
    for (;;) {
      const hasMore = backlog.fill();
      if (!hasMore && this.#resends.size === 0) this.#backlog = undefined;
      if (!hasRoom || !this.#backlog) return void this.#advance();
      const [messageId, resendAt = Infinity] = this.#resends.entries().next().value ?? [];
      const sent = this.stored.inFlight.get(messageId ?? 0);
      if (messageId && sent && (sent.bytes === 0 || !hasMore || resendAt < backlog.position)) {
        // This message in flight has no row. The client may hold the id of a QoS 2 one, which only a PUBREL frees.
        this.#resends.delete(messageId);
        if (sent.qos === 2) return messageId;
        this.stored.acknowledge(messageId);
        continue;
      }
      const [position, json] = backlog.rows.shift() ?? [];
      if (position === undefined || json === undefined) return undefined;
      const row = JSON.parse(json);
      const [message, options] = [fromStored(row.message), row.options as DeliveryOptions];
      if (messageId && position === resendAt) {
        this.#resends.delete(messageId);
        return sent?.released ? messageId : { message, header: { ...options, messageId, dup: true } };
      }
      if (position >= this.stored.head) {
        return this.#dispatch({ position, bytes: Buffer.byteLength(json), message, options });
      }
    }
  }

  /** Above QoS 0 a message gets a packet id, which is in use until it is acknowledged. */
  #dispatch(queued: QueuedMessage): Outgoing {
    const { message, options, position, bytes } = queued;
    if (options.qos === 0) return { message, header: options };
    do this.#lastId = (this.#lastId % 65_535) + 1;
    while (this.stored.inFlight.has(this.#lastId));
    // A message that is still in memory is sent even if its row had to give way.
    this.stored.markSent(this.#lastId, { position, bytes: position < this.stored.head ? 0 : bytes }, options.qos);
    this.#advance();
    return { message, header: { ...options, messageId: this.#lastId } };
  }

  #advance(): void {
    const { tail } = this.stored;
    this.stored.advance(Math.min(tail, this.#backlog?.position ?? this.#live.peekFront()?.position ?? tail));
  }

  #shiftLive(): QueuedMessage {
    const queued = this.#live.shift() as QueuedMessage;
    this.#countLive(-sizeOf(queued.message));
    return queued;
  }

  #countLive(bytes: number): void {
    this.#liveBytes += bytes;
    this.totals.memoryBytes += bytes;
  }

  #isOverfull(): boolean {
    const { queuedBytes, storedSessions, queuedMessagesPerSession, queuedBytesPerSession } = LIMITS;
    const crowded = this.totals.memoryBytes > queuedBytes && this.#liveBytes > queuedBytes / storedSessions;
    return crowded || this.#live.length > queuedMessagesPerSession || this.#liveBytes > queuedBytesPerSession;
  }
}
