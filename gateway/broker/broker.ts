import { addAbortSignal, type Duplex } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Caller, Identity } from '../../schemas/roles.js';
import type { Metrics } from '../health/metrics.js';
import type { Problems } from '../health/problems.js';
import { sharesOf } from '../store/shares.js';
import type { Store } from '../store/store.js';
import type { Logger } from '../system/log.js';
import { AdaptedAedes } from './aedes.js';
import { ClientHandler } from './client-handler.js';
import { Connection } from './connection.js';
import { Encoder } from './encode.js';
import type { Message } from './message.js';
import type { Policy } from './policy.js';
import { publishHandler } from './publish.js';
import { Retained } from './retained.js';
import { Router } from './router.js';
import { Sessions } from './sessions.js';
import { TakeoverWatch } from './takeovers.js';

interface Parts {
  readonly store: Store;
  readonly problems: Problems;
  readonly metrics: Metrics;
  readonly clock: Clock;
  readonly log: Logger;
  readonly maxDisk: number;
  steady(): number;
}

const HOUR = 3_600_000;
const CLOSE_TIMEOUT = 1_000;

export class Broker {
  readonly #router: Router;
  readonly #sessions: Sessions;
  readonly #retained: Retained;
  readonly #streams = new Set<Duplex>();
  readonly #unflushed = new Set<Connection>();
  #isFlushDue = false;
  #aedes: AdaptedAedes | undefined;
  #policy: Policy | undefined;

  constructor(private readonly parts: Parts) {
    const { store, metrics, clock, maxDisk, steady } = parts;
    const shares = sharesOf(maxDisk);
    // No client is connected before the start, and a session's queue is checked again when its client returns.
    const mayRead = (identity: Identity, topic: string) => this.#policy?.mayRead(identity, topic) ?? true;
    const dropped = (cause: string) => metrics.droppedDeliveries.inc({ cause });
    this.#router = new Router(mayRead);
    this.#sessions = new Sessions({
      ...{ store, clock, router: this.#router, share: shares.queues },
      services: { mayRead, encoder: new Encoder(), steady, dropped },
      overflowed: (session, messages) => this.#reportQueueFull(session, messages, 'Its queue is full'),
      gaveWay: (session, messages) =>
        this.#reportQueueFull(session, messages, "Sessions' queues have filled their share of --max-disk"),
    });
    this.#retained = new Retained(store.table('retained'), shares.retained, steady, () =>
      this.#warn('retained_full', 'There is no room for more retained messages. Clear some, or raise --max-disk.'),
    );
    metrics.onScrape(() => metrics.connections.set(this.#streams.size));
  }

  /** Lets clients in. The gateway's own messages can be published before this. */
  start(policy: Policy): Promise<void> {
    const { store, problems, metrics, clock, log, steady } = this.parts;
    const { login, receive, maySubscribe, viewed } = policy;
    const [router, sessions, retained] = [this.#router, this.#sessions, this.#retained];
    const publish = publishHandler({ receive, router, retained, metrics, steady });
    function* allRetained(filter: readonly string[]) {
      yield* viewed(filter);
      yield* retained.matching(filter);
    }
    const shared = { store, sessions, router, publish, maySubscribe, viewed, allRetained, steady };
    const takeovers = new TakeoverWatch(problems, clock);
    this.#policy = policy;
    this.#aedes = new AdaptedAedes({
      login,
      canResume: (key) => sessions.canResume(key),
      authenticated: (key, clientId) => sessions.isConnected(key) && takeovers.note(key, clientId),
      accepted: (connect) => {
        const connection = new Connection(connect.client, connect.stream, this.#connectionEvents);
        return new ClientHandler(connect, connection, shared);
      },
      failed: (error, clientId) => log.debug({ clientId, cause: error.message }, 'An MQTT connection failed.'),
    });
    return this.#aedes.listen();
  }

  /** Serves MQTT on a stream, whatever carries it. */
  accept(stream: Duplex, caller: Caller): void {
    if (!this.#aedes || this.#aedes.closed) return void stream.destroy();
    if (this.#streams.size >= LIMITS.connections) {
      stream.destroy();
      return this.#warn('connections_full', `Connections are being refused: there may be up to ${LIMITS.connections}.`);
    }
    this.#streams.add(stream);
    stream.once('close', () => this.#streams.delete(stream));
    this.#aedes.accept(stream, { ...caller, endWith: (ended) => addAbortSignal(ended, stream) });
  }

  /** Publishes as the gateway itself. A retained message is not stored: its view answers later subscribers. */
  publish(message: Message): void {
    this.#router.route(message);
  }

  hasSubscribers(topic: string): boolean {
    return this.#router.hasSubscribers(topic);
  }

  /** Calls `publish`, and at once writes what waits for devices. The flush of the rest is only planned after that. */
  devicesFirst(publish: () => void): void {
    const wasFlushDue = this.#isFlushDue;
    this.#isFlushDue = true;
    try {
      publish();
      for (const each of this.#unflushed) if (each.client.identity.role === 'device') each.flushEarly();
    } finally {
      this.#isFlushDue = wasFlushDue;
      this.#planFlush();
    }
  }

  /** Publishes as the gateway itself, and stores a retained message as it would a client's. */
  publishAndKeep(message: Message): void {
    if (message.retain) this.#retained.keep(message);
    this.publish(message);
  }

  isRetained(filter: string): boolean {
    const [first] = this.#retained.matching(filter.split('/'));
    return first !== undefined;
  }

  /** Ends an account's connections and forgets its sessions. */
  evict(account: string): void {
    this.#sessions.endAllOf(account);
  }

  async stop(): Promise<void> {
    this.#flush();
    const closed = [...this.#streams].map((stream) => new Promise((resolve) => stream.once('close', resolve)));
    // A client that has stopped reading would hold up its own DISCONNECT.
    const disconnected = new Promise<void>((resolve) => this.#aedes?.close(resolve));
    await Promise.race([disconnected, sleep(CLOSE_TIMEOUT, undefined, { ref: false })]);
    for (const stream of this.#streams) stream.destroy();
    await Promise.all(closed);
    this.#sessions.stop();
  }

  readonly #connectionEvents = {
    needsFlush: (connection: Connection) => {
      this.#planFlush();
      this.#unflushed.add(connection);
    },
    tooSlow: (connection: Connection) => {
      const { clientId: subject } = connection.client;
      this.parts.metrics.droppedDeliveries.inc({ cause: 'slow_subscriber' });
      this.#warn('slow_subscriber', `The client "${subject}" stopped reading, and was disconnected.`, subject);
      connection.close();
    },
  };

  #reportQueueFull(session: string, messages: number, cause: string): void {
    this.parts.metrics.droppedDeliveries.inc({ cause: 'queue_full' }, messages);
    const reason = `The oldest messages for ${session.slice(0, LIMITS.textLength)} are being dropped. ${cause}.`;
    // A problem is itself published, which must not happen in the middle of a change to a queue.
    queueMicrotask(() => this.#warn('queue_full', reason, `${session} ${cause}`));
  }

  #warn(code: string, reason: string, subject?: string): void {
    this.parts.problems.raise(code, reason, { subject, lasts: HOUR });
  }

  #planFlush(): void {
    if (!this.#isFlushDue) setImmediate(() => this.#flush());
    this.#isFlushDue = true;
  }

  #flush(): void {
    this.#isFlushDue = false;
    const connections = [...this.#unflushed];
    this.#unflushed.clear();
    for (const connection of connections) connection.flush();
  }
}
