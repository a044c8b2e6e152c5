// biome-ignore-all lint/suspicious/noThenProperty: `then` is a word of the rules' language.
import { expect, test } from 'vitest';
import { spanAt } from '#gateway/core/rule/times.js';
import { FakeClock } from '../../../support/fake-clock.js';
import { House } from '../../../support/house.js';

const TROMSO = { timezone: 'Europe/Oslo', location: { latitude: 69.65, longitude: 18.96 } };
const local = (date) => new Date(date).toLocaleString('sv', { timeZone: TROMSO.timezone }).slice(0, 16);

/** A year has too many seconds for the timekeeper to look at each, so only the timers that matter are kept. */
class SparseClock extends FakeClock {
  after = (milliseconds, call) => super.after(milliseconds === 1_000 ? 600_000 : milliseconds, call);
}

test('a year in the Arctic passes through both changes of summer time, a polar day and a polar night', async () => {
  const house = new House({ clock: new SparseClock('2026-01-01T00:00:00Z') });
  const porch = house.addRelay('porch');
  for (const [name, value] of Object.entries(TROMSO)) await house.set(name, value);
  await house.define('porch', { while: { from: 'sunset', to: '23:00' }, switch: ['node/porch'] });
  await house.define('night', { when: { at: '02:30' }, then: [{ notify: 'Half past two' }] });
  await house.define('dawn', { when: { at: 'sunrise', days: ['sun'] }, then: [{ notify: 'Sunday sunrise' }] });
  await house.pass(365 * 86_400 - 3_600);

  const times = (path) => house.events(path).map(({ at }) => local(at));
  const nights = times('rule/night/ran');
  expect(new Set(nights.map((time) => time.slice(0, 10))).size).toBe(365);
  expect(nights).toHaveLength(365);
  expect(nights.filter((time) => !time.endsWith('02:30'))).toEqual(['2026-03-29 03:00']);

  const on = (day) => times('rule/porch/ran').filter((time) => time.startsWith(day));
  expect(on('2026-12-21')).toEqual([expect.stringMatching(/ 11:4\d$/)]);
  expect(on('2026-03-20')).toEqual([expect.stringMatching(/ 18:0\d$/)]);
  expect([on('2026-05-15'), on('2026-06')]).toEqual([[], []]);
  expect(new Set(times('rule/porch/ended').map((time) => time.slice(11)))).toEqual(new Set(['23:00']));
  expect(porch.on).toBe(false);

  const sunrises = house.events('rule/dawn/ran').map(({ at }) => at.slice(5, 7));
  expect(sunrises.filter((month) => month === '06' || month === '12')).toEqual([]);
  expect(sunrises.filter((month) => month === '03')).toHaveLength(5);
});

test.each([
  [{ from: 'sunset', to: 'sunrise' }, '2026-12-21T11:00Z', true],
  [{ from: 'sunset-30m', to: 'sunrise' }, '2026-06-21T22:30Z', false],
  [{ from: 'sunrise', to: 'sunset' }, '2026-06-21T23:30Z', true],
  [{ from: 'sunrise', to: 'sunset' }, '2026-12-21T11:00Z', false],
  [{ from: '06:30', to: 'sunrise' }, '2026-04-20T10:00Z', false],
  [{ from: '22:00', to: '06:00', days: ['fri'] }, '2026-03-07T03:00Z', true],
  [{ from: '22:00', to: '06:00', days: ['fri'] }, '2026-03-06T03:00Z', false],
  [{ from: '00:00', to: '00:00', days: ['sat'] }, '2026-03-07T20:00Z', true],
])('%j at %s holds: %s', (span, date, holds) => {
  expect(spanAt(span, Date.parse(date), TROMSO).holds).toBe(holds);
});
