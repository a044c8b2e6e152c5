// A pass of the indexer that takes several transactions, as at a site with many series.
import { expect, test } from 'vitest';
import { bookkeepingOf } from '#gateway/store/history/bookkeeping.js';
import { Indexer } from '#gateway/store/history/indexer.js';
import { QuarterReader } from '#gateway/store/history/quarter-reader.js';
import { QUARTER } from '#gateway/store/history/rollup.js';
import { salvageHistory } from '#gateway/store/recovery/salvage-history.js';
import { sharesOf } from '#gateway/store/shares.js';
import { HistoryDatabase, HOUR } from '../../support/history-database.js';

const START = Date.parse('2026-03-01T00:00Z');
const NODES = ['a', 'b', 'c', 'd'];
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

/** Each node has ten numbers and ten texts. The pass has reached the first two nodes. */
function inMidPass() {
  const history = new HistoryDatabase(':memory:');
  const round = (i) => NODES.flatMap((node) => [i, `text ${i}`].map((value) => [node, typeof value, START + i, value]));
  history.add(times(10, round).flat());
  history.indexer.step(35, { passRows: 80 });
  expect(bookkeepingOf(history.db)).toMatchObject({ indexed_seq: 0, pass_seq: 80, pass_series: 4 });
  return history;
}

function expectEachOnce(history, start = START) {
  const reader = new QuarterReader(history.db);
  for (const id of NODES) {
    expect(history.points(id, 'number')).toEqual(times(10, (i) => [start + i, i]));
    expect(history.points(id, 'string')).toEqual(times(10, (i) => [start + i, `text ${i}`]));
    expect(reader.rollups(reader.find({ kind: 'node', id }, 'number', 'number'), { start: 0, end: 2 * START })).toEqual(
      [[start / QUARTER, { count: 10, least: 0, greatest: 9, total: 45 }]],
    );
  }
}

test('a query gets each reading once at every step of a pass, which a restart carries on', () => {
  const history = inMidPass();
  do expectEachOnce(history);
  while (new Indexer(history.db).step(15));
  expect(bookkeepingOf(history.db)).toMatchObject({ indexed_seq: 80, pass_seq: 0, pass_series: 0, rollups: 4 });
});

test('re-dating in the middle of a pass moves each reading once', () => {
  const history = inMidPass();
  history.redate({ id: 'x', afterSeq: 0, toSeq: 80, by: HOUR });
  expect(history.indexer.step(15)).toBe(false);
  expectEachOnce(history, START + HOUR);
});

test('a rebuild in the middle of a pass rolls each reading up once', () => {
  const [damaged, rebuilt] = [inMidPass(), new HistoryDatabase(':memory:')];
  salvageHistory(damaged.db, rebuilt.db, 0, 80);
  do expectEachOnce(rebuilt);
  while (rebuilt.indexer.step(15));
});

test('a site with many series waits for twenty rows of each before it indexes', () => {
  const history = new HistoryDatabase(':memory:');
  const indexedAfter = (rows) => {
    history.add(times(rows, (i) => [`n${i % 2_000}`, 't', START + history.seq + i, 20]));
    history.maintain();
    return bookkeepingOf(history.db).indexed_seq;
  };
  expect([20_000, 39_999, 1].map(indexedAfter)).toEqual([20_000, 20_000, 60_000]);
});

test('a pass that overfills the share of raw history is finished, and then pruned', () => {
  const history = new HistoryDatabase(':memory:', { maxBytes: 2e6 });
  history.add(times(8_000, (i) => [`n${i % 8}`, 'note', START + i, 'x'.repeat(100)]));
  history.indexer.step(6_000, { passRows: 8_000 });
  expect(bookkeepingOf(history.db).journal_bytes).toBeGreaterThan(sharesOf(2e6).readings);
  history.maintain();
  expect(bookkeepingOf(history.db).journal_bytes).toBeLessThanOrEqual(sharesOf(2e6).readings);
});
