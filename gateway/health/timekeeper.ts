import { EventEmitter } from 'node:events';
import type { Clock } from '../../schemas/clock.js';
import type { Correction } from '../core/redate.js';
import type { Now } from '../core/thing.js';
import type { Journal } from '../store/commit/journal.js';
import type { RecordTable } from '../store/commit/records.js';
import type { Store } from '../store/store.js';
import { type DateJump, EARLIEST_DATE, FAR, takeBack, withJump, worthKeeping } from './date-jumps.js';

export type ClockStatus = 'ok' | 'behind' | 'ahead';

/** The clocks at the last commit. Format 1 has neither `historyTime` nor `heldAfter`. */
interface Anchor extends Now {
  readonly newestAt: number;
  readonly behind: boolean;
  readonly historyTime?: number;
  /** No feed had been given a row after this one. */
  readonly heldAfter?: number;
}

const DAY = 86_400_000;
/** A smaller difference between the two clocks is drift or rounding. */
const STEP = 1_000;
const FEEDS_WAIT = 600_000;
/** A date far ahead is believed when the gateway has run with it for this long. */
const AHEAD_FOR = 3_600_000;
/** After this long behind with a date that could be true, it is the newest readings' dates that are given up. */
const BEHIND_FOR = DAY;
/** No rule waits longer, so steady time needs to believe no more of a downtime. */
const LONGEST_DOWNTIME = 31 * DAY;
/** A longer downtime may be a wrong date, and so does not age history. */
const LONGEST_AGEING_DOWNTIME = DAY;

/** Makes steady time out of the system's two clocks, and notices when the date is wrong or is put right. */
export class Timekeeper extends EventEmitter<{ clock: [ClockStatus]; corrected: [Correction]; stepped: [] }> {
  status: ClockStatus = 'ok';
  /** What was found wrong at the start, before anyone could listen for `corrected`. */
  readonly correctedAtStart: readonly Correction[];
  /** The date of the last run's last commit, unless there was none or its clock was behind. */
  readonly lastRunEndedAt: number | undefined;
  /** Added to the monotonic clock to give steady time. */
  #origin: number;
  /** Steady time less history time. */
  #unaged: number;
  /** The date less steady time, as last seen. */
  #offset: number;
  /** While the clock is behind, the last of these is where that began. */
  #jumps: readonly DateJump[];
  #cancelWatch = () => {};
  readonly #anchor: RecordTable<Anchor>;
  readonly #storedJumps: RecordTable<readonly DateJump[]>;

  constructor(
    private readonly clock: Clock,
    private readonly store: Store,
    private readonly journal: Journal,
  ) {
    super();
    [this.#anchor, this.#storedJumps] = [store.table('time'), store.table('date_jumps')];
    const wall = clock.wall();
    const stored = this.#anchor.load().get('anchor');
    const last = stored ?? { wall, steady: 0, newestAt: 0, behind: false };
    this.#jumps = this.#storedJumps.load().get('recent') ?? [];
    this.#origin = last.steady - clock.monotonic();
    this.#unaged = last.steady - (last.historyTime ?? last.steady);
    this.lastRunEndedAt = last.behind ? undefined : stored?.wall;
    journal.newestAt = last.newestAt;
    journal.assumeSent(last.heldAfter ?? store.lastSeq);

    const wasSettled = this.#jumps.length === 0;
    this.#noteJump(last, wall - last.wall);
    this.correctedAtStart = this.#takeBack(wall, true);
    // The date is the only measure of how long the gateway was down, and one that was behind measures nothing.
    const isMeasured = !last.behind || this.correctedAtStart.length > 0;
    const downtime = isMeasured ? Math.min(LONGEST_DOWNTIME, Math.max(0, this.#lastJump.by)) : 0;
    this.#origin += downtime;
    if (!wasSettled || downtime > LONGEST_AGEING_DOWNTIME) this.#unaged += downtime;
    this.#offset = wall - last.steady - downtime;
    this.#judge({ wall, steady: last.steady + downtime }, true);

    store.on('beforeCommit', () => this.#save(this.now()));
    this.#watch();
  }

  steady(): number {
    return Math.round(this.#origin + this.clock.monotonic());
  }

  /** The clock by which history ages: steady time without the long downtimes, so that no date can prune anything. */
  historyTime(): number {
    return this.steady() - this.#unaged;
  }

  /** Ask before reading any thing's state: noticing a step can re-date it. */
  now(): Now {
    const now = { wall: this.clock.wall(), steady: this.steady() };
    const step = now.wall - now.steady - this.#offset;
    this.#offset += step;
    if (Math.abs(step) > STEP) this.#stepped(now, step);
    return now;
  }

  /** Stores the clocks, as every commit does. */
  saveNow(): void {
    this.#save(this.now());
  }

  stop(): void {
    this.#cancelWatch();
    this.saveNow();
  }

  get #lastJump(): DateJump {
    return this.#jumps.at(-1) as DateJump;
  }

  /** A quiet gateway must notice a step too, and a doubt that has run out. */
  #watch(): void {
    this.#cancelWatch = this.clock.after(1_000, () => {
      this.#judge(this.now(), false);
      this.#watch();
    });
  }

  #save(now: Now): void {
    const { newestAt, heldAfter } = this.journal;
    const [behind, historyTime] = [this.status === 'behind', now.steady - this.#unaged];
    this.#anchor.put('anchor', { ...now, newestAt, behind, historyTime, heldAfter });
  }

  #keep(jumps: readonly DateJump[]): void {
    this.#jumps = jumps;
    this.#storedJumps.put('recent', jumps);
  }

