import { expect, test } from 'vitest';
import { FakeClock } from '../../support/fake-clock.js';
import { scriptedGateway } from '../../support/scripted.js';

const DAY = 86_400;
const datesOf = async (gateway) =>
  (await gateway.http('nodes/hall/history/temperature')).body.points.map(({ at }) => at);

test.each([90, -90])('a step of %i days fires, expires and prunes nothing', async (days) => {
  const gateway = await scriptedGateway({ keep: '30d' });
  await gateway.report('hall', { motion: true, temperature: 20 });
  await gateway.advance(10);
  gateway.clock.step(days * DAY);
  await gateway.advance(30);
  expect(gateway.state('clock')).toBe(days > 0 ? 'ahead' : 'behind');
  await gateway.restart();
  await gateway.advance(49);
  expect([gateway.state('node/hall/motion'), gateway.state('node/hall/status')]).toEqual([true, 'online']);
  await gateway.advance(1);
  expect([gateway.state('node/hall/motion'), gateway.events('node/hall/motion').length]).toEqual([false, 1]);
  expect(await gateway.history('node/hall/temperature')).toEqual([20]);
});

test("after a boot in 1970, this boot's rows and state are re-dated when the clock is put right", async () => {
  const gateway = await scriptedGateway();
  await gateway.report('hall', { temperature: 20 });
  await gateway.restart({ meanwhile: () => Object.assign(gateway, { clock: new FakeClock(0) }) });
  await gateway.advance(30);
  await gateway.report('hall', { temperature: 21 });
  expect([gateway.state('clock'), gateway.state('node/hall/temperature'), gateway.problems()]).toEqual([
    'behind',
    21,
    ['clock'],
  ]);

  gateway.clock.step(Date.parse('2026-03-01T09:00:00Z') / 1000);
  await gateway.advance(1);
  await gateway.report('hall', { humidity: 40 });
  expect([gateway.state('clock'), gateway.state('node/hall/status'), gateway.problems()]).toEqual(['ok', 'online', []]);
  expect(await datesOf(gateway)).toEqual(['2026-03-01T08:00:00.000Z', '2026-03-01T09:00:30.000Z']);
  const { at, since } = gateway.latest(gateway.topic('node/hall/temperature', 'state'));
  expect([at, since]).toEqual(Array(2).fill('2026-03-01T09:00:30.000Z'));
});

test('a step forward of a clock that seemed right re-dates nothing', async () => {
  const gateway = await scriptedGateway();
  await gateway.report('hall', { temperature: 20 });
  gateway.clock.step(3600);
  await gateway.report('hall', { temperature: 21 });
  expect(await datesOf(gateway)).toEqual(['2026-03-01T08:00:00.000Z', '2026-03-01T09:00:00.000Z']);
});
