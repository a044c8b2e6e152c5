// What the view does of its own accord. Where it agrees with Zigbee2MQTT is in differential.test.js.
import { expect, test } from 'vitest';
import { MODELS } from '#devices/simulated/zigbee/models.js';
import { otaFile } from '#devices/simulated/zigbee/ota.js';
import { CLUSTER, typed } from '#devices/simulated/zigbee/zcl.js';
import { loadConfig } from '#gateway/config/load.js';
import { gatewayProcess, testGateway } from '../../../support/gateway.js';
import * as scope from '../../../support/system.js';
import { zigbeeSite } from '../../../support/zigbee.js';
import { zigbee2mqttClient } from '../../../support/zigbee2mqtt.js';

const { until } = scope;
const LONG = 90_000;

async function viewSite({ base, ...options } = {}) {
  const site = await zigbeeSite({ zigbee2mqtt: base ?? true, ...options });
  const { gateway } = site;
  const listen = (username = 'installer') =>
    zigbee2mqttClient(scope, gateway.flags['mqtt-port'], { base, username, password: gateway.password(username) });

  /** What a new subscriber is sent. */
  async function retained() {
    const { request, heard } = await listen();
    await request('health_check');
    return Object.fromEntries(heard.filter(({ retain }) => retain).map(({ topic, text }) => [topic, JSON.parse(text)]));
  }

  async function named(model, name) {
    const device = await site.pair(model);
    await gateway.set(`${device.path}/name`, name);
    return device;
  }
  return { ...site, listen, retained, named, flow: await listen() };
}

test('without the flag, its topics are ordinary ones', async () => {
  const gateway = await testGateway();
  for (const topic of ['zigbee2mqtt/bridge/state', 'zigbee2mqtt/lamp'])
    await gateway.publish(topic, 'theirs', { as: 'automation', retain: true });
  await gateway.publish('zigbee2mqtt/bridge/request/health_check', '', { as: 'automation' });
  const late = await gateway.connect('automation');
  await late.subscribeAsync('zigbee2mqtt/#');
  await until(() => late.heard.length === 2);
  expect(late.heard.map(({ text }) => text)).toEqual(['theirs', 'theirs']);
});

test('without a stick, the bridge is offline and lists nothing', async () => {
  const gateway = await testGateway({ zigbee2mqtt: true });
  const login = { username: 'installer', password: gateway.password('installer') };
  const { request, heard } = await zigbee2mqttClient(scope, gateway.flags['mqtt-port'], login);
  expect(await request('permit_join', { time: 0, device: 'none' })).toMatchObject({ status: 'error' });
  expect(heard.filter(({ retain }) => retain)).toMatchObject([{ topic: 'bridge/state', text: '{"state":"offline"}' }]);
});

test('the base topic is one that a view can own', async () => {
  const baseOf = async (zigbee2mqtt) => (await loadConfig({ data: scope.scratch(), zigbee2mqtt }, {})).zigbee2mqtt;
  expect(await Promise.all([true, 'true', false, 'home/z2m'].map(baseOf))).toEqual([
    'zigbee2mqtt',
    'zigbee2mqtt',
    undefined,
    'home/z2m',
  ]);
  for (const bad of ['mesh', 'homeassistant/z', 'a/#', '/a', 'a/', '$SYS'])
    await expect(baseOf(bad)).rejects.toThrow(/base topic/);
});

