import { expect, test } from 'vitest';
import { scriptedGateway } from '../../support/scripted.js';

test("a replacement ends the old device's alarms and motion, and does not begin again an alarm that holds", async () => {
  const gateway = await scriptedGateway();
  await gateway.report('hall', { motion: true, temperature: 30 });
  await gateway.set('node/hall/temperature_max', 25);
  await gateway.set('node/hall/expected_interval', 10);
  await gateway.advance(10);
  await gateway.report('spare', { motion: false, temperature: 31 });
  await gateway.set('node/spare/replaces', 'hall');
  expect(gateway.events('node/hall/alarm').map(({ alarm, active }) => [alarm, active])).toEqual([
    ['temperature_max', true],
    ['silence', true],
    ['silence', false],
  ]);
  expect([gateway.state('node/hall/alarms'), gateway.events('node/hall/clear').length]).toEqual([
    ['temperature_max'],
    1,
  ]);
  expect(await gateway.history('node/hall/motion')).toEqual([true, false]);
});

test("a replacement's own limit goes if it would put min above max", async () => {
  const gateway = await scriptedGateway();
  for (const id of ['hall', 'spare']) await gateway.report(id, { temperature: 20 });
  await gateway.set('node/hall/temperature_min', 10);
  await gateway.set('node/spare/temperature_max', -15);
  await gateway.set('node/spare/replaces', 'hall');
  const states = ['temperature_min', 'temperature_max', 'alarms'].map((name) => gateway.state(`node/hall/${name}`));
  expect(states).toEqual([10, null, []]);
});
