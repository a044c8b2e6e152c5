import { expect, test } from 'vitest';
import { CONTROLS } from '#schemas/properties.js';
import { testGateway } from '../../support/gateway.js';
import { scriptedGateway } from '../../support/scripted.js';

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

test.each([
  ['turned round', '!contact', false],
  ['taken away', null, false],
  ['set again', 'contact', true],
])('when a trigger that holds motion is %s (%s), motion is %s', async (_, trigger, motion) => {
  const gateway = await scriptedGateway();
  await gateway.report('door', { contact: false });
  await gateway.set('node/door/trigger', 'contact');
  await gateway.report('door', { contact: true });
  await gateway.set('node/door/trigger', trigger);
  expect([gateway.state('node/door/motion'), gateway.events('node/door/motion').length]).toEqual([motion, 1]);
  expect(gateway.events('node/door/clear')).toHaveLength(motion ? 0 : 1);
});
