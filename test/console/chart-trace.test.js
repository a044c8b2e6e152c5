import { expect, test } from 'vitest';
import { seriesPage } from '#gateway/store/history/series-page.js';
import { lineOf, traceNumber } from '../../gateway/console/chart/trace.ts';
import { panned, viewOf, zoomed } from '../../gateway/console/chart/view.ts';
import { DAY, HistoryDatabase, HOUR, MINUTE } from '../support/history-database.js';

const START = Date.parse('2026-03-01T00:00Z');
const thing = { kind: 'node', id: 'a' };

const askOf =
  ({ db }) =>
  async (stats, span, step) => {
    const series = stats.map((stat) => ({ thing, property: 't', stat, sensors: ['a'] }));
    return JSON.parse(Buffer.from(seriesPage(db, { ...span, step, series, now: START + 9 * DAY }, 'json'))).series;
  };

const minutesOf = (at) => (at - START) / MINUTE;
const readings = (minutes) => minutes.map((minute) => ['a', 't', START + minute * MINUTE, minute]);

test('where the readings of a close view have been pruned, their roll-ups stand in', async () => {
  const history = new HistoryDatabase(':memory:');
  history.add(readings([1, 5, 20]));
  history.expireAll();
  history.add(readings([31, 32, 70]));
  const { buckets } = await traceNumber(askOf(history), { from: START, to: START + HOUR });
  expect(buckets.map(({ from, min, max }) => [minutesOf(from), min, max].join())).toEqual([
    '0,1,5',
    '15,20,20',
    '31,31,31',
    '32,32,32',
    '60,70,70',
  ]);
});

test('a line is broken where a probe said nothing for longer than is usual, though its node was online', async () => {
  const history = new HistoryDatabase(':memory:');
  history.add(readings([0, 15, 30, 45, 90, 105, 600, 615]));
  const trace = await traceNumber(askOf(history), { from: START, to: START + DAY }, HOUR);
  expect(trace.gaps.map(({ from, to }) => [from, to].map(minutesOf))).toEqual([[120, 600]]);
  expect(lineOf(trace).map(([, bucket]) => bucket?.mean)).toEqual([0, 15, 30, 45, 90, 105, undefined, 600, 615]);
});

test('a view stays between a minute and five years long, and follows the clock once it reaches now', () => {
  const [span, now] = [{ from: START - DAY, to: START }, START + DAY];
  expect(viewOf(zoomed(span, 0.5, 0), now)).toEqual({ length: 12 * HOUR, end: START - 12 * HOUR });
  expect(viewOf(zoomed(span, 1e-9, 1), now)).toEqual({ length: MINUTE, end: START });
  expect(viewOf(zoomed(span, 1e9, 0.5), now)).toEqual({ length: 5 * 365 * DAY });
  expect(viewOf(panned(span, 3), now)).toEqual({ length: DAY });
});
