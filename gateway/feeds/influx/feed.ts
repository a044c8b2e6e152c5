import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../../../schemas/config.js';
import type { Metrics } from '../../health/metrics.js';
import type { Problems } from '../../health/problems.js';
import type { Cursor } from '../../store/commit/journal.js';
import type { Feed, Outage } from '../feed.js';
import { deliver, toBody } from './delivery.js';
import { toLine } from './line-protocol.js';
import { InfluxServer } from './server.js';
import type { WriteFailure, WriteResult } from './write-result.js';

const LARGEST_BATCH = 5_000;
/** A batch is read and encoded in pages, so that catching up never holds the event loop for long. */
const PAGE = 100;
/** Real milliseconds between pages, which leave most of the CPU to live readings. */
const PAGE_GAP = 2;
const LOSS_SHOWN_FOR = 86_400_000;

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
  { cursor, problems, metrics }: { cursor: Cursor; problems: Problems; metrics: Metrics },
): Feed {
  const server = new InfluxServer({ url, password, token });
  let [batchSize, hasJustCreated] = [LARGEST_BATCH, false];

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
    if (failure.kind === 'too_large' && lines > 1) {
      batchSize = Math.ceil(lines / 2);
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
    const lines = entries.flatMap((entry) => toLine(gatewayId, entry) ?? []);
    if (lines.length > 0) pages.push(toBody(lines));
    batch.lines += lines.length;
    batch.upTo = entries.at(-1)?.seq ?? batch.upTo;
    batch.isFull = entries.length === wanted;
    if (!batch.isFull) break;
    await sleep(PAGE_GAP);
  }
  return { ...batch, body: Buffer.concat(pages) };
}
