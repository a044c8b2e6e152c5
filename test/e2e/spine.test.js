import { expect, test } from 'vitest';
import { FakeClock } from '../support/fake-clock.js';
import { gatewayProcess, testGateway } from '../support/gateway.js';

test('an acknowledged reading and a confirmed setting outlive a kill', async () => {
  const gateway = await gatewayProcess();
  await gateway.publish('mote/hall/temperature', '21.5');
  expect(await gateway.set('node/hall/hold', 30)).toMatchObject({ status: 'confirmed', value: 30, final: true });
  await gateway.restart();
  await expect.poll(() => gateway.state('node/hall/temperature')).toBe(21.5);
  expect(gateway.state('node/hall/hold')).toBe(30);
  expect(await gateway.history('node/hall/temperature')).toEqual([21.5]);
});

test('two gateways in one process share nothing', async () => {
  const [north, south] = [
    await testGateway({ id: 'north', clock: new FakeClock() }),
    await testGateway({ id: 'south' }),
  ];
  await north.publish('mote/hall/motion', '1');
  await south.publish('mote/shed/motion', '1');
  await north.advance(90);
  expect([north.nodes(), south.nodes()]).toEqual([['hall'], ['shed']]);
  expect([north.state('node/hall/motion'), south.state('node/shed/motion')]).toEqual([false, true]);
});
