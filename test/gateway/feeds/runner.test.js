import { setImmediate as turn } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { runFeed } from '#gateway/feeds/runner.js';
import { createMetrics } from '#gateway/health/metrics.js';
import { Problems } from '#gateway/health/problems.js';
import { Journal } from '#gateway/store/commit/journal.js';
import { Store } from '#gateway/store/store.js';
import { FakeClock } from '../../support/fake-clock.js';
import { scratch, until } from '../../support/system.js';

function run(feed) {
  const [clock, metrics, warnings] = [new FakeClock(), createMetrics(), []];
  const problems = new Problems({ warn: (_, reason) => warnings.push(reason), info() {} }, clock, () => {});
  const stop = runFeed(feed, { clock, problems, metrics });
  onTestFinished(stop);
  const pass = async (seconds) => {
    for (let tenths = 0; tenths < seconds * 10; tenths++) await turn().then(() => clock.advance(0.1));
    await turn();
  };
  return { clock, metrics, problems, warnings, stop, pass };
}

/** A feed whose attempts give `outcome()`. It counts them, and `wake` tells of new work. */
function scripted(outcome, name = 'toy') {
  const feed = { name, backlog: 0, attempts: 0, onWork: (wake) => Object.assign(feed, { wake }) };
  return Object.assign(feed, { attempt: async (...given) => outcome(++feed.attempts, ...given) });
}

test('a feed from outside gets every row in order, through an outage that is reported and then cleared', async () => {
  const store = await Store.open({ folder: scratch(), maxBytes: 1e9, keepMs: 1e9 });
  onTestFinished(() => store.close());
  const journal = new Journal(store);
  for (const value of [1, 2, 3]) journal.addReading({ kind: 'node', id: 'hall' }, null, 'n', 'n', value, 0);
  await store.commit();
  const receiver = { isDown: true, values: [] };

  const cursor = journal.cursor('toy');
  const { clock, problems, metrics } = run({
    name: 'toy',
    get backlog() {
      return cursor.backlog;
    },
    async attempt() {
      if (receiver.isDown) return { reason: 'The toy is off.' };
      const rows = await cursor.read(cursor.position, 2);
      receiver.values.push(...rows.map(({ value }) => value));
      if (rows.length > 0) cursor.advance(rows.at(-1).seq);
      return rows.length === 2 ? 'more' : 'idle';
    },
  });

  await until(() => problems.has('toy'));
  expect(await metrics.render()).toMatch(/feed_backlog_rows{feed="toy"} 3\n.*feed_up{feed="toy"} 0/s);
  receiver.isDown = false;
  await until(() => clock.advance(1) ?? cursor.backlog === 0);
  expect([receiver.values, problems.has('toy')]).toEqual([[1, 2, 3], false]);
  expect(await metrics.render()).toMatch(/feed_backlog_rows{feed="toy"} 0\n.*feed_up{feed="toy"} 1/s);
});

test('a long outage is retried at least once a minute, and one kind of failure is reported once', async () => {
  const feed = scripted((n) => ({ reason: `Failure ${n}.`, kind: 'down' }), 'notify/phone');
  const { pass, warnings, problems } = run(feed);
  for (let minute = 0; minute < 5; minute++) {
    const before = feed.attempts;
    await pass(60);
    expect(feed.attempts - before).toBeGreaterThan(1);
    expect(feed.attempts - before).toBeLessThan(10);
  }
  expect([warnings, problems.has('notify', 'phone')]).toEqual([['Failure 1.'], true]);
});

test('new work wakes an idle feed at once, also if it comes during an attempt', async () => {
  const feed = scripted((n) => {
    if (n === 2) feed.wake();
    return 'idle';
  });
  const { pass } = run(feed);
  await pass(0);
  feed.wake();
  await pass(0);
  expect(feed.attempts).toBe(3);
});

test('new work does not cut a Retry-After short, but a stop does', async () => {
  const feed = scripted(() => ({ reason: 'Busy.', retryAfter: 100_000 }));
  const { pass, stop } = run(feed);
  await pass(50);
  feed.wake();
  await pass(49);
  expect(feed.attempts).toBe(1);
  await pass(2);
  await stop();
  expect(feed.attempts).toBe(2);
});

test('an error that a feed throws is an outage', async () => {
  const feed = scripted((n) => (n === 1 ? Promise.reject(new Error('no disk')) : 'idle'));
  const { pass, warnings, problems } = run(feed);
  await pass(2);
  expect([warnings, problems.count]).toEqual([['The feed toy is behind (no disk).'], 0]);
});
