import { LIMITS } from '../../schemas/limits.js';
import type { Identity } from '../../schemas/roles.js';
import { isValidFilter } from '../../schemas/topics.js';
import type { Metrics } from '../health/metrics.js';
import type { Store } from '../store/store.js';
import type { Conversation, Greeting, Incoming } from './aedes.js';
import { PUBACK, PUBCOMP, PUBREC } from './encode.js';
import type { Link, Settle } from './link.js';
import { isPublishable, isShallow, type Message, type Subscription, travellingProperties } from './message.js';
import type { Retained } from './retained.js';
import { patternOf, type Router } from './router.js';
import type { Session } from './session.js';
import type { Sessions } from './sessions.js';

/** A client's publish, with what is known of how it came. */
export interface Arrival extends Message {
  readonly payload: Buffer;
  readonly from: Identity;
  /** Its account and client id. */
  readonly client: string;
  /** It may have been sent long ago: a resend, or a will. */
  readonly stale: boolean;
}

/** A promise means that the gateway took the message for itself. It is acknowledged when that settles. */
export type Verdict = 'forward' | 'denied' | Promise<unknown>;

export interface Surroundings {
  readonly store: Store;
  readonly sessions: Sessions;
  readonly router: Router;
  readonly retained: Retained;
  readonly metrics: Metrics;
  steady(): number;
  receive(arrival: Arrival): Verdict;
  maySubscribe(identity: Identity, filter: string): boolean;
  /** The views' retained messages. */
  viewed(filter: readonly string[]): Iterable<readonly Message[]>;
  retainedFull(): void;
}

const REASON = {
  success: 0,
  notAuthorized: 0x87,
  topicInvalid: 0x90,
  receiveMaximumExceeded: 0x93,
  quotaExceeded: 0x97,
};

export class ClientConversation implements Conversation {
  readonly #session: Session;

  constructor(
    private readonly greeting: Greeting,
    private readonly link: Link,
    private readonly around: Surroundings,
  ) {
    const { key, resume, sessionExpiry } = greeting;
    this.#session = around.sessions.open(key, link, resume, sessionExpiry);
    // State is not queued, so a session that comes back is brought up to date.
    for (const subscription of this.#session.subscriptions.values()) {
      this.#session.replay(subscription, around.viewed(subscription.filter.split('/')));
    }
  }

