import fc from 'fast-check';
import { expect, test } from 'vitest';
import { spansOf } from '#gateway/store/history/spans.js';
import { DAY, HistoryDatabase, HOUR, MINUTE } from '../../support/history-database.js';

/** Summer time ends in Europe an hour later. */
const START = Date.parse('2026-10-25T00:00Z');
const NOW = START + 2 * DAY;

/** What a query must give, worked out from every reading. Times are whole minutes. */
function expected(readings, { stat, step, timeZone, from = -Infinity, to = Infinity }) {
  const [spanAt, bySpan] = [spansOf(step, timeZone), new Map()];
  const note = (at, value) => bySpan.set(spanAt(at).start, [...(bySpan.get(spanAt(at).start) ?? []), Number(value)]);
  const sorted = readings.toSorted((a, b) => a.at - b.at);
  if (stat !== 'share') for (const { at, value } of sorted.filter(({ at }) => at >= from && at < to)) note(at, value);
  else if (sorted[0]?.at < Math.min(to, NOW)) {
    for (let at = Math.max(from, spanAt(sorted[0].at).start); at < Math.min(to, NOW); at += MINUTE)
      note(at, sorted.findLast((reading) => reading.at <= at)?.value ?? false);
  }
  const summary = { min: Math.min, max: Math.max }[stat] ?? ((...all) => all.reduce((a, b) => a + b) / all.length);
  return [...bySpan].map(([at, values]) => [at, expect.closeTo(summary(...values), 9)]);
}

const minutes = (min, max) => fc.integer({ min, max }).map((count) => count * MINUTE);
const time = fc.oneof(minutes(-30, 30), minutes(-1_500, 1_500)).map((offset) => START + offset);
const reading = fc.record({
  at: time,
  value: fc.oneof(
    fc.boolean(),
    fc.integer({ min: -90, max: 90 }).map((n) => n / 4),
  ),
});
const action = fc.oneof(
  fc.record({ add: fc.array(reading, { maxLength: 30, size: 'max' }) }),
  fc.record({ index: fc.integer({ min: 1, max: 40 }) }),
  fc.record({ index: fc.constant(1), passRows: fc.integer({ min: 10, max: 60 }) }),
  fc.record({
    afterSeq: fc.nat(40),
    rows: fc.nat(40),
    by: minutes(-90, 90),
    notBefore: fc.option(time, { nil: undefined }),
  }),
);
const queries = (steps, edge) =>
  fc.array(
    fc.record(
      {
        stat: fc.constantFrom('mean', 'min', 'max', 'share'),
        step: fc.constantFrom(...steps),
        timeZone: fc.constantFrom(undefined, 'Asia/Kathmandu', 'Europe/Berlin'),
        from: edge,
        to: edge,
      },
      { requiredKeys: ['stat', 'step'] },
    ),
    { minLength: 3, maxLength: 3 },
  );

test('whatever came late, was re-dated or has been rolled up yet, each statistic is exact, also once the rows are gone', () => {
  const rawQueries = queries([7 * MINUTE, 15 * MINUTE, HOUR, DAY], time);
  const laterQueries = queries(
    [15 * MINUTE, HOUR, DAY],
    time.map((at) => at - (at % (15 * MINUTE))),
  );
  const property = fc.property(fc.array(action, { maxLength: 12 }), rawQueries, laterQueries, (actions, ...asked) => {
    const [history, readings] = [new HistoryDatabase(':memory:'), []];
    const nameOf = ({ value }) => (typeof value === 'boolean' ? 'contact' : 'temperature');
    for (const [id, { add, index, passRows, afterSeq, rows, by, notBefore }] of actions.entries()) {
      if (add) {
        history.add(add.map((each) => ['a', nameOf(each), each.at, each.value]));
        readings.push(...add.map((each) => ({ ...each })));
      } else if (index) history.indexer.step(index, { passRows });
      else {
        history.redate({ id: `${id}`, afterSeq, toSeq: afterSeq + rows, by, notBefore });
        for (const each of readings.slice(afterSeq, afterSeq + rows)) each.at = Math.max(each.at + by, notBefore ?? 0);
      }
    }
    for (const some of asked) {
      for (const query of some) {
        for (const name of query.stat === 'share' ? ['contact'] : ['contact', 'temperature']) {
          const found = history.points('a', name, { ...query, now: NOW - 1 }).map(([at, value]) => [at, Number(value)]);
          expect(found).toEqual(
            expected(
              readings.filter((each) => nameOf(each) === name),
              query,
            ),
          );
        }
      }
      history.expireAll();
      expect([history.points('a', 'contact'), history.points('a', 'temperature')]).toEqual([[], []]);
    }
    history.db.close();
  });
  fc.assert(property, { numRuns: 60 });
});

test('a reading that comes after the others of its hour were pruned still counts', () => {
  const history = new HistoryDatabase(':memory:');
  history.add([
    ['a', 't', START, 10],
    ['a', 'on', START + 6 * MINUTE, true],
    ['a', 'on', START + 9 * MINUTE, false],
  ]);
  history.expireAll();
  history.add([
    ['a', 't', START + MINUTE, 30],
    ['a', 'on', START + 3 * MINUTE, true],
    ['a', 'on', START + 54 * MINUTE, true],
  ]);
  history.expireAll();
  const hour = (name, stat) => history.points('a', name, { stat, step: HOUR, to: START + HOUR, now: NOW });
  expect([hour('t', 'mean'), hour('t', 'max'), hour('on', 'share')]).toEqual([
    [[START, 20]],
    [[START, 30]],
    [[START, 0.2]],
  ]);
});

test('a range that ends within a quarter whose rows are gone gets all of that quarter', () => {
  const history = new HistoryDatabase(':memory:');
  history.add([
    ['a', 't', START, 10],
    ['a', 't', START + 5 * MINUTE, 20],
  ]);
  const query = { stat: 'max', step: HOUR, to: START + MINUTE };
  expect(history.points('a', 't', query)).toEqual([[START, 10]]);
  history.expireAll();
  expect(history.points('a', 't', query)).toEqual([[START, 20]]);
});

test('a re-dating that is committed twice moves its rows once', () => {
  const history = new HistoryDatabase(':memory:');
  history.add([['a', 't', 0, 10]]);
  const [first, second] = [HOUR, DAY].map((by) => ({ id: `${by}`, afterSeq: 0, toSeq: 1, by }));
  history.redate(first);
  history.redate(first, second);
  expect(history.points('a', 't')).toEqual([[DAY + HOUR, 10]]);
});
