import { setTimeout as sleep } from 'node:timers/promises';
import type { Clock } from '../../../schemas/clock.js';
import { messageOf } from '../../../schemas/user-error.js';
import type { Metrics } from '../../health/metrics.js';
import type { Problems } from '../../health/problems.js';
import type { Cursor } from '../../store/commit/journal.js';
import { backOff, pause } from '../pause.js';
import { deliver, toBody } from './delivery.js';
import { toLine } from './lines.js';
import { type Answer, InfluxServer, type InfluxTarget } from './server.js';

interface Parts {
  readonly gatewayId: string;
  readonly cursor: Cursor;
  readonly problems: Problems;
  readonly metrics: Metrics;
  readonly clock: Clock;
}

interface Batch {
  readonly pages: Buffer[];
  lines: number;
  /** The last row that it covers. */
  upTo: number;
  /** More rows may be waiting. */
  full: boolean;
}

const LARGEST_BATCH = 5_000;
/** A batch is read and encoded in pages, so that catching up never holds the event loop for long. */
const PAGE = 100;
/** Real milliseconds between pages, which leave most of the time to what is live. */
const BREATH = 2;
const IDLE = 1_000;
const LONGEST_BACK_OFF = 15_000;
/** For what only a person can mend. */
const SLOW_RETRY = 30_000;
const LOSS_SHOWN_FOR = 86_400_000;

const ADVICE = {
  denied: 'Check influx-password or influx-token.',
  no_database: 'Create the database or bucket, or let this account do so.',
  refused: 'It takes none of the waiting points.',
  too_large: 'It takes no request of even one point.',
  unavailable: 'It is tried again by itself.',
};

/** Sends the journal to InfluxDB. A point's time and tags are fixed by its row, so sending it again changes nothing. */
export class InfluxFeed {
  readonly #server: InfluxServer;
  readonly #stop = new AbortController();
  readonly #running: Promise<void>;
  #batchSize = LARGEST_BATCH;
  #failures = 0;
  #trouble: Answer['kind'] | undefined;

  constructor(
    target: InfluxTarget,
    private readonly parts: Parts,
  ) {
    const { metrics, cursor } = parts;
    this.#server = new InfluxServer(target);
    metrics.onScrape(() => {
      metrics.feedBacklog.set({ feed: 'influx' }, cursor.backlog);
      metrics.feedUp.set({ feed: 'influx' }, this.#failures === 0 ? 1 : 0);
    });
    this.#running = this.#run();
  }

  /** What is unsent stays in the journal for the next start. */
  stop(): Promise<void> {
    this.#stop.abort();
    return this.#running;
  }

  async #run(): Promise<void> {
    while (!this.#stop.signal.aborted) {
      const wait = await this.#sendBatch().catch((error) =>
        this.#hold({ kind: 'unavailable', cause: messageOf(error) }),
      );
      if (wait > 0) await pause(this.parts.clock, wait, this.#stop.signal);
    }
  }

  /** Gives the time to wait before the next. */
  async #sendBatch(): Promise<number> {
    const { cursor, metrics, problems } = this.parts;
    const { pages, lines, upTo, full } = await this.#gather();
    const send = (body: Buffer) => this.#server.write(body, this.#stop.signal);
    const answer: Answer = lines > 0 ? await deliver(Buffer.concat(pages), send) : { kind: 'stored' };
    if (answer.kind !== 'stored' && answer.kind !== 'partial') return this.#recover(answer, lines);

    if (upTo > cursor.position) cursor.advance(upTo);
    if (lines === 0) return full ? 0 : IDLE;
    const dropped = answer.kind === 'partial' ? Math.min(answer.dropped, lines) : 0;
    metrics.influxPoints.inc({ outcome: 'written' }, lines - dropped);
    metrics.influxPoints.inc({ outcome: 'dropped' }, dropped);
    if (answer.kind === 'partial') {
      const reason = `InfluxDB refused some points for good, which the embedded history still has: ${answer.cause}`;
      if (!problems.has('influx_dropped')) problems.raise('influx_dropped', reason, { lasts: LOSS_SHOWN_FOR });
    }
    this.#failures = 0;
    problems.clear('influx');
    return full ? 0 : IDLE;
  }

  /** Lines are kept as bytes, since thousands of strings would lengthen each pause of the garbage collector. */
  async #gather(): Promise<Batch> {
    const { cursor, gatewayId } = this.parts;
    const batch: Batch = { pages: [], lines: 0, upTo: cursor.position, full: false };
    for (let left = cursor.backlog > 0 ? this.#batchSize : 0; left > 0; left -= PAGE) {
      const wanted = Math.min(left, PAGE);
      const entries = await cursor.read(batch.upTo, wanted);
      const lines = entries.flatMap((entry) => toLine(gatewayId, entry) ?? []);
      if (lines.length > 0) batch.pages.push(toBody(lines));
      batch.lines += lines.length;
      batch.upTo = entries.at(-1)?.seq ?? batch.upTo;
      batch.full = entries.length === wanted;
      if (!batch.full) break;
      await sleep(BREATH);
    }
    return batch;
  }

  async #recover(answer: Exclude<Answer, { kind: 'stored' | 'partial' }>, lines: number): Promise<number> {
    if (answer.kind === 'too_large' && lines > 1) {
      this.#batchSize = Math.ceil(lines / 2);
      return 0;
    }
    const created = answer.kind === 'no_database' && (await this.#server.createDatabase(this.#stop.signal));
    // A server that says yes to everything but a write must not be asked in a tight loop.
    if (created && this.#failures++ === 0) return 0;
    return this.#hold(answer);
  }

  #hold(answer: Exclude<Answer, { kind: 'stored' | 'partial' }>): number {
    if (this.#stop.signal.aborted) return 0;
    const { kind, cause } = answer;
    // The cause can differ with each attempt, and one outage is one problem.
    if (kind !== this.#trouble || !this.parts.problems.has('influx')) {
      this.parts.problems.raise(
        'influx',
        `InfluxDB at ${this.#server.host} is behind (${cause}). ${ADVICE[kind]} Nothing is lost meanwhile.`,
      );
    }
    this.#trouble = kind;
    const wait = backOff(
      ++this.#failures,
      kind === 'unavailable' || kind === 'no_database' ? LONGEST_BACK_OFF : SLOW_RETRY,
    );
    return Math.max(
      kind === 'denied' ? SLOW_RETRY / 6 : 0,
      kind === 'unavailable' ? (answer.retryAfter ?? 0) : 0,
      wait,
    );
  }
}
