import type { Clock } from '../../../schemas/clock.js';
import { messageOf } from '../../../schemas/user-error.js';
import type { Metrics } from '../../metrics.js';
import type { Problems } from '../../owner/problems.js';
import type { Cursor } from '../../store/journal.js';
import { backOff, pause } from '../pause.js';
import { deliver } from './delivery.js';
import { toLine } from './lines.js';
import { type Answer, InfluxServer, type InfluxTarget } from './server.js';

interface Parts {
  readonly gatewayId: string;
  readonly cursor: Cursor;
  readonly problems: Problems;
  readonly metrics: Metrics;
  readonly clock: Clock;
}

const LARGEST_BATCH = 5_000;
/** A batch is read and encoded in pages, so that catching up never holds the event loop for long. */
const PAGE = 250;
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
    const { lines, upTo, full } = await this.#gather();
    const write = (some: readonly string[]) => this.#server.write(some, this.#stop.signal);
    const answer: Answer = lines.length > 0 ? await deliver(lines, write) : { kind: 'stored' };
    if (answer.kind !== 'stored' && answer.kind !== 'partial') return this.#recover(answer, lines.length);

    if (upTo > cursor.position) cursor.advance(upTo);
    if (lines.length === 0) return full ? 0 : IDLE;
    const dropped = answer.kind === 'partial' ? Math.min(answer.dropped, lines.length) : 0;
    metrics.influxPoints.inc({ outcome: 'written' }, lines.length - dropped);
    metrics.influxPoints.inc({ outcome: 'dropped' }, dropped);
    if (answer.kind === 'partial') {
      const reason = `InfluxDB refused some points for good, which the embedded history still has: ${answer.cause}`;
      if (!problems.has('influx_dropped')) problems.raise('influx_dropped', reason, { lasts: LOSS_SHOWN_FOR });
    }
    this.#failures = 0;
    problems.clear('influx');
    return full ? 0 : IDLE;
  }

  async #gather(): Promise<{ lines: string[]; upTo: number; full: boolean }> {
    const { cursor, gatewayId } = this.parts;
    const lines: string[] = [];
    let upTo = cursor.position;
    for (let left = cursor.backlog > 0 ? this.#batchSize : 0; left > 0; left -= PAGE) {
      const wanted = Math.min(left, PAGE);
      const entries = await cursor.read(upTo, wanted);
      for (const entry of entries) {
        const line = toLine(gatewayId, entry);
        if (line) lines.push(line);
        upTo = entry.seq;
      }
      if (entries.length < wanted) return { lines, upTo, full: false };
    }
    return { lines, upTo, full: upTo > cursor.position };
  }

  async #recover(answer: Exclude<Answer, { kind: 'stored' | 'partial' }>, lines: number): Promise<number> {
    if (answer.kind === 'too_large' && lines > 1) {
      this.#batchSize = Math.ceil(lines / 2);
      return 0;
    }
    const created = answer.kind === 'no_database' && (await this.#server.createDatabase());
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
