import type { Identity } from '../../schemas/roles.js';
import type { Connection } from './connection.js';
import { type Encoder, encodeAcks, PUBREL, type PublishHeader } from './encode.js';
import type { DeliveryOptions, Message, QoS, Subscription } from './message.js';
import type { MessageQueue } from './queue.js';

export interface SessionServices {
  mayRead(identity: Identity, topic: string): boolean;
  readonly encoder: Encoder;
  steady(): number;
  dropped(cause: 'expired' | 'too_large'): void;
}

interface Replay {
  readonly batches: Iterator<readonly Message[]>;
  readonly subscription: Subscription;
}

/** What the broker holds for one client id, connected or not, and the order in which it is sent. */
export class Session {
  readonly subscriptions = new Map<string, Subscription>();
  /** The packet ids of the client's QoS 2 publishes for which no PUBREL has come yet. */
  readonly received = new Set<number>();
  connection: Connection | undefined;
  /** The Session Expiry Interval, in seconds. */
  expiry = 0;
  /** When the last connection ended, in steady time. */
  leftAt: number | undefined;
  /** The session's account has been removed or given a new password. */
  revoked = false;
  readonly #replays = new Map<string, Replay>();
  #onLoaded: (() => void)[] = [];

  constructor(
    readonly key: string,
    public identity: Identity,
    readonly queue: MessageQueue,
    private readonly services: SessionServices,
  ) {}

  attach(connection: Connection): void {
    this.connection = connection;
    this.identity = connection.client.identity;
    this.leftAt = undefined;
    connection.onRoom = () => this.#pump();
    this.#onLoaded = [];
    this.queue.connect(() => {
      this.#pump();
      if (!this.queue.isLoading) for (const call of this.#onLoaded.splice(0)) connection.readLater(call);
    });
    this.#pump();
  }

  detach(): void {
    this.connection = undefined;
    this.leftAt = this.services.steady();
    this.#replays.clear();
    this.queue.disconnect();
  }

  /** A QoS 0 message waits behind others too, so that a client gets all in the order they were published. */
  deliver(message: Message, options: DeliveryOptions): void {
    const { connection } = this;
    if ((options.qos === 0 && !connection) || !this.services.mayRead(this.identity, message.topic)) return;
    if (connection && options.qos === 0 && !this.queue.hasWaiting) return this.#transmit(connection, message, options);
    this.queue.add(message, options);
    this.#sendWaiting();
  }

  /** Sends retained messages as fast as the client takes them, however many there are. */
  replay(subscription: Subscription, batches: Iterable<readonly Message[]>): void {
    this.#replays.set(subscription.filter, { subscription, batches: batches[Symbol.iterator]() });
    this.#pump();
  }

  /** Settles once the client has been sent as much of its backlog as it has room for. */
  async backlogSent(): Promise<void> {
    if (this.queue.isLoading) await new Promise<void>((resolve) => this.#onLoaded.push(resolve));
  }

  acknowledge(messageId: number): void {
    this.queue.acknowledge(messageId);
    this.#pump();
  }

  #pump(): void {
    this.#sendWaiting();
    for (const [filter, { batches, subscription }] of this.#replays) {
      while (this.subscriptions.has(filter)) {
        if (!this.connection?.hasRoom || this.queue.hasWaiting) return;
        const batch = batches.next();
        if (batch.done) break;
        for (const message of batch.value) this.deliver(message, retainedOptions(message, subscription));
      }
      this.#replays.delete(filter);
    }
  }

  #sendWaiting(): void {
    const { connection, queue } = this;
    while (connection?.hasRoom) {
      const next = queue.take(connection.client.window);
      if (next === undefined) return;
      if (typeof next === 'number') connection.send(encodeAcks([{ type: PUBREL, id: next }]));
      // The account's rights may have changed since the message was queued.
      else if (next.header.dup || this.services.mayRead(this.identity, next.message.topic))
        this.#transmit(connection, next.message, next.header);
      else queue.acknowledge(next.header.messageId ?? 0);
    }
  }

  #transmit(connection: Connection, message: Message, header: PublishHeader): void {
    // A client may already hold the id of a QoS 2 message that was sent before, so that exchange has to be finished.
    const least = header.dup && header.qos === 2 ? 1 : 0;
    const { expiresAt } = message;
    const left =
      expiresAt === undefined ? undefined : Math.max(least, Math.ceil((expiresAt - this.services.steady()) / 1000));
    const expired = left === 0;
    const packet = expired
      ? undefined
      : this.services.encoder.publish(message, header, connection.client.version, left);
    if (packet && packet.length <= connection.client.maximumPacketSize) {
      connection.send(packet);
      // Written early, retained messages would overtake their SUBACK, and a fast client's replay would never yield.
      if (this.#replays.size === 0) connection.flushIfLarge();
      return;
    }
    this.services.dropped(expired ? 'expired' : 'too_large');
    if (header.messageId !== undefined) this.queue.acknowledge(header.messageId);
  }
}

function retainedOptions(message: Message, { qos, identifier }: Subscription): DeliveryOptions {
  return { qos: Math.min(qos, message.qos) as QoS, retain: true, identifiers: identifier ? [identifier] : undefined };
}