test('names, roles and bad requests', { timeout: LONG }, async () => {
  const { gateway, flow, listen, named, retained, outcome } = await viewSite({ base: 'home/z2m' });
  const [plug, bulb] = [await named('plug', 'Küche/Ecke 1'), await named('bulb', 'lamp')];
  const names = async () => (await retained())['bridge/devices'].map((device) => device.friendly_name);
  const lastError = (pattern) => until(() => pattern.test(flow.latest('bridge/logging')?.message));
  const addresses = [plug, bulb].map(({ address }) => `0x${address}`);

  // A name that is shared, or that cannot be a topic, gives way to the address.
  await gateway.set(`${bulb.path}/name`, 'Küche/Ecke 1');
  expect(await names()).toEqual(['Coordinator', ...addresses]);
  for (const name of ['a+b', 'lamp/set', 'bridge', '/lamp', addresses[0]]) {
    await gateway.set(`${bulb.path}/name`, name);
    expect(await names()).toEqual(['Coordinator', 'Küche/Ecke 1', addresses[1]]);
    await until(() => gateway.problems().includes('zigbee2mqtt_name'));
    expect(await flow.request('device/rename', { from: 'Küche/Ecke 1', to: name })).toMatchObject({
      status: name === addresses[0] ? 'ok' : 'error',
    });
  }
  await flow.request('device/rename', { from: addresses[0], to: 'Küche/Ecke 1' });
  await flow.request('device/rename', { from: addresses[1], to: 'lamp' });
  await until(() => !gateway.problems().includes('zigbee2mqtt_name'));
  expect(gateway.state(`${bulb.path}/name`)).toBe('lamp');
  expect(flow.latest(`${addresses[1]}/availability`)).toBeUndefined();

  // Both views show one truth, whichever was asked.
  const [automation, viewer] = [await listen('automation'), await listen('viewer')];
  await automation.publish('Küche/Ecke 1/set', 'toggle');
  await until(() => gateway.state(`${plug.path}/on`) === true);
  expect(gateway.results(`${plug.path}/toggle`).at(-1)).toMatchObject({ by: 'automation' });
  await outcome(`${bulb.path}/brightness`, 50);
  await until(() => flow.latest('lamp')?.brightness === 127);

  // The sender's role holds.
  await viewer.publish('Küche/Ecke 1/set', 'OFF');
  await lastError(/viewer role may set nothing/);
  await automation.publish('Küche/Ecke 1/set', { reset: '' });
  await lastError(/installer role/);
  expect(await outcome(`${plug.path}/zigbee_set`, { reset: '' })).toMatchObject({ status: 'failed' });
  expect(await automation.request('device/remove', { id: 'lamp' })).toMatchObject({
    error: expect.stringMatching(/installer role/),
  });
  expect(plug.received.filter(({ cluster, specific }) => specific && cluster === CLUSTER.basic)).toEqual([]);
  expect(plug.attribute(CLUSTER.onOff, 0)).toBe(1);
  const forger = await listen('admin');
  forger.client.publish('home/z2m/lamp', '{"forged":true}');
  await until(async () => (await gateway.metric('mqtt_dropped_publishes_total{cause="forbidden"}')) === 1);
  expect(flow.all('lamp').some((state) => state?.forged)).toBe(false);

  const map = async (type) => (await flow.request('networkmap', { type })).data.value;
  const { nodes, links } = await map('raw');
  expect(nodes.map((node) => node.friendlyName)).toEqual(['Coordinator', 'Küche/Ecke 1', 'lamp']);
  expect(links).toContainEqual(expect.objectContaining({ sourceIeeeAddr: addresses[0], lqi: plug.linkQuality }));
  expect(await map('graphviz')).toContain('label="Küche/Ecke 1"');
  expect(await map('plantuml')).toContain('card "Küche&#47;Ecke 1"');

  // Nothing is met with silence.
  const faults = [
    ['nobody/set', 'ON', /no device or group/],
    ['lamp/set', '[1]', /JSON object/],
    ['lamp/set', { volume: 3 }, /cannot set "volume"/],
    ['lamp/set', { brightness: 'high' }, /brightness must be/],
    ['lamp/7/set', 'ON', /no endpoint "7"/],
    ['lamp/get', JSON.parse('{"__proto__":""}'), /cannot get "__proto__"/],
  ];
  for (const [topic, payload, reason] of faults) await flow.publish(topic, payload).then(() => lastError(reason));
  const refused = [
    ['touchlink/scan', {}, /no request "touchlink\/scan"/],
    ['constructor', {}, /no request/],
    ['permit_join', {}, /needs "time"/],
    ['permit_join', { time: 'soon' }, /number/],
    ['device/rename', { from: 'lamp', to: 'Küche/Ecke 1' }, /in use/],
    ['device/options', { id: 'lamp', options: { retain: true, colour: 1 } }, /no option "colour"/],
    ['device/options', { id: 'lamp', options: { qos: 3 } }, /qos/],
    ['device/configure', { id: 'nobody' }, /no device "nobody"/],
    ['device/ota_update/update', { id: 'lamp', url: '/etc/passwd' }, /can name no image/],
    ['networkmap', { type: 'png' }, /raw, graphviz, plantuml/],
  ];
  for (const [name, body, reason] of refused) {
    const { error, ...rest } = await flow.request(name, body);
    expect([error, rest]).toMatchObject([expect.stringMatching(reason), { status: 'error', data: {} }]);
  }
});

