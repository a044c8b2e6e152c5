import { EventEmitter } from 'node:events';
import type { Clock } from '../../schemas/clock.js';
import type { Correction } from '../core/redate.js';
import type { Now } from '../core/thing.js';
import type { Journal } from '../store/commit/journal.js';
import type { Store } from '../store/store.js';

interface Anchor extends Now {
  readonly newestAt: number;
  readonly behind: boolean;
}

/** A smaller difference between the two clocks is drift or rounding. */
const STEP = 1_000;
const FEEDS_WAIT = 600_000;
/** No rule waits longer, and believing more of a date that is wrong at boot would prune history. */
const LONGEST_DOWNTIME = 31 * 86_400_000;

/** Makes steady time out of the system's two clocks, and notices when the date is wrong or is put right. */
export class Timekeeper extends EventEmitter<{ clock: [behind: boolean]; corrected: [Correction] }> {
  /** Added to the monotonic clock to give steady time. */
  readonly #origin: number;
  /** The date less steady time, as last seen. */
  #offset: number;
  #behindSince: Now | undefined;
  #cancelWait = () => {};
  #cancelWatch = () => {};
  readonly #save: () => void;

  constructor(
    private readonly clock: Clock,
    store: Store,
    private readonly journal: Journal,
  ) {
    super();
    const table = store.table<Anchor>('time');
    const last = table.load().get('anchor');
    const wall = clock.wall();
    // The date is the only witness of how long the gateway was down, and one that was wrong is no witness.
    const downtime = last && !last.behind ? Math.min(LONGEST_DOWNTIME, Math.max(0, wall - last.wall)) : 0;
    const steady = (last?.steady ?? 0) + downtime;
    this.#origin = steady - clock.monotonic();
    this.#offset = wall - steady;
    journal.newestAt = last?.newestAt ?? 0;
    this.#judge({ wall, steady });

    this.#save = () => table.put('anchor', { ...this.now(), newestAt: journal.newestAt, behind: this.isBehind });
    store.on('beforeCommit', this.#save);
    this.#watch();
  }

  get isBehind(): boolean {
    return this.#behindSince !== undefined;
  }

  steady(): number {
    return Math.round(this.#origin + this.clock.monotonic());
  }

  /** Ask before reading any thing's state: noticing a step can re-date it. */
  now(): Now {
    const now = { wall: this.clock.wall(), steady: this.steady() };
    const step = now.wall - now.steady - this.#offset;
    this.#offset += step;
    if (Math.abs(step) > STEP) this.#stepped(now, step);
    else if (this.#behindSince) this.#judge(now);
    return now;
  }

  stop(): void {
    this.#cancelWait();
    this.#cancelWatch();
    this.#save();
  }

  /** A quiet gateway must notice a step too. */
  #watch(): void {
    this.#cancelWatch = this.clock.after(1_000, () => {
      this.now();
      this.#watch();
    });
  }

  #stepped(now: Now, by: number): void {
    const since = this.#behindSince;
    if (since) {
      this.#behindSince = { ...since, wall: since.wall + by };
      this.journal.redate(by);
      this.emit('corrected', { by, fromSteady: since.steady, fromWall: since.wall });
    }
    this.#judge(now);
    this.#save();
  }

  #judge(now: Now): void {
    const behind = now.wall < this.journal.newestAt - STEP;
    if (behind === this.isBehind) return;
    this.#behindSince = behind ? now : undefined;
    this.#cancelWait();
    if (behind) {
      this.journal.doubtDates();
      this.#cancelWait = this.clock.after(FEEDS_WAIT, () => this.journal.stopHoldingBack());
    } else this.journal.trustDates();
    this.emit('clock', behind);
  }
}
