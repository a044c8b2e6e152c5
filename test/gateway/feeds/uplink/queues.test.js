import { expect, test } from 'vitest';
import { CongestionWindow } from '#gateway/feeds/uplink/congestion-window.js';
import { ResultQueue } from '#gateway/feeds/uplink/result-queue.js';
import { LIMITS } from '#schemas/limits.js';

/** Keeps a window full of 200-byte messages on a link with one queue, and gives its rate and wait once it has settled. */
function saturate(bytesPerSecond, roundTrip) {
  const [window, size, onTheirWay, acknowledged] = [new CongestionWindow(), 200, [], []];
  let [now, busyUntil] = [0, 0];
  while (acknowledged.length < 5_000) {
    while (onTheirWay.length * size < window.bytes) {
      busyUntil = Math.max(now, busyUntil) + (size / bytesPerSecond) * 1000;
      onTheirWay.push({ sentAt: now, ackedAt: busyUntil + roundTrip });
    }
    const [message] = onTheirWay;
    now = message.ackedAt;
    window.note(size, now - message.sentAt, onTheirWay.length * size);
    acknowledged.push(onTheirWay.shift());
  }
  const settled = acknowledged.slice(-2_000);
  return {
    use: (settled.length * size * 1000) / (now - settled[0].ackedAt) / bytesPerSecond,
    wait: Math.max(...settled.map(({ sentAt, ackedAt }) => ackedAt - sentAt)) - roundTrip,
  };
}

test.each([
  ['2G', 2_000, 600],
  ['a satellite', 50_000, 700],
  ['DSL', 125_000, 30],
])('a backlog fills a link like %s, and queues for under a second in front of it', (_, rate, roundTrip) => {
  const { use, wait } = saturate(rate, roundTrip);
  expect(use).toBeGreaterThan(0.8);
  expect(wait).toBeLessThan(1_000);
});

const drain = (results) => {
  const payloads = [];
  for (let next = results.next(); next; next = results.next()) payloads.push(next.payload);
  return payloads;
};

const resultWith = (payload) => ({ topic: 'mesh/north/result', payload, retain: false });

test('a result that was lost on its way still comes before the later ones', () => {
  const results = new ResultQueue();
  for (const status of ['queued', 'sent', 'confirmed']) results.add(resultWith(status));
  results.next().settle({ kind: 'taken', delay: 1 });
  results.next().settle({ kind: 'lost' });
  expect(drain(results)).toEqual(['sent', 'confirmed']);
});

test('a response is not sent again, since its topic may be what ended the connection', () => {
  const results = new ResultQueue();
  results.addResponse({ topic: 'reply/north/a.b', payload: 'confirmed', retain: false });
  results.next().settle({ kind: 'lost' });
  expect(drain(results)).toEqual([]);
});

test('the oldest results go when too many wait', () => {
  const results = new ResultQueue();
  for (const mark of 'abc') results.add(resultWith(mark.repeat(LIMITS.uplinkResultBytes * 0.4)));
  expect(drain(results).map((payload) => payload[0])).toEqual(['b', 'c']);
});