test("a group follows its members, and each of a dial's steps counts", { timeout: LONG }, async () => {
  const { gateway, stick, flow, listen, named } = await viewSite({ homeassistant: true });
  const [bulb, plug, button] = [await named('bulb', 'lamp'), await named('plug', 'fan'), await named('button', 'bell')];
  const power = () => [bulb, plug].map((one) => one.attribute(CLUSTER.onOff, 0)).join();
  // A flow sends these without waiting for the responses.
  const responses = await Promise.all([
    flow.request('group/add', { friendly_name: 'all' }),
    ...['lamp', 'fan'].map((device) => flow.request('group/members/add', { group: 'all', device })),
    flow.request('group/add', { friendly_name: 'lamp' }),
  ]);
  expect(responses.map(({ status }) => status)).toEqual(['ok', 'ok', 'ok', 'error']);
  expect(gateway.state('group/all/members')).toHaveLength(2);
  await until(() => flow.latest('all/availability').state === 'online');

  plug.byHand({ on: true });
  await until(() => flow.latest('all')?.state === 'ON');
  await flow.publish('all/set', { state: 'TOGGLE' });
  await until(() => flow.latest('all').state === 'OFF' && power() === '0,0');
  // The plug passes over the brightness.
  await flow.publish('all/set', { state: 'ON', brightness: 60 });
  await until(() => flow.latest('all').brightness === 60 && power() === '1,1');
  expect(flow.all('bridge/logging')).toEqual([]);

  await Promise.all([1, 2, 3].map(() => flow.publish('lamp/set', { brightness_step: 10 })));
  const steps = () => bulb.received.filter((one) => one.specific && one.cluster === CLUSTER.level && one.command === 2);
  await until(() => steps().length === 3);

  button.press('single');
  expect(await until(() => flow.heard.find(({ topic }) => topic === 'bell/action'))).toMatchObject({ text: 'single' });

  expect(await flow.request('group/members/remove_all', { device: 'fan' })).toMatchObject({ status: 'ok' });
  expect([bulb.groups.numbers, plug.groups.numbers]).toEqual([[1], []]);
  const viewer = await listen('viewer');
  expect(await viewer.request('group/remove', { id: 'all' })).toMatchObject({ status: 'error' });

  await gateway.set('zigbee_blocklist', ['00:12:4B:00:00:00:0A:01']);
  expect((await flow.request('device/remove', { id: 'lamp', block: true })).data.block).toBe(true);
  expect(flow.latest('bridge/info').config.blocklist).toEqual(['0x00124b0000000a01', `0x${bulb.address}`]);
  expect(flow.latest('bridge/devices').map((one) => one.friendly_name)).toEqual(['Coordinator', 'fan', 'bell']);
  await until(() => flow.latest('all/availability').state === 'offline');
  stick.air.leave(plug);
  await until(() => flow.latest('fan/availability').state === 'offline');
});

