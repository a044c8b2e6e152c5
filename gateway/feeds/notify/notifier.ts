import { createHash, randomBytes } from 'node:crypto';
import type { Clock } from '../../../schemas/clock.js';
import type { Config } from '../../../schemas/config.js';
import { LIMITS } from '../../../schemas/limits.js';
import { type Receiver, type ReceiverStatus, type ReceiverTest, receiverTypeOf } from '../../../schemas/receivers.js';
import { UserError } from '../../../schemas/user-error.js';
import { wasInterrupted } from '../../core/gateway/kind.js';
import { placeOf } from '../../core/gateway/place.js';
import type { Metrics } from '../../health/metrics.js';
import type { Timekeeper } from '../../health/timekeeper.js';
import type { Journal } from '../../store/commit/journal.js';
import type { RecordTable } from '../../store/commit/records.js';
import type { Store } from '../../store/store.js';
import { runFeed } from '../runner.js';
import { type FeedParts, ReceiverFeed } from './feed.js';
import type { Notification } from './notification.js';
import { ReceiverState } from './receiver-state.js';
import { forTest, fromPowerCut, isBlinding } from './sources.js';
import { openTransport } from './transports/open.js';
import { dateWriter } from './words.js';

/** A power cut is measured from the last commit, so a quiet gateway makes one this often. */
const ALIVE_INTERVAL = 60_000;
/** The word of a power cut waits this long for the clock to be set. */
const CLOCK_WAIT = 120_000;

interface Parts extends FeedParts {
  readonly store: Store;
  readonly journal: Journal;
  readonly time: Timekeeper;
  readonly clock: Clock;
  readonly metrics: Metrics;
}

interface Running {
  readonly receiver: Receiver;
  readonly source: ReceiverStatus['source'];
  readonly state: ReceiverState;
  readonly feed: ReceiverFeed;
  /** Aborted when it stops, which ends its tests. */
  readonly stopped: AbortSignal;
  stop(): Promise<void>;
}

/** A receiver without a name gets one that outlives a new password, and is too short to give its URL away. */
function withNames(configured: Config['notify'] = []): Map<string, Receiver> {
  const named = new Map<string, Receiver>();
  for (const { name, ...receiver } of configured) {
    const { href } = Object.assign(new URL(receiver.url), { username: '', password: '' });
    const stem = `${receiverTypeOf(href)}-${createHash('sha256').update(href).digest('hex').slice(0, 4)}`;
    named.set(name ?? (named.has(stem) ? `${stem}-${named.size + 1}` : stem), receiver);
  }
  return named;
}

/** Runs a feed for each receiver: those of the config, and those that an admin has added. */
export class Notifier {
  readonly #running = new Map<string, Running>();
  readonly #added: RecordTable<Receiver>;
  /** Changes to receivers run one after another. */
  #changes: Promise<unknown> = Promise.resolve();
  #cancelAlive = () => {};

  constructor(private readonly parts: Parts) {
    this.#added = parts.store.table('receiver');
  }

