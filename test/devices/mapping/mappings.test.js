import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '#gateway/config/load.js';
import { LIMITS } from '#schemas/limits.js';
import { testGateway } from '../../support/gateway.js';
import { scratch } from '../../support/system.js';

async function mapped(...mappings) {
  const gateway = await testGateway();
  expect(await gateway.set('mappings', mappings)).toMatchObject({ status: 'confirmed' });
  return gateway;
}

function configFile(text) {
  const file = join(scratch(), 'motegate.yaml');
  writeFileSync(file, text);
  return file;
}

const unclaimed = async (gateway) => (await gateway.http('unclaimed', { as: 'installer' })).body;
const attempt = (gateway, body, as = 'installer') => gateway.http('mappings/try', { as, method: 'POST', body });

test('a mapping that was set names nodes by the topic, converts units, and outlives a restart', async () => {
  const gateway = await mapped(
    { topic: 'shellies/+/sensor/temperature', node: '{1}', property: 'temperature', unit: 'F' },
    { topic: 'shellies/+/online', node: '{1}', property: 'status' },
  );
  await gateway.publish('shellies/shellyht-A1/sensor/temperature', '77');
  await gateway.restart();
  await gateway.publish('shellies/shellyht-A1/sensor/temperature', '68');
  await gateway.publish('shellies/shellyht-A1/online', 'false');
  await gateway.publish('shellies/shellyht-B2/online', 'false');
  expect(await gateway.history('node/shellyht-a1/temperature')).toEqual([25, 20]);
  expect(gateway.state('node/shellyht-a1/status')).toBe('offline');
  expect(gateway.nodes()).toEqual(['shellyht-a1']);
});

test('one topic feeds many nodes by what its JSON says, and one bad field costs no other', async () => {
  const common = { topic: 'rtl_433/+/events', where: { model: 'Nexus-TH' }, node: 'nexus-{channel}' };
  const gateway = await mapped(
    { ...common, path: 'temperature_C', property: 'temperature' },
    { ...common, path: '$.air["rel.hum"][1]', property: 'humidity', scale: 0.1, offset: -1 },
    { ...common, path: 'rssi', property: 'rssi' },
  );
  const send = (fields) => gateway.publish('rtl_433/pi/events', `{"model":"Nexus-TH",${fields}}`);
  await send('"channel":1,"temperature_C":4.5,"rssi":-70');
  await send('"channel":2,"temperature_C":nan,"air":{"rel.hum":[0,553]}');
  await send('"temperature_C":9');
  await gateway.publish('rtl_433/pi/events', { model: 'Other', channel: 3, temperature_C: 1 });
  await send('"channel":1,"temperature_C":4.5');
  expect(gateway.nodes()).toEqual(['nexus-1', 'nexus-2']);
  expect(['temperature', 'rssi'].map((name) => gateway.state(`node/nexus-1/${name}`))).toEqual([4.5, -70]);
  expect(gateway.state('node/nexus-2/humidity')).toBe(54.3);
  expect(gateway.events('node/nexus-2/rejected')).toMatchObject([{ property: 'temperature', code: 'sensor_fault' }]);
  expect(await unclaimed(gateway)).toMatchObject([
    { payload: expect.stringContaining('Other') },
    { unread: ['air["rel.hum"][0]'] },
  ]);
});

test('words give true and false, and a level that is repeated is no new detection', async () => {
  const words = { property: 'motion', true: ['Bewegung', 2], false: 'Ruhe' };
  const gateway = await mapped(
    { ...words, topic: 'flur', node: 'pulses' },
    { ...words, topic: 'flur', node: 'levels', level: true },
  );
  for (const word of ['bewegung', '2', '1', 'Ruhe']) await gateway.publish('flur', word);
  expect(['pulses', 'levels'].map((id) => gateway.events(`node/${id}/motion`).length)).toEqual([2, 1]);
  expect(gateway.events('node/pulses/rejected')).toMatchObject([{ raw: '1', code: 'bad_value' }]);
  expect(gateway.state('node/levels/motion')).toBe(false);
});

test('a broken message is counted with its cause, and makes no node', async () => {
  const gateway = await mapped({ topic: 'air/+', path: 't', node: '{1}', property: 'temperature' });
  await gateway.publish('air/loft', 'hello');
  await gateway.publish('air/shed', '{"t":20,"h":4');
  await gateway.publish('air/barn', '{"t":"warm"}');
  expect(gateway.nodes()).toEqual([]);
  expect(gateway.problems()).toEqual(Array(3).fill('broken_message'));
  expect(await gateway.metric('broken_messages_total{family="mapping"}')).toBe(3);
});

test('a mapped topic is closed to automations until its mapping goes, and its neighbours never are', async () => {
  const gateway = await mapped({ topic: 'air/+/t', node: '{1}', property: 'temperature' });
  const automation = await gateway.connect('automation', { protocolVersion: 5 });
  const send = (topic) => automation.publishAsync(topic, '1', { qos: 1 });
  await expect(send('air/loft/t')).rejects.toMatchObject({ code: 0x87 });
  await send('air/loft/fan');
  await gateway.set('mappings', []);
  await send('air/loft/t');
  expect(gateway.nodes()).toEqual([]);
});