test('a restart replays nothing, and loses no part of a state', { timeout: LONG }, async () => {
  const { gateway, flow, listen, named, retained, restart, flush } = await viewSite({ start: gatewayProcess });
  const [sensor, button] = [await named('hue', 'hall'), await named('button', 'bell')];
  for (const id of ['hall', 'bell'])
    await flow.request('device/options', { id, options: { retain: true, temperature_calibration: -1 } });
  sensor.temperature(20.5);
  sensor.motion();
  button.press('double');
  await until(() => flow.latest('hall')?.occupancy && flow.latest('bell')?.action);
  // The gateway refuses the value that some sensors send on a fault.
  sensor.temperature(-100);
  await flush();

  const before = await retained();
  expect(before.hall).toMatchObject({ temperature: 19.5, occupancy: true });
  expect(before.bell).not.toHaveProperty('action');
  expect(before['hall/availability']).toEqual({ state: 'online' });
  expect(JSON.stringify(before['bridge/info'])).not.toMatch(/network_key|9f3c1e7a/);

  await restart();
  const after = await listen();
  await flush();
  await after.request('health_check');
  expect(after.latest('bridge/state')).toEqual({ state: 'online' });
  expect([...after.all('hall'), ...after.all('bell')]).toEqual([]);
  sensor.report(CLUSTER.power, 0x21, typed.u8(100));
  expect(await until(() => after.latest('hall'))).toMatchObject({ temperature: 19.5, battery: 50 });

  await gateway.set(`${button.path}/remove`, true);
  await until(() => after.latest('bridge/devices').length === 2);
  expect(Object.keys(await retained()).filter((topic) => topic.startsWith('bell'))).toEqual([]);
});

test('a sensor that sends no clear, a firmware update and a lost stick', { timeout: LONG }, async () => {
  const { gateway, stick, flow, named } = await viewSite();
  const sensor = await named('aqara', 'porch');
  const plug = await named({ ...MODELS.plug, clientClusters: [CLUSTER.ota] }, 'plug');
  const options = { occupancy_timeout: 1, last_seen: 'epoch', filtered_attributes: ['link.*'] };
  expect((await flow.request('device/options', { id: 'porch', options })).data.to).toEqual(options);
  sensor.motion();
  await until(() => flow.all('porch').some((state) => state.occupancy) && flow.latest('porch').occupancy === false);
  expect(flow.latest('porch')).toEqual({ occupancy: false, last_seen: expect.any(Number) });

  const image = otaFile({ ...plug.ota.running, fileVersion: 0x200 }, Buffer.alloc(60, 7));
  const reaches = (state) => until(() => flow.latest('plug')?.update?.state === state);
  const ask = async (name) => (await flow.request(`device/ota_update/${name}`, { id: 'plug' })).error ?? 'ok';
  const give = () =>
    gateway.http(`nodes/${plug.address}/firmware`, { as: 'admin', method: 'PUT', body: new Blob([image]) });
  await give();
  await reaches('available');
  // Neither of these may drop the file, which the schedule after them needs.
  expect([await ask('update/abort'), await ask('unschedule')]).toEqual([expect.stringContaining('No update'), 'ok']);
  plug.ota.loses = (offset) => offset > 0;
  expect(await ask('schedule')).toBe('ok');
  await reaches('updating');
  expect([await ask('unschedule'), await ask('update/abort')]).toEqual([expect.stringContaining('has begun'), 'ok']);
  await until(() => !plug.ota.isDownloading);
  plug.ota.loses = () => false;
  await give();
  expect(await flow.request('device/ota_update/update', { id: 'plug' })).toMatchObject({
    data: { id: 'plug', from: { file_version: 0x104 }, to: { file_version: 0x200 } },
  });
  expect(plug.ota.installed.equals(image)).toBe(true);
  expect(flow.all('plug').map((state) => state.update?.state)).toContain('updating');

  await stick.unplug();
  await until(() => flow.latest('bridge/state').state === 'offline');
  expect((await flow.request('health_check')).data).toEqual({ healthy: false });
});