  /** Call it before the owner starts, so that a new receiver hears what the start raises. Gives a function that starts the feeds. */
  async open(configured: Config['notify']): Promise<() => void> {
    const { store, journal } = this.parts;
    const fromConfig = withNames(configured);
    const states = ReceiverState.load(store, journal);
    const receivers = new Map([...this.#added.load(), ...fromConfig]);
    for (const [name, state] of states) if (!receivers.has(name)) state.remove();
    const starts: (() => void)[] = [];
    for (const [name, receiver] of receivers) {
      const start = await this.#prepare(name, receiver, fromConfig.has(name) ? 'config' : 'api');
      const state = states.get(name) ?? new ReceiverState(name, store, journal);
      starts.push(() =>
        start(state, states.has(name) && wasInterrupted(this.parts.site) ? this.#powerCut() : undefined),
      );
    }
    return () => {
      for (const start of starts) start();
      this.#stayAlive();
    };
  }

  async stop(): Promise<void> {
    this.#cancelAlive();
    await this.#inTurn(() => Promise.all([...this.#running.values()].map(({ stop }) => stop())));
  }

  /** The gateway is sound unless it may miss an alarm, or has receivers and can reach none of them. */
  isSound(): boolean {
    const { problems } = this.parts;
    const names = [...this.#running.keys()];
    const isCutOff = names.length > 0 && names.every((name) => problems.has('notify', name));
    return !isCutOff && ![...problems.standing().values()].some(isBlinding);
  }

  list(): ReceiverStatus[] {
    return [...this.#running].map(([name, { receiver, source, state }]) => {
      const { url, severity = 'warning', zone = null, after = null, repeat = null } = receiver;
      const { deliveredAt } = state.progress;
      return {
        ...{ name, type: receiverTypeOf(url) ?? 'webhook', host: new URL(url).host, source },
        ...{ severity, zone, after, repeat, waiting: state.outbox.size },
        last_delivery: deliveredAt === undefined ? null : new Date(deliveredAt).toISOString(),
        failure: state.failure ?? null,
      };
    });
  }

  /** A receiver that is replaced keeps its waiting notifications, so mending its URL loses none. */
  put(name: string, receiver: Receiver): Promise<void> {
    return this.#inTurn(async () => {
      const before = this.#running.get(name);
      if (!before && this.#running.size >= LIMITS.receivers)
        throw new UserError(`There may be up to ${LIMITS.receivers} receivers.`);
      const start = await this.#prepare(name, receiver, 'api');
      await before?.stop();
      this.#added.put(name, receiver);
      start(before?.state ?? new ReceiverState(name, this.parts.store, this.parts.journal), before?.feed.powerCut);
    });
  }

  remove(name: string): Promise<void> {
    return this.#inTurn(async () => {
      await this.#running.get(name)?.stop();
      this.#running.get(name)?.state.remove();
      this.#running.delete(name);
      this.#added.delete(name);
    });
  }

  /** Sends a test at once, past any queue, filter or mute. */
  async test(name: string): Promise<ReceiverTest | undefined> {
    const { feed, stopped } = this.#running.get(name) ?? {};
    if (!feed || !stopped) return undefined;
    const id = `${this.parts.store.run}-test-${randomBytes(4).toString('hex')}`;
    const failure = await feed.send([forTest(id, name, this.parts.time.now())], stopped);
    return { name, delivered: !failure, reason: failure ? `It ${failure.cause}.` : null };
  }

  #inTurn<T>(change: () => Promise<T>): Promise<T> {
    const done = this.#changes.then(change);
    this.#changes = done.catch(() => {});
    return done;
  }

  /** Loads a receiver's transport, and gives the function that starts its feed. */
  async #prepare(name: string, receiver: Receiver, source: Running['source']) {
    const transport = await openTransport(receiver);
    return (state: ReceiverState, powerCut: ReceiverFeed['powerCut']) => {
      const feed = Object.assign(new ReceiverFeed(name, receiver, transport, state, this.parts), { powerCut });
      const [stopFeed, stopping] = [runFeed(feed, this.parts), new AbortController()];
      const stop = async () => {
        stopping.abort();
        await stopFeed();
        state.failure = undefined;
        for (const code of ['notify', 'notify_refused', 'notify_zone']) this.parts.problems.clear(code, name);
      };
      this.#running.set(name, { receiver, source, state, feed, stopped: stopping.signal, stop });
    };
  }

  /** A board without a real-time clock starts with an old date, and learns how long it was down only when that is set. */
  #powerCut(): () => Notification | undefined {
    const { site, store, time } = this.parts;
    const steady = time.steady();
    return () => {
      const now = time.now();
      if (time.status === 'behind' && now.steady - steady < CLOCK_WAIT) return undefined;
      const start = { wall: now.wall - (now.steady - steady), steady };
      const downSince = time.status === 'behind' ? undefined : time.lastRunEndedAt;
      return fromPowerCut(`${store.run}-start`, start, downSince, dateWriter(placeOf(site).timezone));
    };
  }

  #stayAlive(): void {
    this.#cancelAlive = this.parts.clock.after(ALIVE_INTERVAL, () => {
      if (this.#running.size > 0) this.parts.time.saveNow();
      this.#stayAlive();
    });
  }
}
