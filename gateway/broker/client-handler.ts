import { LIMITS } from '../../schemas/limits.js';
import { isValidFilter } from '../../schemas/topics.js';
import type { Store } from '../store/store.js';
import type { AcceptedConnect, IncomingPublish, PacketHandler } from './aedes.js';
import type { Connection, SettleAck } from './connection.js';
import { PUBACK, PUBCOMP, PUBREC, REASON } from './encode.js';
import { LatePublishes } from './late-publishes.js';
import { isWithinLevelLimit, type RetainedSource, type Subscription } from './message.js';
import type { Policy } from './policy.js';
import { patternOf, type Router } from './router.js';
import type { Session } from './session.js';
import type { Sessions } from './sessions.js';

interface Parts extends Pick<Policy, 'maySubscribe' | 'viewed'> {
  readonly store: Store;
  readonly sessions: Sessions;
  readonly router: Router;
  /** The views' retained messages, and then the clients'. */
  readonly allRetained: RetainedSource;
  publish(session: Session, packet: IncomingPublish, stale: boolean): number | Promise<unknown>;
  steady(): number;
}

/** Applies one connection's packets to its session, and acknowledges them once what they changed is on disk. */
export class ClientHandler implements PacketHandler {
  readonly #session: Session;
  readonly #late: LatePublishes;

  constructor(
    private readonly connect: AcceptedConnect,
    readonly connection: Connection,
    private readonly parts: Parts,
  ) {
    this.#late = new LatePublishes(parts.steady);
    this.#session = parts.sessions.open(connect.key, connection, connect.resume, connect.sessionExpiry);
    // State is published at QoS 0 and so is not queued. A resumed session is sent the current state instead.
    for (const subscription of this.#session.subscriptions.values()) {
      this.#session.replay(subscription, parts.viewed(subscription.filter.split('/')));
    }
  }

  /** False once the session has been taken over or ended, while the last packets are still being read. */
  get #isCurrent(): boolean {
    return this.#session.connection === this.connection;
  }

  publish(packet: IncomingPublish): void {
    const { qos, messageId = 0 } = packet;
    const { store, sessions } = this.parts;
    if (!this.#isCurrent) return;
    const settle =
      qos === 0
        ? undefined
        : qos === 1
          ? this.connection.reserveAck(PUBACK, messageId)
          : this.#reservePubrec(messageId);
    const isLate = qos > 0 && this.#late.isLate(packet.dup && !store.isHealthy);
    const version = store.version;
    if (qos === 2) {
      const { received } = this.#session;
      if (received.has(messageId)) return this.#settleWhenStored(settle, REASON.success);
      if (received.size >= LIMITS.openPublishesPerClient) {
        this.closed(this.connect.sessionExpiry);
        return this.connect.disconnect(REASON.receiveMaximumExceeded);
      }
      received.add(messageId);
      sessions.save(this.#session);
    }

    const outcome = this.parts.publish(this.#session, packet, packet.dup || isLate);
    if (typeof outcome !== 'number') void outcome.then(() => settle?.(REASON.success));
    else if (store.version === version) settle?.(outcome);
    else this.#settleWhenStored(settle, outcome);

    const hasTooManyOpen = this.connection.openAcks >= LIMITS.openPublishesPerClient && store.isHealthy;
    if (store.isCongested || hasTooManyOpen) this.connection.holdReads(() => store.commit());
  }

  will(packet: IncomingPublish): void {
    if (!this.#session.revoked) this.parts.publish(this.#session, packet, true);
  }

  subscribe(subscription: Subscription, retainHandling: number): boolean {
    if (!this.#isCurrent || !this.#maySubscribe(subscription)) return false;
    const { filter } = subscription;
    const isNew = !this.#session.subscriptions.has(filter);
    this.connection.noteSubscribe();
    this.parts.router.add(this.#session, subscription);
    this.parts.sessions.save(this.#session);
    if (retainHandling === 2 || (retainHandling === 1 && !isNew) || patternOf(filter) !== filter) return true;
    this.#session.replay(subscription, this.parts.allRetained(filter.split('/')));
    return true;
  }

  unsubscribe(filter: string): void {
    if (!this.#isCurrent) return;
    this.parts.router.remove(this.#session, filter);
    this.parts.sessions.save(this.#session);
  }

  backlogSent(): Promise<void> {
    return this.#session.backlogSent();
  }

  filters(): Iterable<string> {
    return this.#session.subscriptions.keys();
  }

  acknowledged(messageId: number): void {
    if (this.#isCurrent) this.#session.acknowledge(messageId);
  }

  received(messageId: number): void {
    if (this.#isCurrent) this.#session.queue.stored.release(messageId);
  }

  /** A client may reuse a packet id after its PUBCOMP, so the PUBCOMP waits until the id is free on disk too. */
  released(messageId: number): void {
    if (!this.#isCurrent) return;
    const settle = this.connection.reserveAck(PUBCOMP, messageId);
    this.#forget(messageId);
    if (this.#session.queue.durable) this.parts.store.whenStored(() => settle(REASON.success));
    else settle(REASON.success);
  }

  closed(sessionExpiry: number): void {
    if (this.#isCurrent) this.parts.sessions.close(this.#session, sessionExpiry);
  }

  #maySubscribe({ filter, noLocal }: Subscription): boolean {
    const { subscriptions, identity } = this.#session;
    const pattern = patternOf(filter);
    const hasRoom = subscriptions.has(filter) || subscriptions.size < LIMITS.subscriptionsPerClient;
    const isBadShare = filter.startsWith('$share/') && (pattern === filter || noLocal);
    const isValid = isValidFilter(pattern) && isWithinLevelLimit(pattern) && !isBadShare;
    return hasRoom && isValid && this.parts.maySubscribe(identity, pattern);
  }

  /** No PUBREL follows a PUBREC that is withheld or refuses, so the packet id is freed at once in those cases. */
  #reservePubrec(messageId: number): SettleAck {
    const settle = this.connection.reserveAck(PUBREC, messageId);
    return (reason) => {
      if (reason === null || (reason !== REASON.success && this.connection.client.version === 5))
        this.#forget(messageId);
      settle(reason);
    };
  }

  #forget(messageId: number): void {
    if (this.#session.received.delete(messageId)) this.parts.sessions.save(this.#session);
  }

  /** MQTT 3 has no way to say that a message was not stored, other than never to acknowledge it. */
  #settleWhenStored(settle: SettleAck | undefined, reason: number): void {
    if (!settle) return;
    const refusal = this.connection.client.version === 5 ? REASON.quotaExceeded : null;
    this.parts.store.whenStored((stored) => {
      this.#late.acknowledged();
      settle(stored ? reason : refusal);
    });
  }
}
