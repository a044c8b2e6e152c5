import type { Clock } from '../../../schemas/clock.js';
import type { Feed } from '../feed.js';
import { exchange } from './transports/exchange.js';
import { failureOf, request } from './transports/http.js';

const INTERVAL = 60_000;

/** Fetches a URL each minute while the gateway is sound. Whoever watches that URL raises the alarm when it stops. */
export function openHeartbeat(url: string, isSound: () => boolean, clock: Clock): Feed {
  let dueAt = -Infinity;
  return {
    name: 'heartbeat',
    backlog: 0,
    async attempt(stop) {
      const startedAt = clock.monotonic();
      if (startedAt < dueAt || !isSound()) return 'idle';
      const failure = await exchange(async (signal) => failureOf(await request(new URL(url), { signal })), stop);
      if (failure) return { ...failure, reason: `The heartbeat's server ${failure.cause}.`, longestBackOff: 25_000 };
      dueAt = startedAt + INTERVAL;
      return 'idle';
    },
  };
}
