import { expect, test } from 'vitest';
import { CONTROLS } from '#schemas/properties.js';
import { testGateway } from '../../support/gateway.js';

test('a relay can be a trigger, and its unchanged state is no new detection after a clear', async () => {
  let host;
  const extraDrivers = (given) => {
    host = given;
    return [];
  };
  const gateway = await testGateway({ extraDrivers });
  const report = (property, value) => {
    const device = { family: 'test', source: 'test', address: 'porch' };
    host.report({ device, description: { properties: { on: CONTROLS.on } }, readings: [{ property, value }] });
    return gateway.settle();
  };
  await report('on', false);
  expect(await gateway.set('node/porch/trigger', 'on')).toMatchObject({ status: 'confirmed' });
  await report('on', true);
  await report('motion', false);
  await report('on', true);
  expect(gateway.events('node/porch/motion')).toHaveLength(1);
  expect(gateway.events('node/porch/change')).toEqual([]);
});
