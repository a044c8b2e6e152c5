import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Identity } from '../../schemas/roles.js';
import type { RecordTable } from '../store/commit/records.js';
import type { Store } from '../store/store.js';
import type { Link } from './link.js';
import type { Subscription } from './message.js';
import { type Depot, Outbox, type StoredParcel } from './outbox.js';
import type { Router } from './router.js';
import { Session, type SessionRules } from './session.js';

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
  readonly rules: SessionRules;
  overflowed(session: string): void;
}

const NEVER = 0xffffffff;

/** All sessions: their beginning, their end, and their copy on disk. */
export class Sessions {
  readonly #all = new Map<string, Session>();
  /** Those that are not connected, longest gone first, each with the means to stop its expiry. */
  readonly #away = new Map<Session, () => void>();
  readonly #table: RecordTable<StoredSession>;
  readonly #depot: Depot;

  constructor(private readonly parts: Parts) {
    const { store, router, rules, overflowed } = parts;
    let parcels = 0;
    this.#table = store.table('session');
    this.#depot = {
      table: store.table<StoredParcel>('parcel'),
      bytes: 0,
      nextKey: () => `${store.run}-${++parcels}`,
      overflowed,
    };
    for (const [key, { identity, subscriptions, received, expiry, leftAt }] of this.#table.load()) {
      const session = this.#create(key, identity);
      Object.assign(session, { expiry, leftAt: leftAt ?? rules.steady() });
      session.outbox.durable = true;
      for (const subscription of subscriptions) router.add(session, subscription);
      for (const id of received) session.received.add(id);
    }
    for (const [key, parcel] of this.#depot.table.load()) this.#all.get(parcel.session)?.outbox.restore(key, parcel);
    for (const session of [...this.#all.values()]) this.#awaitReturn(session);
  }

  isConnected(key: string): boolean {
    return this.#all.get(key)?.link !== undefined;
  }

  canResume(key: string): boolean {
    return this.#all.get(key)?.outbox.durable ?? false;
  }

  open(key: string, link: Link, resume: boolean, expiry: number): Session {
    const earlier = this.#all.get(key);
    // Aedes ends the earlier connection too, but loses count when several arrive at once.
    earlier?.link?.close();
    if (earlier && !resume) this.#end(earlier);
    const session = this.#all.get(key) ?? this.#create(key, link.peer.identity);
    this.#away.get(session)?.();
    this.#away.delete(session);
    session.expiry = expiry;
    session.outbox.durable ||= expiry > 0;
    session.attach(link);
    this.save(session);
    return session;
  }

  /** `expiry` is given again, since a DISCONNECT may change it. */
  close(session: Session, expiry: number): void {
    session.detach();
    session.expiry = expiry;
    this.save(session);
    this.#awaitReturn(session);
  }

  save(session: Session): void {
    if (!session.outbox.durable || this.#all.get(session.key) !== session) return;
    const { identity, expiry, leftAt } = session;
    this.#table.put(session.key, {
      ...{ identity, received: [...session.received], expiry, leftAt },
      // Listed when it is written, and not again for each of thousands of filters.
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
    const session = new Session(key, identity, new Outbox(key, this.#depot), this.parts.rules);
    this.#all.set(key, session);
    return session;
  }

  #awaitReturn(session: Session): void {
    const left = (session.leftAt ?? 0) + session.expiry * 1000 - this.parts.rules.steady();
    if (left <= 0) return this.#end(session);
    this.#away.set(
      session,
      session.expiry === NEVER ? () => {} : this.parts.clock.after(left, () => this.#end(session)),
    );
    const [longestGone] = this.#away.keys();
    if (longestGone && this.#away.size > LIMITS.storedSessions) this.#end(longestGone);
  }

  #end(session: Session): void {
    session.link?.close();
    session.link = undefined;
    this.#away.get(session)?.();
    this.#away.delete(session);
    for (const filter of session.subscriptions.keys()) this.parts.router.remove(session, filter);
    session.outbox.clear();
    if (session.outbox.durable) this.#table.delete(session.key);
    this.#all.delete(session.key);
  }
}
