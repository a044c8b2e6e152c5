import { EventEmitter } from 'node:events';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Timekeeper } from '#gateway/health/timekeeper.js';
import { Journal } from '#gateway/store/commit/journal.js';
import { LIMITS } from '#schemas/limits.js';
import { FakeClock } from '../support/fake-clock.js';

const DAY = 86_400;

/** Plays boots and steps, each with a date that is wrong by so many days and one reading. It ends with the right date. */
function play(errors, isLastABoot) {
  const [clock, records, rows] = [new FakeClock(), {}, []];
  let [time, journal, error, runs] = [undefined, undefined, 0, 0];
  const table = (kind) => {
    records[kind] ??= new Map();
    return { load: () => structuredClone(records[kind]), put: (key, value) => records[kind].set(key, value) };
  };
  const store = Object.assign(new EventEmitter(), {
    table,
    lastSeq: 0,
    whenStored: (call) => call(true),
    append([seq, at]) {
      store.lastSeq = seq;
      rows.push({ seq, at, truth: at - error * DAY * 1000 });
    },
    redate({ afterSeq, toSeq, by, notBefore = -Infinity }) {
      for (const row of rows) if (row.seq > afterSeq && row.seq <= toSeq) row.at = Math.max(notBefore, row.at + by);
    },
  });
  for (const [days, isBoot] of [[0, true], ...errors, [0, isLastABoot]]) {
    if (isBoot) time?.stop();
    if (isBoot) store.removeAllListeners();
    clock.step((days - error) * DAY);
    error = days;
    if (isBoot) {
      store.run = String(runs++);
      journal = new Journal(store);
      time = new Timekeeper(clock, store, journal);
    }
    journal.addReading({ kind: 'node', id: 'hall' }, null, 'n', 'n', 1, time.now().wall);
    clock.advance(5);
  }
  return { time, misdated: rows.filter(({ at, truth }) => at !== truth) };
}

test('whatever wrong dates follow one far ahead, history does not age and the right date mends every row', () => {
  const ahead = fc.integer({ min: 2, max: 300 }).map((tens) => tens * 10);
  const later = fc.array(fc.tuple(fc.oneof(ahead, fc.constant(-20_000)), fc.boolean()), { maxLength: 8 });
  fc.assert(
    fc.property(fc.tuple(ahead, fc.boolean()), later, fc.boolean(), (first, rest, isLastABoot) => {
      const { time, misdated } = play([first, ...rest], isLastABoot);
      expect([time.status, time.historyTime(), misdated]).toEqual(['ok', (rest.length + 3) * 5_000, []]);
    }),
    { seed: 1, numRuns: 500 },
  );
});

test('after more wrong boots than are remembered, the clock still recovers and only the oldest rows stay misdated', () => {
  const errors = Array.from({ length: LIMITS.dateJumps + 9 }, (_, i) => [900 + i, true]);
  const { time, misdated } = play(errors, true);
  expect([time.status, misdated.map(({ seq }) => seq)]).toEqual(['ok', [2, 3, 4, 5, 6, 7, 8, 9, 10, 11]]);
});
