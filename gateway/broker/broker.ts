import { addAbortSignal, type Duplex } from 'node:stream';
import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Caller, Identity } from '../../schemas/roles.js';
import type { Metrics } from '../health/metrics.js';
import type { Problems } from '../health/problems.js';
import type { Store } from '../store/store.js';
import type { Logger } from '../system/log.js';
import { AdaptedAedes, type Reception } from './aedes.js';
import { type Arrival, ClientConversation, type Verdict } from './conversation.js';
import { Encoder } from './encode.js';
import { Link } from './link.js';
import { isPublishable, type Message, type RetainedSource } from './message.js';
import { Retained } from './retained.js';
import { Router } from './router.js';
import { Sessions } from './sessions.js';
import { TakeoverWatch } from './takeovers.js';

/** What the broker asks of the gateway around it. */
export interface Policy {
  readonly login: Reception['login'];
  maySubscribe(identity: Identity, filter: string): boolean;
  mayRead(identity: Identity, topic: string): boolean;
  receive(arrival: Arrival): Verdict;
  readonly viewed: RetainedSource;
}

interface Parts {
  readonly store: Store;
  readonly problems: Problems;
  readonly metrics: Metrics;
  readonly clock: Clock;
  readonly log: Logger;
  steady(): number;
}

const HOUR = 3_600_000;
const FAREWELL = 1_000;

export class Broker {
  readonly #router: Router;
  readonly #sessions: Sessions;
  readonly #retained: Retained;
  readonly #streams = new Set<Duplex>();
  readonly #unflushed = new Set<Link>();
  #aedes: AdaptedAedes | undefined;
  #policy: Policy | undefined;

  constructor(private readonly parts: Parts) {
    const { store, problems, metrics, clock, steady } = parts;
    // No client is connected before the start, and a session's queue is checked again when its client returns.
    const mayRead = (identity: Identity, topic: string) => this.#policy?.mayRead(identity, topic) ?? true;
    const dropped = (cause: string) => metrics.droppedDeliveries.inc({ cause });
    const router = new Router((session, topic) => mayRead(session.identity, topic));
    const overflowed = (subject: string) => {
      dropped('queue_full');
      problems.raise('queue_full', `The queue of ${subject} is full, so its oldest messages are being dropped.`, {
        subject,
        lasts: HOUR,
      });
    };
    this.#sessions = new Sessions({
      store,
      router,
      clock,
      overflowed,
      rules: { mayRead, encoder: new Encoder(), steady, dropped },
    });
    this.#router = router;
    this.#retained = new Retained(store.table('retained'), steady);
    metrics.onScrape(() => metrics.connections.set(this.#streams.size));
  }

  /** Lets clients in. The gateway's own messages can be published before this. */
  start(policy: Policy): Promise<void> {
    const { store, problems, metrics, clock, log, steady } = this.parts;
    const [router, sessions, retained] = [this.#router, this.#sessions, this.#retained];
    this.#policy = policy;
    const retainedFull = () =>
      problems.raise('retained_full', 'There is no room for more retained messages. Clear some with empty ones.', {
        lasts: HOUR,
      });
    const around = { ...policy, store, sessions, router, retained, metrics, steady, retainedFull };

    const takeovers = new TakeoverWatch(problems, clock);
    this.#aedes = new AdaptedAedes({
      login: policy.login,
      canResume: (key) => sessions.canResume(key),
      arriving: (key, clientId) => sessions.isConnected(key) && takeovers.note(key, clientId),
      greet: (greeting) =>
        new ClientConversation(greeting, new Link(greeting.peer, greeting.stream, this.#linkEvents), around),
      failed: (error, clientId) => log.debug({ clientId, cause: error.message }, 'An MQTT connection failed.'),
    });
    return this.#aedes.listen();
  }

  /** Serves MQTT on a stream, whatever carries it. */
  accept(stream: Duplex, caller: Caller): void {
    if (!this.#aedes || this.#aedes.closed) return void stream.destroy();
    if (this.#streams.size >= LIMITS.connections) {
      stream.destroy();
      const reason = `Connections are being refused: there may be up to ${LIMITS.connections}.`;
      this.parts.problems.raise('connections_full', reason, { lasts: HOUR });
      return;
    }
    this.#streams.add(stream);
    stream.once('close', () => this.#streams.delete(stream));
    this.#aedes.accept(stream, { ...caller, endWith: (ended) => addAbortSignal(ended, stream) });
  }

  /** Publishes as the gateway itself. A retained flag only marks it: whoever publishes answers for late subscribers. */
  publish(message: Message): void {
    if (isPublishable(message.topic)) this.#router.route(message);
  }

  /** Publishes as the gateway itself, and keeps it if it is retained, as a client's would be. */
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
    await new Promise<void>((resolve) => {
      const impatience = setTimeout(resolve, FAREWELL);
      this.#aedes?.close(() => resolve(clearTimeout(impatience)));
    });
    for (const stream of this.#streams) stream.destroy();
    await Promise.all(closed);
    this.#sessions.stop();
  }

  readonly #linkEvents = {
    needsFlush: (link: Link) => {
      if (this.#unflushed.size === 0) setImmediate(() => this.#flush());
      this.#unflushed.add(link);
    },
    tooSlow: (link: Link) => {
      const { clientId: subject } = link.peer;
      this.parts.metrics.droppedDeliveries.inc({ cause: 'slow_subscriber' });
      this.parts.problems.raise('slow_subscriber', `The client "${subject}" stopped reading, and was disconnected.`, {
        subject,
        lasts: HOUR,
      });
      link.close();
    },
  };

  #flush(): void {
    const links = [...this.#unflushed];
    this.#unflushed.clear();
    for (const link of links) link.flush();
  }
}
