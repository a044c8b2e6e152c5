import { expect, test } from 'vitest';
import { Core } from '../../support/core.js';

test("a replacement ends the old device's alarms and motion, and does not begin again an alarm that holds", async () => {
  const core = new Core();
  core.report('hall', { motion: true, temperature: 30 });
  await core.set('node/hall/temperature_max', 25);
  await core.set('node/hall/expected_interval', 10);
  core.advance(10);
  core.report('spare', { motion: false, temperature: 31 });
  await core.set('node/spare/replaces', 'hall');
  expect(core.events('node/hall/alarm').map(({ alarm, active }) => [alarm, active])).toEqual([
    ['temperature_max', true],
    ['silence', true],
    ['silence', false],
  ]);
  expect([core.state('node/hall/alarms'), core.events('node/hall/clear').length]).toEqual([['temperature_max'], 1]);
  expect(core.history('node/hall/motion')).toEqual([true, false]);
});

test("a replacement's own limit goes if it would put min above max", async () => {
  const core = new Core();
  for (const id of ['hall', 'spare']) core.report(id, { temperature: 20 });
  await core.set('node/hall/temperature_min', 10);
  await core.set('node/spare/temperature_max', -15);
  await core.set('node/spare/replaces', 'hall');
  const states = ['temperature_min', 'temperature_max', 'alarms'].map((name) => core.state(`node/hall/${name}`));
  expect(states).toEqual([10, null, []]);
});
