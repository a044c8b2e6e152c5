import type { Clock } from '../../schemas/clock.js';
import { messageOf } from '../../schemas/user-error.js';
import type { Metrics } from '../health/metrics.js';
import type { Problems } from '../health/problems.js';
import type { Feed, Outage } from './feed.js';

const IDLE = 1_000;
/** A connection that lasted this long starts the back-off afresh. */
const STABLE = 10_000;

/** The random part keeps a fleet of gateways from coming back all at once. */
function backOff(failures: number, { retryAfter = 0, longestBackOff = 15_000, servers = 1 }: Outage): number {
  const doubled = Math.min(longestBackOff, 1_000 * 2 ** (Math.ceil(failures / servers) - 1));
  return Math.max(retryAfter, doubled * (1 + Math.random() / 2));
}

/** Makes one attempt after another. Gives the function that stops it; what is unsent then stays in the journal. */
export function runFeed(
  feed: Feed,
  { clock, problems, metrics }: { clock: Clock; problems: Problems; metrics: Metrics },
): () => Promise<void> {
  const [code = '', subject] = feed.name.split('/');
  const stop = new AbortController();
  let latestKinds: string[] = [];
  let [failures, connectedAt, hasWork] = [0, Infinity, false];
  let endWait = () => {};

  function recover(): void {
    connectedAt = clock.monotonic();
    latestKinds = [];
    problems.clear(code, subject);
  }

  /** Gives the milliseconds to wait before the next attempt. */
  function settle(outcome: 'more' | 'idle' | Outage): number {
    if (typeof outcome === 'string') {
      failures = 0;
      recover();
      return outcome === 'more' || hasWork ? 0 : IDLE;
    }
    const { reason, kind = reason, servers = 1 } = outcome;
    if (!latestKinds.includes(kind)) problems.raise(code, reason, { subject });
    latestKinds = [...latestKinds, kind].slice(-servers);
    failures = clock.monotonic() - connectedAt >= STABLE ? 1 : failures + 1;
    return backOff(failures, outcome);
  }

  async function run(): Promise<void> {
    while (!stop.signal.aborted) {
      [connectedAt, hasWork] = [Infinity, false];
      const outcome = await feed
        .attempt(stop.signal, recover)
        .catch((error) => ({ reason: `The feed ${feed.name} is behind (${messageOf(error)}).`, kind: 'thrown' }));
      const wait = stop.signal.aborted ? 0 : settle(outcome);
      if (wait === 0) continue;
      const cancel = await new Promise<() => void>((resolve) => {
        endWait = () => resolve(cancelTimer);
        const cancelTimer = clock.after(wait, endWait);
      });
      cancel();
    }
  }

  const stopScraping = metrics.onScrape(() => {
    metrics.feedBacklog.set({ feed: feed.name }, feed.backlog);
    metrics.feedUp.set({ feed: feed.name }, Number(feed.isUp ?? failures === 0));
  });
  feed.onWork?.(() => {
    hasWork = true;
    if (failures === 0) endWait();
  });
  const running = run();
  return () => {
    stop.abort();
    endWait();
    stopScraping();
    for (const gauge of [metrics.feedBacklog, metrics.feedUp]) gauge.remove({ feed: feed.name });
    return running;
  };
}
