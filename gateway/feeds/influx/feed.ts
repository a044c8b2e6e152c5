import { setTimeout as sleep } from 'node:timers/promises';
import type { Clock } from '../../../schemas/clock.js';
import type { Config } from '../../../schemas/config.js';
import type { Site } from '../../core/thing.js';
import type { Metrics } from '../../health/metrics.js';
import type { Problems } from '../../health/problems.js';
import type { Cursor } from '../../store/commit/journal.js';
import type { Feed, Outage } from '../feed.js';
import { deliver, toBody } from './delivery.js';
import { toLines } from './line-protocol.js';
import { presentState, REPEAT_EVERY } from './present-state.js';
import { InfluxServer } from './server.js';
import type { WriteFailure, WriteResult } from './write-result.js';

interface Parts {
  readonly site: Site;
  readonly cursor: Cursor;
  readonly problems: Problems;
  readonly metrics: Metrics;
  readonly clock: Clock;
}

const LARGEST_BATCH = 5_000;
/** A batch is read and encoded in pages, so that catching up never holds the event loop for long. */
const PAGE = 100;
/** Real milliseconds between pages, which leave most of the CPU to live readings. */
const PAGE_GAP = 2;
const LOSS_SHOWN_FOR = 86_400_000;
const REPEAT_RETRY = 60_000;

/** What to tell the user of each failure. One that only a person can mend is retried more slowly. */
const FAILURES = {
  denied: { advice: 'Check influx-password or influx-token.', longestBackOff: 30_000, retryAfter: 5_000 },
  no_database: { advice: 'Create the database or bucket. For InfluxDB 2, end the URL in ?org=NAME.' },
  refused: { advice: 'It takes none of the waiting points.', longestBackOff: 30_000 },
  too_large: { advice: 'It takes no request of even one point.', longestBackOff: 30_000 },
  unavailable: { advice: 'It is tried again by itself.' },
};

/** Sends the journal to InfluxDB. A point's time and tags are fixed by its row, so sending it again changes nothing. */
export function openInflux(
  url: string,
  { id, 'influx-password': password, 'influx-token': token }: Config,
  { site, cursor, problems, metrics, clock }: Parts,
): Feed {
  const server = new InfluxServer({ url, password, token });
  let [batchSize, hasJustCreated, repeatAt] = [LARGEST_BATCH, false, -Infinity];

  function count(lines: number, result: Exclude<WriteResult, WriteFailure>): void {
    const dropped = result.kind === 'partial' ? Math.min(result.dropped, lines) : 0;
    metrics.influxPoints.inc({ outcome: 'written' }, lines - dropped);
    metrics.influxPoints.inc({ outcome: 'dropped' }, dropped);
    if (result.kind !== 'partial' || problems.has('influx_dropped')) return;
    const reason = `InfluxDB refused some points for good, which the embedded history still has: ${result.cause}`;
    problems.raise('influx_dropped', reason, { lasts: LOSS_SHOWN_FOR });
  }

  async function recover(
    { cause, ...failure }: WriteFailure,
    lines: number,
    stop: AbortSignal,
  ): Promise<'more' | Outage> {
    if (failure.kind === 'too_large' && Math.min(lines, batchSize) > 1) {
      batchSize = Math.ceil(Math.min(lines, batchSize) / 2);
      return 'more';
    }
    // A server that says yes to CREATE DATABASE and still refuses the write must not be asked in a tight loop.
    if (failure.kind === 'no_database' && (await server.createDatabase(stop)) && !hasJustCreated) {
      hasJustCreated = true;
      return 'more';
    }
    const { advice, ...waits } = FAILURES[failure.kind];
    const reason = `InfluxDB at ${server.host} is behind (${cause}). ${advice} Nothing is lost meanwhile.`;
    return { ...waits, ...failure, reason };
  }

  /** A failure here is no outage, so that it can never hold up readings. */
  async function repeatState(stop: AbortSignal): Promise<void> {
    repeatAt = clock.monotonic() + REPEAT_RETRY;
    const lines = presentState(site, Math.round(clock.wall()));
    for (let i = 0; i < lines.length; i += batchSize) {
      const { kind } = await server.write(toBody(lines.slice(i, i + batchSize)), stop);
      if (kind !== 'stored' && kind !== 'partial') return;
    }
    repeatAt = clock.monotonic() + REPEAT_EVERY;
  }

  return {
    name: 'influx',
    get backlog() {
      return cursor.backlog;
    },
    async attempt(stop) {
      const { body, lines, upTo, isFull } = await readBatch(id, cursor, batchSize);
      if (lines > 0) {
        const result = await deliver(body, (some) => server.write(some, stop));
        if (result.kind !== 'stored' && result.kind !== 'partial') return recover(result, lines, stop);
        hasJustCreated = false;
        count(lines, result);
      }
      if (upTo > cursor.position) cursor.advance(upTo);
      if (!isFull && !cursor.isWaiting && clock.monotonic() >= repeatAt) await repeatState(stop);
      return isFull ? 'more' : 'idle';
    },
  };
}

/** Lines are kept as bytes, since thousands of strings would lengthen each pause of the garbage collector. */
async function readBatch(gatewayId: string, cursor: Cursor, size: number) {
  const pages: Buffer[] = [];
  const batch = { lines: 0, upTo: cursor.position, isFull: false };
  for (let left = cursor.backlog > 0 ? size : 0; left > 0; left -= PAGE) {
    const wanted = Math.min(left, PAGE);
    const entries = await cursor.read(batch.upTo, wanted);
    const lines = entries.flatMap((entry) => toLines(gatewayId, entry));
    if (lines.length > 0) pages.push(toBody(lines));
    batch.lines += lines.length;
    batch.upTo = entries.at(-1)?.seq ?? batch.upTo;
    batch.isFull = entries.length === wanted;
    if (!batch.isFull) break;
    await sleep(PAGE_GAP);
  }
  return { ...batch, body: Buffer.concat(pages) };
}
