import type { Identity } from '../../schemas/roles.js';
import { type Encoder, type Envelope, encodeAcks, PUBREL } from './encode.js';
import type { Link } from './link.js';
import type { Message, QoS, Subscription, Terms } from './message.js';
import type { Outbox } from './outbox.js';

export interface SessionRules {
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
  /** The ids of its QoS 2 publishes that it has not released yet. */
  readonly received = new Set<number>();
  link: Link | undefined;
  /** Seconds that it outlives its connection. */
  expiry = 0;
  /** When its connection ended, in steady time. */
  leftAt: number | undefined;
  /** Its account has been removed or given a new password. */
  revoked = false;
  readonly #replays = new Map<string, Replay>();
  /** The ids of messages in flight that this connection has not been sent yet. */
  #resends = new Set<number>();

  constructor(
    readonly key: string,
    public identity: Identity,
    readonly outbox: Outbox,
    private readonly rules: SessionRules,
  ) {}

  attach(link: Link): void {
    this.link = link;
    this.identity = link.peer.identity;
    this.leftAt = undefined;
    link.onRoom = () => this.#pump();
    this.outbox.sift(({ message }) => this.rules.mayRead(this.identity, message.topic));
    this.#resends = new Set(this.outbox.inFlight.keys());
    this.#pump();
  }

  detach(): void {
    this.link = undefined;
    this.leftAt = this.rules.steady();
    this.#replays.clear();
    this.outbox.sift(({ terms }) => terms.qos > 0);
  }

  /** A QoS 0 message waits behind others too, so that a client gets all in the order they were published. */
  deliver(message: Message, terms: Terms): void {
    const { link } = this;
    if ((terms.qos === 0 && !link) || !this.rules.mayRead(this.identity, message.topic)) return;
    if (link && terms.qos === 0 && !this.#hasBacklog) return this.#transmit(link, message, terms);
    this.outbox.add(message, terms);
    this.#sendWaiting();
  }

  /** Sends retained messages as fast as the client takes them, however many there are. */
  replay(subscription: Subscription, batches: Iterable<readonly Message[]>): void {
    this.#replays.set(subscription.filter, { subscription, batches: batches[Symbol.iterator]() });
    this.#pump();
  }

  acknowledge(messageId: number): void {
    this.#resends.delete(messageId);
    this.outbox.acknowledge(messageId);
    this.#pump();
  }

  get #hasBacklog(): boolean {
    return this.#resends.size > 0 || this.outbox.next !== undefined;
  }

  #pump(): void {
    this.#sendWaiting();
    for (const [filter, { batches, subscription }] of this.#replays) {
      while (this.subscriptions.has(filter)) {
        if (!this.link?.hasRoom || this.#hasBacklog) return;
        const batch = batches.next();
        if (batch.done) break;
        for (const message of batch.value) this.deliver(message, retainedTerms(message, subscription));
      }
      this.#replays.delete(filter);
    }
  }

  #sendWaiting(): void {
    const { link, outbox } = this;
    for (const messageId of this.#resends) {
      if (!link?.hasRoom || outbox.inFlight.size - this.#resends.size >= link.peer.window) return;
      this.#resends.delete(messageId);
      const parcel = outbox.inFlight.get(messageId);
      if (parcel?.released) link.send(encodeAcks([{ type: PUBREL, id: messageId }]));
      else if (parcel) this.#transmit(link, parcel.message, { ...parcel.terms, messageId, dup: true });
    }
    while (link?.hasRoom && outbox.next && (outbox.next.terms.qos === 0 || outbox.inFlight.size < link.peer.window)) {
      const { message, terms, messageId } = outbox.dispatch();
      this.#transmit(link, message, { ...terms, messageId });
    }
  }

  #transmit(link: Link, message: Message, envelope: Envelope): void {
    // A client may already hold the id of a QoS 2 message that was sent before, so that exchange has to be finished.
    const least = envelope.dup && envelope.qos === 2 ? 1 : 0;
    const { expiresAt } = message;
    const left =
      expiresAt === undefined ? undefined : Math.max(least, Math.ceil((expiresAt - this.rules.steady()) / 1000));
    const expired = left === 0;
    const packet = expired ? undefined : this.rules.encoder.publish(message, envelope, link.peer.version, left);
    if (packet && packet.length <= link.peer.maximumPacketSize) {
      link.send(packet);
      // A replay would otherwise overtake its SUBACK, and hold up everything else for as long as the client keeps up.
      if (this.#replays.size === 0) link.spill();
      return;
    }
    this.rules.dropped(expired ? 'expired' : 'too_large');
    if (envelope.messageId !== undefined) this.outbox.acknowledge(envelope.messageId);
  }
}

function retainedTerms(message: Message, { qos, identifier }: Subscription): Terms {
  return { qos: Math.min(qos, message.qos) as QoS, retain: true, identifiers: identifier ? [identifier] : undefined };
}
