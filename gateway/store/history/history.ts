import type { Clock } from '../../../schemas/clock.js';
import { LIMITS } from '../../../schemas/limits.js';
import { retryAfterRebuild } from '../recovery/damage.js';
import type { Store } from '../store.js';
import type { Thread } from '../thread.js';
import type { Reader } from './reader.js';
import { startReader } from './readers.js';

type Query = Exclude<keyof Reader, 'backup' | 'check' | 'close'>;

export class TooManyQueries extends Error {}

/** The reader thread ends after this long without a query, since it costs memory and queries are rare. */
const IDLE_TIME = 60_000;

/** Queries of the journal. They see everything that had been published when they were asked. */
export class History {
  #thread: Thread<Reader> | undefined;
  #cancelIdle = () => {};

  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
  ) {
    store.on('rebuilt', () => void this.stop());
  }

  query<N extends Query>(name: N, ...args: Parameters<Reader[N]>) {
    return retryAfterRebuild(() => this.#ask(name, args));
  }

  async #ask<N extends Query>(name: N, args: Parameters<Reader[N]>) {
    if (this.store.isHealthy) await this.store.commit();
    if (!this.#thread || this.#thread.hasEnded) this.#thread = startReader(this.store);
    if (this.#thread.openCalls >= LIMITS.waitingQueries) {
      throw new TooManyQueries(`Up to ${LIMITS.waitingQueries} queries may wait at once. Try again shortly.`);
    }
    this.#cancelIdle();
    this.#cancelIdle = this.clock.after(IDLE_TIME, () => void this.stop());
    return this.#thread.call(name, ...args);
  }

  async stop(): Promise<void> {
    const thread = this.#thread;
    this.#thread = undefined;
    this.#cancelIdle();
    await thread?.close();
  }
}
