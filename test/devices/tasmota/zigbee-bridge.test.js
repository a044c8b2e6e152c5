import { expect, test } from 'vitest';
import { testGateway } from '../../support/gateway.js';

const fields = (more, Device = '0x1A2B') => ({ Device, Name: 'Back door', Endpoint: 1, LinkQuality: 90, ...more });
const received = (more, Device = '0x1A2B') => ({ ZbReceived: { [Device]: fields(more, Device) } });

test('a device is one node, whatever options shape its topic and its message', async () => {
  const gateway = await testGateway();
  const door = (Contact) => fields({ ZoneStatusChange: Contact, Contact });
  for (const message of [
    ['tele/zb/SENSOR', { ZbReceived: { '0x1A2B': door(0) } }],
    ['tele/zb/SENSOR', { 'Back door': door(1) }],
    ['tele/zb/1A2B/SENSOR', { ZbReceived: door(0) }],
    ['tele/zb/Back door_1/ZbReceived', door(1)],
    ['tele/zb/RESULT', { ZbReceived: { '0x1A2B': { Contact: 0 } } }],
  ])
    await gateway.publish(...message);
  expect([gateway.nodes(), gateway.state('node/0x1a2b/name')]).toEqual([['0x1a2b'], 'Back door']);
  expect(gateway.states('node/0x1a2b/contact')).toEqual([true, false, true, false, true]);
});

test("its values are its own, in the gateway's units, and never the bridge's", async () => {
  const gateway = await testGateway();
  await gateway.publish('tele/zb/SENSOR', { ESP32: { Temperature: 104 }, TempUnit: 'F' });
  await gateway.publish(
    'tele/zb/SENSOR',
    received({ Temperature: 21.5, BatteryPercentage: 80, ZoneStatusChange: 5, Water: 1 }),
  );
  await gateway.publish('tele/zb/SENSOR', received({ Occupancy: 1 }, '0x221C'));
  await gateway.publish('tele/zb/SENSOR', received({ '0006!42': '0008070000', Power: 1, PowerOnTime: 180 }, '0x221C'));
  await gateway.publish('tele/zb/SENSOR', '{"door":{"Device":"0x1A2B","Contact":1,"Endp');
  const names = ['temperature', 'battery', 'water_leak', 'tamper', 'battery_low', 'link_quality'];
  expect(names.map((name) => gateway.state(`node/0x1a2b/${name}`))).toEqual([21.5, 80, true, true, false, 90]);
  expect([gateway.events('node/0x221c/motion').length, gateway.events('node/0x221c/press')]).toEqual([2, []]);
  expect(['temperature', 'contact'].map((name) => gateway.state(`node/zb/${name}`))).toEqual([undefined, undefined]);
});

test("the bridge's stored values are no readings, and two bridges may use one address", async () => {
  const gateway = await testGateway();
  for (const bridge of ['up', 'down']) await gateway.publish(`tele/${bridge}/SENSOR`, received({ Occupancy: 0 }));
  await gateway.publish('tele/up/SENSOR', { ZbInfo: { '0x1A2B': fields({ ModelId: 'MS01', Occupancy: 1 }) } });
  expect([gateway.nodes().length, gateway.events('node/0x1a2b/motion')]).toEqual([2, []]);
  expect(gateway.info('node/0x1a2b').model).toBe('MS01');
});

test('a plug keeps its node when it joins again under another address, and is switched there', async () => {
  const gateway = await testGateway();
  const joined = (ShortAddr, IEEEAddr) =>
    gateway.publish('tele/zb/RESULT', { ZbState: { Status: 30, IEEEAddr, ShortAddr } });
  await joined('0x1A2B', '0x00124B0000000001');
  await gateway.publish('tele/zb/SENSOR', received({ Power: 0, Endpoint: 3 }));
  await joined('0x7120', '0x00124B0000000001');
  await joined('0x1A2B', '0x00124B0000000002');
  await gateway.restart();
  await gateway.publish('tele/zb/SENSOR', received({ Power3: 0, Endpoint: 3 }, '0x7120'));
  await gateway.publish('tele/zb/SENSOR', received({ Temperature: 4 }));
  expect(gateway.nodes()).toEqual(['0x00124b0000000002', '0x1a2b']);

  const bridge = await gateway.connect('device');
  await bridge.subscribeAsync('cmnd/zb/ZbSend');
  await gateway.set('node/0x1a2b/on', true);
  await expect.poll(() => bridge.heard[0]?.text).toBe('{"Device":"0x7120","Endpoint":3,"Send":{"Power":1}}');
});
