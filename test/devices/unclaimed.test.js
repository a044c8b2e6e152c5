// Nothing that a device sends vanishes: what is neither read nor refused is listed.
import { expect, test } from 'vitest';
import { testGateway } from '../support/gateway.js';
import { gatewayWithPort } from '../support/serial.js';

async function unclaimed(gateway) {
  const { body } = await gateway.http('unclaimed', { as: 'installer' });
  return body.map(({ topic, payload, unread }) => [topic, unread ?? payload]).sort();
}

const SENSOR = {
  Time: '2026-03-01T09:00:00',
  Switch1: 'ON',
  AM2301: { Temperature: 20 },
  RfReceived: { Data: '0xA1B2' },
  TempUnit: 'C',
};

test('the rest of a message that was read in part is listed, and housekeeping is not', async () => {
  const gateway = await testGateway();
  await gateway.publish('tele/a/SENSOR', SENSOR);
  await gateway.publish('tele/a/STATE', { Time: SENSOR.Time, Uptime: '0T00:01:00', Heap: 25, POWER: 'ON' });
  await gateway.publish('stat/a/RESULT', { POWER: 'OFF', Timer1: { Enable: 0 } });
  await gateway.publish('mote/b', { temp: 20, temperature: 4, soil: { value: 3, depth: 10 } });
  await gateway.publish('gw-out/5/255/3/0/9', 'a log line');
  expect(await unclaimed(gateway)).toEqual([
    ['gw-out/5/255/3/0/9', 'a log line'],
    ['mote/b', ['temperature', 'soil_depth']],
    ['stat/a/RESULT', ['Timer1']],
    ['tele/a/SENSOR', ['RfReceived.Data']],
  ]);
  expect(['a', 'b'].map((id) => gateway.state(`node/${id}/temperature`))).toEqual([20, 20]);
});

test("a mapping takes its fields onto the device's own node, and the family reads the others", async () => {
  const gateway = await testGateway();
  await gateway.publish('tele/a/SENSOR', { ...SENSOR, Switch1: undefined });
  const common = { topic: 'tele/+/SENSOR', node: '{1}' };
  await gateway.set('mappings', [
    { ...common, path: 'Switch1', property: 'contact', true: 'OFF' },
    { ...common, path: 'RfReceived.Data', property: 'action' },
    { topic: 'mote/shed', path: 'levels[0]', node: 'tank', property: 'depth' },
  ]);
  expect(await unclaimed(gateway)).toEqual([]);
  await gateway.publish('tele/a/SENSOR', { ...SENSOR, AM2301: { Temperature: 21 } });
  await gateway.publish('mote/shed', { temp: 5, levels: [7, 8] });
  expect(gateway.nodes()).toEqual(['a', 'shed', 'tank']);
  const states = ['a/temperature', 'a/contact', 'a/motion', 'shed/levels_1', 'shed/levels_2', 'tank/depth'];
  expect(states.map((path) => gateway.state(`node/${path}`))).toEqual([21, false, undefined, undefined, 8, 7]);
  expect(gateway.events('node/a/press')).toMatchObject([{ action: '0xA1B2' }]);
  expect(await unclaimed(gateway)).toEqual([]);
});

test('a mapping that has made its own node keeps it when the family makes one too', async () => {
  const gateway = await testGateway();
  await gateway.set('mappings', [{ topic: 'tele/a/SENSOR', path: 'Tank.Level', node: 'a', property: 'level' }]);
  await gateway.publish('tele/a/SENSOR', { Tank: { Level: 1 } });
  await gateway.publish('tele/a/SENSOR', { Tank: { Level: 2 }, DHT11: { Humidity: 40 } });
  expect([await gateway.history('node/a/level'), gateway.nodes().length]).toEqual([[1, 2], 2]);
});

test("a mapping's action is a press each time, unless it is retained", async () => {
  const gateway = await testGateway();
  await gateway.set('mappings', [{ topic: 'remote', node: 'remote', property: 'action' }]);
  for (const retain of [false, false, true]) await gateway.publish('remote', 'Double', { retain });
  expect(gateway.events('node/remote/press')).toMatchObject([{ action: 'double' }, { action: 'double' }]);
  expect(await unclaimed(gateway)).toEqual([['remote', ['action']]]);
});

test("a port's lines that are no readings are listed, before and after it is recognised", async () => {
  const { gateway, line, send } = await gatewayWithPort();
  await send('412\t17\r\n');
  expect(await unclaimed(gateway)).toEqual([[line.port, '412\t17']]);
  await send('id=shed temp=4 note=door is ajar\n');
  await gateway.advance(3);
  expect(await unclaimed(gateway)).toEqual([[line.port, ['note']]]);
  await send('0;255;3;0;14;Gateway startup complete.\n7;255;4;0;0;0A0B\n');
  expect(await unclaimed(gateway)).toEqual([[line.port, '7;255;4;0;0;0A0B']]);
});
