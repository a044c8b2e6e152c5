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
