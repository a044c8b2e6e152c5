import { expect, test } from 'vitest';
import { FakeClock } from '../support/fake-clock.js';
import { testGateway } from '../support/gateway.js';

const RETAINED = { retain: true };
const zigbee = (fields) => [
  'tele/zb/SENSOR',
  { ZbReceived: { '0x1A2B': { Device: '0x1A2B', ...fields, Endpoint: 1 } } },
];

test.for([
  ['SetOption73', 'a', ['stat/a/RESULT', { Button2: { Action: 'DOUBLE' } }], { action: 'double', button: 2 }],
  ['SetOption4', 'a', ['stat/a/BUTTON1', { Button1: { Action: 'CLEAR' } }], { action: 'release', button: 1 }],
  ['Tasmota 8', 'a', ['stat/a/BUTTON1', { ACTION: 'HOLD' }], { action: 'hold', button: 1 }],
  ['SetOption19', 'a', ['stat/a/BUTTON1T', { TRIG: 'TRIPLE' }], { action: 'triple', button: 1 }],
  ["a Tasmota rule's number", 'a', ['stat/a/BUTTON3', '10'], { action: 'single', button: 3 }],
  ["a wall switch's gesture", 'a', ['stat/a/RESULT', { Switch2: { Action: 'HOLD' } }], { action: 'hold', switch: 2 }],
  ['a bridged remote', '0x1a2b', zigbee({ '0006!02': '', Power: 2 }), { action: 'toggle', button: 1 }],
  ['a bridged dimmer', '0x1a2b', zigbee({ '0008!06': '002B0500', DimmerUp: true }), { action: 'dimmer_up' }],
  ['a bridged Aqara button', '0x1a2b', zigbee({ click: 'double' }), { action: 'double' }],
  ['a MySensors scene', 'mysensors-5', ['gw-out/5/2/1/0/19', '3'], { action: 'scene_on', scene: 3, button: 2 }],
  ["a sketch's topic", 'a', ['mote/a/action', 'SINGLE'], { action: 'single' }],
  [
    "a sketch's JSON",
    'a',
    ['mote/a', { action: 'turn', button: 2, action_angle: 90 }],
    { action: 'turn', button: 2, angle: 90 },
  ],
])('%s gives a press each time, and none when it is retained', async ([, id, message, press]) => {
  const gateway = await testGateway();
  for (const options of [{}, {}, RETAINED]) await gateway.publish(...message, options);
  await gateway.restart();
  expect(gateway.state(`node/${id}/on`)).toBeUndefined();
  expect(gateway.events(`node/${id}/press`)).toMatchObject([press, press]);
  expect(gateway.events(`node/${id}/motion`)).toEqual([]);
});

test("a MySensors echo, a sketch's empty action and a button's OFF are no presses", async () => {
  const gateway = await testGateway();
  await gateway.publish('gw-out/5/2/1/0/0', '20');
  await gateway.publish('gw-out/5/2/1/1/19', '3');
  await gateway.publish('mote/a', { action: '', battery: 90 });
  await gateway.publish('tele/b/LWT', 'Online');
  await gateway.publish('stat/b/BUTTON1', { STATE: 'OFF' });
  expect(gateway.nodes().map((id) => gateway.events(`node/${id}/press`))).toEqual([[], [], []]);
});

test("a Tasmota device's command is a press on its ButtonTopic only, which it is asked for once", async () => {
  const gateway = await testGateway();
  const board = await gateway.connect('device');
  await board.subscribeAsync('cmnd/a/#');
  const say = (topic, payload) => board.publishAsync(topic, payload, { qos: 1 });
  await say('tele/a/LWT', 'Online');
  await say('cmnd/lamp/POWER', 'TOGGLE');
  await expect.poll(() => board.heard.map(({ topic }) => topic)).toEqual(['cmnd/a/ButtonTopic']);
  await say('stat/a/RESULT', '{"ButtonTopic":"lamp"}');
  await say('cmnd/lamp/POWER2', 'HOLD');
  await say('cmnd/fan/POWER', 'TOGGLE');
  await gateway.publish('cmnd/lamp/POWER', 'TOGGLE');
  expect(gateway.events('node/a/press')).toMatchObject([
    { action: 'single', button: 1 },
    { action: 'hold', button: 2 },
  ]);
  expect(board.heard).toHaveLength(1);
});

test("ESPHome's retained events are presses, but not the copy that comes back with its discovery", async () => {
  const gateway = await testGateway({ clock: new FakeClock() });
  const config = ['homeassistant/event/a/bell/config', { stat_t: 'a/event/bell/state', evt_typ: ['ring'] }];
  const ring = ['a/event/bell/state', { event_type: 'ring' }];
  for (const message of [config, ring, ring]) await gateway.publish(...message, RETAINED);
  expect(gateway.events('node/a/press')).toMatchObject([{ action: 'ring', button: 'bell' }, { action: 'ring' }]);
  await gateway.advance(60);
  await gateway.restart();
  const before = gateway.events('node/a/press').length;
  for (const message of [config, ring]) await gateway.publish(...message, RETAINED);
  expect(gateway.events('node/a/press')).toHaveLength(before);
  await gateway.publish(...ring, RETAINED);
  expect(gateway.events('node/a/press')).toHaveLength(before + 1);
});
