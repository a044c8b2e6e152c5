import { pino } from 'pino';
import { expect, test } from 'vitest';
import { Problems } from '#gateway/health/problems.js';
import { FakeClock } from '../../support/fake-clock.js';

test('a problem that arises while the list is on its way out is shown after that list', () => {
  const heardByLast = [];
  const problems = new Problems(pino({ enabled: false }), new FakeClock(), (list) => {
    problems.raise('slow_subscriber', 'The first subscriber stopped reading.');
    heardByLast.push(list.map(({ code }) => code));
  });
  problems.raise('influx', 'InfluxDB is behind.');
  expect(heardByLast).toEqual([['influx'], ['influx', 'slow_subscriber']]);
});