  #noteJump({ wall, steady }: Now, by: number): void {
    const { newestAt } = this.journal;
    const { run, lastSeq: afterSeq } = this.store;
    // A step from a date that was never set is the setting of it.
    const isDoubted = wall + by - Math.max(wall, newestAt) > FAR && Math.max(wall, newestAt) >= EARLIEST_DATE;
    const jump = { by, wall, steady, historyTime: this.historyTime(), newestAt, afterSeq, run, isDoubted };
    this.#keep(withJump(this.#jumps, jump));
  }

  #stepped(now: Now, by: number): void {
    const corrections: Correction[] = [];
    if (this.status === 'behind') {
      // A step of a clock that is behind is taken to put it right, so all that it has dated moves along.
      const began = this.#lastJump;
      this.journal.redate({ afterSeq: began.afterSeq, toSeq: this.store.lastSeq, by });
      corrections.push({ by, fromSteady: began.steady, fromWall: began.wall + began.by });
      this.#keep([...this.#jumps.slice(0, -1), { ...began, by: began.by + by }]);
    } else this.#noteJump({ ...now, wall: now.wall - by }, by);
    corrections.push(...this.#takeBack(now.wall, false));
    for (const correction of corrections) this.emit('corrected', correction);
    this.#judge(now, true);
    this.emit('stepped');
  }

  /** Re-dates the rows of earlier jumps if the last has shown them wrong. Gives the same corrections for state. */
  #takeBack(wall: number, isStart: boolean): Correction[] {
    const found = takeBack(this.#jumps);
    if (!found) return [];
    const real = found.jumps.pop() as DateJump;
    this.#keep([...found.jumps, { ...real, isDoubted: isStart && real.by > FAR }]);
    for (const rows of found.misdated) this.journal.redate(rows);
    this.journal.newestAt = Math.max(real.newestAt, Math.min(this.journal.newestAt, wall));
    return found.misdated;
  }

  #judge({ wall, steady }: Now, hasJumped: boolean): void {
    const { journal } = this;
    const time = this.historyTime();
    const within = (span: number) => (jump: DateJump) => time - jump.historyTime < span;
    if (this.status === 'behind' && wall >= EARLIEST_DATE && !within(BEHIND_FOR)(this.#lastJump)) {
      journal.newestAt = Math.min(journal.newestAt, wall);
    }
    // Only a jump puts the clock behind. Drift can leave it a little short of the newest reading, which is harmless.
    const isBehind = wall < journal.newestAt - STEP && (hasJumped || this.status === 'behind');
    const kept = isBehind ? this.#jumps : worthKeeping(this.#jumps, time);
    if (kept.length !== this.#jumps.length) this.#keep(kept);

    const doubted = kept.filter((jump) => jump.isDoubted || (isBehind && jump === this.#lastJump));
    const heldAfter = doubted.find(within(FEEDS_WAIT))?.afterSeq;
    const status = isBehind ? 'behind' : doubted.some(within(AHEAD_FOR)) ? 'ahead' : 'ok';
    const before = this.status;
    if (status === before && heldAfter === journal.heldAfter) return;
    [this.status, journal.heldAfter] = [status, heldAfter];
    this.#save({ wall, steady });
    if (status !== before) this.emit('clock', status);
  }
}
