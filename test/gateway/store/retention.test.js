import { expect, test } from 'vitest';
import { chooseLosers } from '#gateway/store/history/fairness.js';
import { sharesOf } from '#gateway/store/shares.js';
import { DAY, HistoryDatabase, HOUR, MINUTE } from '../../support/history-database.js';

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const RAW = ['journal', 'readings', 'events'];

/** Adds `count` rows in commits of 500, with the maintenance that follows them. Gives the losses. */
function feed(history, count, make) {
  return times(count / 500, (commit) => {
    history.add(times(500, (i) => make(commit * 500 + i)));
    return history.maintain();
  }).flat();
}

test.each([
  ['equal nodes all lose, and none is named', [10, 10, 10], 3, []],
  ['one of two that takes nearly all loses alone', [1_000, 1], 1, ['n0']],
  ['several that chatter lose before one that is quiet', [900, 1_000, 800, 1], 3, ['n1', 'n0', 'n2']],
  ['a heavy one loses before many usual ones', [200, ...Array(40).fill(10)], 1, ['n0']],
  ['a quiet one is spared, but its many usual neighbours are not named', [...Array(40).fill(100), 1], 40, []],
  ['a lone node is not named', [1_000], 1, []],
])('%s', (_, sizes, count, names) => {
  const { losers, named } = chooseLosers(sizes.map((bytes, i) => ({ kind: 'node', thing: `n${i}`, bytes })));
  expect([losers.length, named]).toEqual([count, names]);
});

test.each([
  ['numbers', (i) => i + 0.5],
  ['long texts', (i) => `${i}`.padEnd(200)],
  ['events', (i) => ({ id: `0123456789ab-${i}`, first: true })],
])('a node that floods the disk with %s loses its own oldest rows, within the share, and is named', (_, make) => {
  const history = new HistoryDatabase(':memory:', { maxBytes: 3e6 });
  history.add(times(600, (i) => ['quiet', 'count', i, i]));
  const losses = feed(history, 30_000, (i) => ['loud', 'x', 1e12 + i, make(i)]);
  expect(history.points('quiet', 'count')).toHaveLength(600);
  expect(new Set(losses.map(({ share, nodes }) => `${share} ${nodes}`))).toEqual(new Set(['readings loud']));
  const { first, rows } = history.db
    .prepare('SELECT min(seq) AS first, count(*) AS rows FROM journal WHERE seq > 600')
    .get();
  expect([first + rows - 1, losses.reduce((sum, loss) => sum + loss.rows, rows)]).toEqual([history.seq, 30_000]);
  expect(history.bytesOf(...RAW) / sharesOf(3e6).readings).toSatisfy((part) => part > 0.7 && part < 1.15);
});

test('roll-ups keep to their share by losing their oldest, and take no raw row with them', () => {
  const history = new HistoryDatabase(':memory:', { maxBytes: 1e6 });
  const losses = [];
  for (let round = 0; round < 4; round++) {
    history.expireAll();
    losses.push(...feed(history, 2_000, (i) => [`n${i % 4}`, 't', ((round * 2_000 + i) >> 2) * HOUR, i + 0.5]));
  }
  expect(new Set(losses.map(({ share }) => share))).toEqual(new Set(['rollups']));
  expect(history.bytesOf('rollups')).toBeLessThan(sharesOf(1e6).rollups);
  const hours = history.points('n0', 't', { stat: 'mean', step: HOUR }).map(([at]) => at / HOUR);
  expect([hours.length > 1_000, hours[0], hours.at(-1)]).toEqual([true, 2_000 - hours.length, 1_999]);
  expect(history.points('n0', 't')).toHaveLength(500);
});

test('rows that outlive --keep leave both tables, and that is no loss', () => {
  const history = new HistoryDatabase(':memory:', { keepMs: DAY });
  const losses = times(48, (hour) => {
    history.add(times(60, (minute) => ['a', 't', hour * HOUR + minute * MINUTE, hour]));
    return history.maintain(hour * HOUR);
  });
  expect([losses.flat(), history.points('a', 't')[0]]).toEqual([[], [24 * HOUR, 24]]);
  expect(history.db.prepare('SELECT count(*) AS rows FROM readings WHERE value < 22').get().rows).toBe(0);
});

test('alarm events outlive the rows around them, up to their own share', () => {
  const history = new HistoryDatabase(':memory:', { maxBytes: 1e6 });
  const kept = () =>
    history.db
      .prepare('SELECT at FROM kept_events')
      .all()
      .map(({ at }) => at);
  history.add([
    ['a', 'alarm', 1, {}],
    ['a', 'motion', 2, {}],
    ['a', 'acknowledged', 3, {}],
  ]);
  history.expireAll();
  expect(kept()).toEqual([1, 3]);
  const losses = feed(history, 10_000, (i) => ['a', 'alarm', 10 + i, {}]);
  expect([kept().length, losses.some(({ share }) => share === 'keptEvents')]).toEqual([30, true]);
});

test('history from before the upgrade may exceed its share while the file has room', () => {
  const history = new HistoryDatabase(':memory:', { maxBytes: 3e6 });
  history.db.exec('UPDATE bookkeeping SET upgraded_seq = 30000');
  expect(feed(history, 30_000, (i) => ['a', 't', 1e12 + i, i + 0.5])).toEqual([]);
  expect(history.bytesOf(...RAW)).toBeGreaterThan(1.5 * sharesOf(3e6).readings);
  expect(feed(history, 15_000, (i) => ['a', 't', 2e12 + i, i + 0.5])).not.toEqual([]);
  expect(history.bytesOf(...RAW)).toBeLessThan(sharesOf(3e6).database);
});