  /** False once the session has been taken over or ended, while the last packets are still being read. */
  get #isCurrent(): boolean {
    return this.#session.link === this.link;
  }

  publish(packet: Incoming): void {
    const { qos, messageId = 0 } = packet;
    const { store, sessions } = this.around;
    if (!this.#isCurrent) return;
    const settle = qos === 0 ? undefined : qos === 1 ? this.link.owe(PUBACK, messageId) : this.#owePubrec(messageId);
    const version = store.version;
    if (qos === 2) {
      const { received } = this.#session;
      if (received.has(messageId)) return this.#settleWhenStored(settle, REASON.success);
      if (received.size >= LIMITS.openPublishesPerClient) {
        this.closed(this.greeting.sessionExpiry);
        return this.greeting.disconnect(REASON.receiveMaximumExceeded);
      }
      received.add(messageId);
      sessions.save(this.#session);
    }

    const outcome = this.#take(packet, packet.dup);
    if (typeof outcome !== 'number') void outcome.then(() => settle?.(REASON.success));
    else if (store.version === version) settle?.(outcome);
    else this.#settleWhenStored(settle, outcome);

    const owesTooMuch = this.link.openAcks >= LIMITS.openPublishesPerClient && store.isHealthy;
    if (store.isCongested || owesTooMuch) this.link.holdReads(() => store.commit());
  }

  will(packet: Incoming): void {
    if (!this.#session.revoked) this.#take(packet, true);
  }

  readLater(read: () => void): void {
    this.link.readLater(read);
  }

  subscribe(subscription: Subscription, retainHandling: number): boolean {
    if (!this.#isCurrent || !this.#maySubscribe(subscription)) return false;
    const { router, sessions, retained, viewed } = this.around;
    const { filter } = subscription;
    const isNew = !this.#session.subscriptions.has(filter);
    router.add(this.#session, subscription);
    sessions.save(this.#session);
    if (retainHandling === 2 || (retainHandling === 1 && !isNew) || patternOf(filter) !== filter) return true;
    const levels = filter.split('/');
    this.#session.replay(subscription, chain(viewed(levels), retained.matching(levels)));
    return true;
  }

  unsubscribe(filter: string): void {
    if (!this.#isCurrent) return;
    this.around.router.remove(this.#session, filter);
    this.around.sessions.save(this.#session);
  }

  filters(): Iterable<string> {
    return this.#session.subscriptions.keys();
  }

  acknowledged(messageId: number): void {
    if (this.#isCurrent) this.#session.acknowledge(messageId);
  }

  received(messageId: number): void {
    if (this.#isCurrent) this.#session.outbox.release(messageId);
  }

  /** The client may use the id again after its PUBCOMP, so a power cut must not bring it back as a duplicate's. */
  released(messageId: number): void {
    if (!this.#isCurrent) return;
    const settle = this.link.owe(PUBCOMP, messageId);
    this.#forget(messageId);
    if (this.#session.outbox.durable) this.around.store.whenStored(() => settle(REASON.success));
    else settle(REASON.success);
  }

  closed(sessionExpiry: number): void {
    if (this.#isCurrent) this.around.sessions.close(this.#session, sessionExpiry);
  }

  #maySubscribe({ filter, noLocal }: Subscription): boolean {
    const { subscriptions, identity } = this.#session;
    const pattern = patternOf(filter);
    const hasRoom = subscriptions.has(filter) || subscriptions.size < LIMITS.subscriptionsPerClient;
    const isBadShare = filter.startsWith('$share/') && (pattern === filter || noLocal);
    const isValid = isValidFilter(pattern) && isShallow(pattern) && !isBadShare;
    return hasRoom && isValid && this.around.maySubscribe(identity, pattern);
  }

  /** No PUBREL follows a PUBREC that is withheld or refuses, and what comes next with its id is no duplicate. */
  #owePubrec(messageId: number): Settle {
    const settle = this.link.owe(PUBREC, messageId);
    return (reason) => {
      if (reason === null || (reason !== REASON.success && this.link.peer.version === 5)) this.#forget(messageId);
      settle(reason);
    };
  }

  #forget(messageId: number): void {
    if (this.#session.received.delete(messageId)) this.around.sessions.save(this.#session);
  }

  /** MQTT 3 has no way to say that a message was not stored, other than never to acknowledge it. */
  #settleWhenStored(settle: Settle | undefined, reason: number): void {
    if (!settle) return;
    const refusal = this.link.peer.version === 5 ? REASON.quotaExceeded : null;
    this.around.store.whenStored((stored) => settle(stored ? reason : refusal));
  }

  /** Gives the reason code for its acknowledgement, or a promise to wait for. */
  #take({ topic, payload, qos, retain, properties }: Incoming, stale: boolean): number | Promise<unknown> {
    const { receive, retained, router, steady, metrics } = this.around;
    const drop = (cause: string, reason: number) => {
      metrics.droppedPublishes.inc({ cause });
      return reason;
    };
    if (!isPublishable(topic)) return drop('bad_topic', REASON.topicInvalid);

    const life = properties?.messageExpiryInterval;
    const message: Arrival = {
      topic,
      payload: typeof payload === 'string' ? Buffer.from(payload) : payload,
      qos,
      retain,
      properties: travellingProperties(properties),
      expiresAt: typeof life === 'number' && life > 0 ? steady() + life * 1000 : undefined,
      from: this.link.peer.identity,
      client: this.#session.key,
      stale,
    };
    const verdict = receive(message);
    if (verdict !== 'forward') return verdict === 'denied' ? drop('forbidden', REASON.notAuthorized) : verdict;

    const kept = !retain || retained.keep(message);
    router.route(message, this.#session);
    if (kept) return REASON.success;
    this.around.retainedFull();
    return REASON.quotaExceeded;
  }
}

function* chain<T>(...parts: Iterable<T>[]): Iterable<T> {
  for (const part of parts) yield* part;
}
