import { expect, test } from 'vitest';
import { scriptedGateway } from '../../support/scripted.js';

const [HOUR, DAY] = [3_600, 86_400];
const START = Date.parse('2026-03-01T08:00:00Z');
const OK = ['ok', []];
const AHEAD = ['ahead', ['clock']];
const BEHIND = ['behind', ['clock']];

/** A gateway that keeps 14 days. Each `read` stores a reading and runs for ten seconds, and one has been made. */
async function site() {
  const gateway = await scriptedGateway({ keep: '14d' });
  const { clock } = gateway;
  let count = 0;
  const setDate = (daysWrong) => clock.step((START + clock.monotonic() - clock.wall()) / 1000 + daysWrong * DAY);
  const secondsOf = ({ at }) => (Date.parse(at) - START) / 1000;
  const site = {
    gateway,
    setDate,
    read: () => gateway.report('hall', { temperature: ++count }).then(() => gateway.advance(10)),
    /** Restarts after `down` seconds, with a date that is wrong by so many days. */
    boot: (daysWrong, down = 0) => gateway.restart({ meanwhile: () => clock.advance(down) ?? setDate(daysWrong) }),
    /** Each reading's date, in seconds from the start. */
    async dates() {
      await gateway.running.store.commit();
      const { points } = (await gateway.http('nodes/hall/history/temperature?to=2100-01-01T00:00:00Z')).body;
      return points.sort((a, b) => a.value - b.value).map(secondsOf);
    },
    stateDate: () => secondsOf(gateway.latest(gateway.topic('node/hall/temperature', 'state'))),
    clock: () => [gateway.state('clock'), gateway.problems()],
  };
  await site.read();
  return site;
}

test('a boot 900 days ahead prunes nothing, and its rows and state are re-dated at the next right boot', async () => {
  const { read, boot, dates, stateDate, clock } = await site();
  await boot(900);
  await read();
  expect([clock(), await dates()]).toEqual([AHEAD, [0, 900 * DAY + 10]]);
  await boot(0, 60);
  expect([clock(), await dates(), stateDate()]).toEqual([OK, [0, 10], 10]);
});

test('a wrong boot that is put right while it runs gets its exact dates', async () => {
  const { read, boot, setDate, dates, stateDate, clock, gateway } = await site();
  await boot(900, HOUR);
  await read();
  setDate(0);
  await gateway.advance(1);
  expect([clock(), await dates(), stateDate()]).toEqual([OK, [0, HOUR + 10], HOUR + 10]);
});

test('a step far ahead while running is doubted, and taken back by the step that undoes it', async () => {
  const { read, setDate, dates, clock } = await site();
  setDate(900);
  await read();
  expect(clock()).toEqual(AHEAD);
  setDate(0);
  await read();
  expect([clock(), await dates()]).toEqual([OK, [0, 10, 20]]);
});

test.each([
  ['the same wrong date', [900, 900, 900, 900]],
  ['ever later dates', [40, 80, 83, 400, 3_000]],
  ['dates that go both ways', [900, 800, -20_000, 100, 5_000]],
  ['a last date that was never set', [900, -20_000]],
])('boots with %s cost no reading and leave none misdated', async (_, errors) => {
  const { read, boot, dates, clock } = await site();
  for (const days of errors) {
    await boot(days);
    await read();
    expect(clock()[0]).not.toBe('ok');
  }
  await boot(0);
  expect([clock(), await dates()]).toEqual([OK, [0, ...errors.map((_, i) => 10 * (i + 1))]]);
});

test('motion that fell due while down is cleared before the first publish, also after a wrong boot', async () => {
  const { gateway, boot } = await site();
  await gateway.report('hall', { motion: true });
  await boot(900);
  expect(gateway.state('node/hall/motion')).toBe(false);
  await gateway.report('hall', { motion: true });
  await boot(0, HOUR);
  expect(gateway.state('node/hall/motion')).toBe(false);
  expect(await gateway.history('node/hall/motion')).toEqual([true, false, true, false]);
});

test('a real downtime of months is believed after an hour of running, over restarts, and keeps its dates', async () => {
  const { read, boot, dates, clock, gateway } = await site();
  await boot(0, 200 * DAY);
  await read();
  await gateway.advance(HOUR / 2);
  await boot(0, 5 * HOUR);
  expect(clock()).toEqual(AHEAD);
  await gateway.advance(HOUR / 2);
  expect(clock()).toEqual(OK);
  await boot(900);
  await boot(0);
  expect([clock(), await dates()]).toEqual([OK, [0, 200 * DAY + 10]]);
});

test('a stale date after a true jump is behind, and takes nothing back', async () => {
  const { read, setDate, dates, clock, gateway } = await site();
  setDate(200);
  await read();
  await gateway.advance(600);
  await gateway.restart({ meanwhile: () => gateway.clock.step(-200 * DAY - 610) });
  expect([clock(), await dates()]).toEqual([BEHIND, [0, 200 * DAY + 10]]);
});

test.each([
  ['a date that could be true is believed', -30, OK],
  ['a date that was never set stays doubted', -20_000, BEHIND],
])('after a day behind rows that no known jump explains, %s', async (_, days, status) => {
  const { boot, dates, clock, gateway } = await site();
  await boot(days);
  await gateway.advance(DAY - 60);
  expect(clock()).toEqual(BEHIND);
  await gateway.advance(61);
  expect([clock(), await dates()]).toEqual([status, [0]]);
});

test('history still ages by a short downtime', async () => {
  const gateway = await scriptedGateway({ keep: '2h' });
  await gateway.report('hall', { temperature: 1 });
  await gateway.running.store.commit();
  await gateway.advance(600);
  await gateway.restart({ meanwhile: () => gateway.clock.advance(3 * HOUR) });
  await expect.poll(() => gateway.history('node/hall/temperature')).toEqual([]);
});
