import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Identity } from '../../schemas/roles.js';
import type { RecordTable } from '../store/commit/records.js';
import type { Store } from '../store/store.js';
import type { Connection } from './connection.js';
import type { Subscription } from './message.js';
import { MessageQueue, type QueueStore, type StoredQueuedMessage } from './queue.js';
import type { Router } from './router.js';
import { Session, type SessionServices } from './session.js';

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
  overflowed(session: string): void;
}

const NEVER = 0xffffffff;

/** Opens, stores and expires all sessions. */
export class Sessions {
  readonly #all = new Map<string, Session>();
  /** The sessions whose client is away, longest gone first, each with a function that cancels its expiry. */
  readonly #away = new Map<Session, () => void>();
  readonly #table: RecordTable<StoredSession>;
  readonly #queues: QueueStore;

  constructor(private readonly parts: Parts) {
    const { store, router, services, overflowed } = parts;
    let count = 0;
    this.#table = store.table('session');
    const table = store.table<StoredQueuedMessage>('parcel');
    this.#queues = { table, bytes: 0, nextKey: () => `${store.run}-${++count}`, overflowed };
    for (const [key, { identity, subscriptions, received, expiry, leftAt }] of this.#table.load()) {
      const session = this.#create(key, identity);
      Object.assign(session, { expiry, leftAt: leftAt ?? services.steady() });
      session.queue.durable = true;
      for (const subscription of subscriptions) router.add(session, subscription);
      for (const id of received) session.received.add(id);
    }
    for (const [key, queued] of this.#queues.table.load()) this.#all.get(queued.session)?.queue.restore(key, queued);
    for (const session of [...this.#all.values()]) this.#awaitReturn(session);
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
    const session = this.#all.get(key) ?? this.#create(key, connection.client.identity);
    this.#away.get(session)?.();
    this.#away.delete(session);
    session.expiry = expiry;
    session.queue.durable ||= expiry > 0;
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
  }

  #create(key: string, identity: Identity): Session {
    const session = new Session(key, identity, new MessageQueue(key, this.#queues), this.parts.services);
    this.#all.set(key, session);
    return session;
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
    session.queue.clear();
    if (session.queue.durable) this.#table.delete(session.key);
    this.#all.delete(session.key);
  }
}