test('a wrong mapping is refused with its place and cause, and the earlier ones stay', async () => {
  const good = { topic: 'a/+', node: '{1}', property: 'temperature' };
  const gateway = await mapped(good);
  for (const [change, reason] of [
    [{ topic: '#' }, /"topic" of mapping 2 .* every topic/],
    [{ topic: 'mesh/main/#' }, /under mesh/],
    [{ topic: 'a/b+' }, /whole level/],
    [{ node: '{2}' }, /"node" of mapping 2 .* has 1 of/],
    [{ property: undefined }, /"property" of mapping 2/],
    [{ path: 'a..b' }, /JSON path/],
    [{ scale: '0,1' }, /must be a number/],
    [{ false: 'off' }, /"true" of mapping 2/],
    [{ sacle: 2 }, /no key "sacle"/],
  ]) {
    const result = await gateway.set('mappings', [good, { ...good, ...change }]);
    expect(result).toMatchObject({ status: 'rejected', code: 'bad_value', reason: expect.stringMatching(reason) });
  }
  expect(await gateway.set('mappings', [], { as: 'automation' })).toMatchObject({ code: 'forbidden' });
  expect(gateway.state('mappings')).toEqual([good]);
});

test("the config file's mappings apply beside those that were set, and a copy is one reading", async () => {
  const config = configFile(`mappings:
  - topic: boiler/json
    path: flow
    node: boiler
    property: temperature
    scale: 0.1
  - { topic: boiler/json, path: flame, node: boiler, property: flame, true: lit, level: yes }
`);
  const gateway = await testGateway({ config });
  const more = { topic: 'boiler/json', node: 'boiler' };
  await gateway.set('mappings', [
    { ...more, path: 'flow', property: 'temp', scale: 0.1 },
    { ...more, path: 'mv', property: 'voltage', unit: 'mV' },
  ]);
  await gateway.publish('boiler/json', { flow: 612, flame: 'out', mv: 3300 });
  expect(await gateway.history('node/boiler/temperature')).toEqual([61.2]);
  expect([gateway.state('node/boiler/flame'), gateway.state('node/boiler/voltage')]).toEqual([false, 3.3]);
});

test('a mistake in the config names its line, and a variable takes JSON', async () => {
  const data = scratch();
  const config = configFile('mappings:\n  - topic: a\n    node: b\n    property: c\n    scale: big\n');
  await expect(loadConfig({ data, config }, {})).rejects.toThrow(/line 5: mappings.0.scale: It must be a number/);
  const mappings = [{ topic: 'a', node: 'b', property: 'c' }];
  expect(await loadConfig({ data }, { MOTEGATE_MAPPINGS: JSON.stringify(mappings) })).toMatchObject({ mappings });
});

test('an installer sees what is talking, tries a mapping on it, and saves it', async () => {
  const gateway = await testGateway();
  await gateway.publish('mote/hall/temperature', 20);
  await gateway.publish('lights/hall', 'on', { as: 'automation' });
  await gateway.publish('air/Loft', { t: 60 });
  await gateway.publish('air/Loft', { t: 77 });
  await gateway.publish('air/shed', { t: -196.6 });
  await gateway.publish('air/cellar', { h: 80 });
  const listed = await unclaimed(gateway);
  expect(listed.map(({ topic }) => topic)).toEqual(['air/cellar', 'air/shed', 'air/Loft']);
  expect(listed[2]).toMatchObject({ payload: '{"t":77}', account: 'device', count: 2 });

  const mapping = { topic: 'air/+', path: 't', node: '{1}', property: 'temperature', unit: 'F' };
  expect((await attempt(gateway, mapping)).body).toMatchObject([
    { readings: [], reason: 'It has no value at t.' },
    { readings: [{ node: 'shed', code: 'sensor_fault' }] },
    { readings: [{ node: 'loft', property: 'temperature', value: 25, unit: '°C' }] },
  ]);
  expect(gateway.nodes()).toEqual(['hall']);
  expect((await attempt(gateway, 'nonsense')).status).toBe(400);
  expect((await attempt(gateway, mapping, 'automation')).status).toBe(403);
  expect((await gateway.http('unclaimed', { as: 'automation' })).status).toBe(403);

  await gateway.set('mappings', [mapping]);
  await gateway.publish('air/Loft', { t: 68, h: 40 });
  expect(await unclaimed(gateway)).toMatchObject([{ topic: 'air/Loft', unread: ['h'] }, { topic: 'air/cellar' }]);
  const { body } = await attempt(gateway, { topic: 'air/Loft', path: 'h', node: 'loft', property: 'humidity' });
  expect(body).toMatchObject([{ readings: [{ value: 40 }] }]);
});

test('the unclaimed list keeps only the latest topics, and only the start of a long payload', async () => {
  const gateway = await testGateway();
  const device = await gateway.connect('device');
  for (let i = 0; i < 3 * LIMITS.recentMessages; i++) device.publish(`noise/${i}`, 'x');
  await device.publishAsync('camera', 'x'.repeat(100_000), { qos: 1 });
  const list = await unclaimed(gateway);
  expect(list).toHaveLength(LIMITS.recentMessages);
  expect(list[0]).toMatchObject({ topic: 'camera', cut: true, payload: 'x'.repeat(LIMITS.recentMessageBytes) });
});

test('a trial gives the node, the property and the value that are then stored', async () => {
  const common = { topic: 'farm/shed', node: 'shed' };
  const mappings = [
    { ...common, path: 't', property: 'temperature' },
    { ...common, path: 'label', property: 'name' },
  ];
  const gateway = await testGateway();
  await gateway.publish('mote/shed/motion', '0');
  const report = () => gateway.publish('farm/shed', { t: 20, label: 'north' });
  const tried = async () => (await attempt(gateway, mappings)).body[0].readings;
  const stored = (readings) =>
    readings.map((each) => ({ ...each, value: gateway.state(`node/${each.node}/${each.property}`) }));
  await report();
  const first = await tried();
  await gateway.set('mappings', mappings);
  await report();
  expect(stored(first)).toEqual(first);

  await gateway.set(`node/${first[0].node}/temperature_offset`, -1.5);
  const second = await tried();
  await report();
  expect([stored(second), second[0].value]).toEqual([second, 18.5]);
});
