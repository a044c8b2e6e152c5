import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Identity } from '../../schemas/roles.js';
import type { RecordTable } from '../store/commit/records.js';
import { type QueueRecord, QueueStore } from '../store/queues/queue-store.js';
import type { Store } from '../store/store.js';
import type { Connection } from './connection.js';
import type { Subscription } from './message.js';
import { MessageQueue } from './queue.js';
import type { Router } from './router.js';
import { Session, type SessionServices } from './session.js';
import { type QueueTotals, StoredQueue } from './stored-queue.js';

interface StoredSession {
  readonly identity: Identity;
  readonly subscriptions: readonly Subscription[];
  readonly received: readonly number[];
  readonly expiry: number;
  readonly leftAt?: number;
}

interface Parts {
  readonly store: Store;
  readonly router: Router;
  readonly clock: Clock;
  readonly services: SessionServices;
  /** The queues' share of --max-disk, in bytes. */
  readonly share: number;
  overflowed(session: string, messages: number): void;
  gaveWay(session: string, messages: number): void;
}

const NEVER = 0xffffffff;
/** Rows fill about two thirds of their pages, so queues take this many times their own size on disk. */
const PAGE_OVERHEAD = 1.5;

/** Opens, stores and expires all sessions. */
export class Sessions {
  readonly #all = new Map<string, Session>();
  /** The sessions whose client is away, longest gone first, each with a function that cancels its expiry. */
  readonly #away = new Map<Session, () => void>();
  readonly #table: RecordTable<StoredSession>;
  readonly #totals: QueueTotals;

  constructor(private readonly parts: Parts) {
    const { store, router, services, overflowed } = parts;
    this.#table = store.table('session');
    this.#totals = { store: new QueueStore(store), storedBytes: 0, memoryBytes: 0, typicalBytes: 300, overflowed };
    const queues = this.#totals.store.load();
    for (const [key, { identity, subscriptions, received, expiry, leftAt }] of this.#table.load()) {
      const session = this.#create(key, identity, true, queues.get(key));
      Object.assign(session, { expiry, leftAt: leftAt ?? services.steady() });
      for (const subscription of subscriptions) router.add(session, subscription);
      for (const id of received) session.received.add(id);
    }
    for (const [key, record] of queues) if (!this.#all.has(key)) new StoredQueue(key, this.#totals, record).delete();
    const longestGoneFirst = [...this.#all.values()].sort((a, b) => (a.leftAt ?? 0) - (b.leftAt ?? 0));
    for (const session of longestGoneFirst) this.#awaitReturn(session);
    store.on('beforeCommit', () => this.#keepWithinShare());
  }

  isConnected(key: string): boolean {
    return this.#all.get(key)?.connection !== undefined;
  }

  canResume(key: string): boolean {
    return this.#all.get(key)?.queue.durable ?? false;
  }

  open(key: string, connection: Connection, resume: boolean, expiry: number): Session {
    const earlier = this.#all.get(key);
    // Aedes closes a connection that is taken over too, but misses some when several arrive at once.
    earlier?.connection?.close();
    if (earlier && !resume) this.#end(earlier);
    const session = this.#all.get(key) ?? this.#create(key, connection.client.identity, expiry > 0);
    this.#away.get(session)?.();
    this.#away.delete(session);
    session.expiry = expiry;
    session.attach(connection);
    this.save(session);
    return session;
  }

  /** The Session Expiry Interval is given again, since a DISCONNECT may change it. */
  close(session: Session, expiry: number): void {
    session.detach();
    session.expiry = expiry;
    this.save(session);
    this.#awaitReturn(session);
  }

  save(session: Session): void {
    if (!session.queue.durable || this.#all.get(session.key) !== session) return;
    const { identity, expiry, leftAt } = session;
    this.#table.put(session.key, {
      ...{ identity, received: [...session.received], expiry, leftAt },
      // A getter lists the subscriptions once for a commit, and not once for each of thousands of filters.
      get subscriptions() {
        return [...session.subscriptions.values()];
      },
    });
  }

  endAllOf(account: string): void {
    for (const session of this.#all.values()) {
      session.revoked ||= session.identity.name === account;
      if (session.revoked) this.#end(session);
    }
  }

  stop(): void {
    for (const cancel of this.#away.values()) cancel();
    this.#totals.store.stop();
  }

  #create(key: string, identity: Identity, durable: boolean, record?: QueueRecord): Session {
    const queue = new MessageQueue(key, durable, this.#totals, record);
    const session = new Session(key, identity, queue, this.parts.services);
    this.#all.set(key, session);
    return session;
  }

  /** The session that has been away longest loses its oldest messages first. A very small queue is never touched. */
  #keepWithinShare(): void {
    const limit = this.parts.share / PAGE_OVERHEAD;
    if (this.#totals.storedBytes <= limit) return;
    const small = limit / (LIMITS.storedSessions + LIMITS.connections);
    for (const { key, queue } of new Set([...this.#away.keys(), ...this.#all.values()])) {
      const excess = Math.min(this.#totals.storedBytes - limit, queue.stored.bytes - small);
      if (excess > 0) this.parts.gaveWay(key, queue.stored.dropOldest(Math.ceil(excess)));
    }
  }

  #awaitReturn(session: Session): void {
    const left = (session.leftAt ?? 0) + session.expiry * 1000 - this.parts.services.steady();
    if (left <= 0) return this.#end(session);
    this.#away.set(
      session,
      session.expiry === NEVER ? () => {} : this.parts.clock.after(left, () => this.#end(session)),
    );
    const [longestGone] = this.#away.keys();
    if (longestGone && this.#away.size > LIMITS.storedSessions) this.#end(longestGone);
  }

  #end(session: Session): void {
    session.connection?.close();
    session.connection = undefined;
    this.#away.get(session)?.();
    this.#away.delete(session);
    for (const filter of session.subscriptions.keys()) this.parts.router.remove(session, filter);
    session.queue.disconnect();
    session.queue.stored.delete();
    if (session.queue.durable) this.#table.delete(session.key);
    this.#all.delete(session.key);
  }
}
