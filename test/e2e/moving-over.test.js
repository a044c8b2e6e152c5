// The real Zigbee2MQTT and Node-RED, and one simulated network that goes from Zigbee2MQTT to motegate and back.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { SimulatedDevice } from '#devices/simulated/zigbee/device.js';
import { MODELS } from '#devices/simulated/zigbee/models.js';
import { CLUSTER, typed } from '#devices/simulated/zigbee/zcl.js';
import { formedZigbee2mqtt } from '../support/formed-zigbee2mqtt.js';
import { mosquitto } from '../support/mosquitto.js';
import { describeWithTools, locate } from '../support/needs.js';
import { runNodeRed } from '../support/node-red.js';
import { atEnd, launch, motegate, scratch, until } from '../support/system.js';
import { zigbeeSite } from '../support/zigbee.js';
import { pairWithZigbee2mqtt, startZigbee2mqtt, zigbee2mqttClient } from '../support/zigbee2mqtt.js';

const scope = { scratch, launch, atEnd };
const LOGIN = { user: 'node-red', password: 'as it always was' };
const BLOCKED = '00158d00000000ff';
const CONVERTER = `const { temperature } = require('zigbee-herdsman-converters/lib/modernExtend');
module.exports = { zigbeeModel: ['shed-node'], model: 'X-1', vendor: 'Shed', description: '', extend: [temperature()] };`;

/** A press switches the group on, and a double press off. */
const flowOn = (port) => [
  { id: 'tab', type: 'tab' },
  { id: 'broker', type: 'mqtt-broker', broker: '127.0.0.1', port, protocolVersion: 4, keepalive: 60 },
  ...[
    { id: 'in', type: 'mqtt in', topic: 'zigbee2mqtt/Hall/Wall button', qos: '0', datatype: 'json', wires: [['rule']] },
    {
      id: 'rule',
      type: 'function',
      outputs: 1,
      func: "const state = { single: 'ON', double: 'OFF' }[msg.payload.action]; return state && { payload: { state } };",
      wires: [['out']],
    },
    { id: 'out', type: 'mqtt out', topic: 'zigbee2mqtt/Living room/set', qos: '0', wires: [] },
  ].map((node) => ({ ...node, z: 'tab', broker: 'broker' })),
];

const isOn = (light) => light.attribute(CLUSTER.onOff, 0) === 1;

async function succeed(...args) {
  const { code, out, err } = await motegate(args);
  expect([code, err]).toEqual([0, '']);
  return out;
}

describeWithTools(['zigbee2mqtt', 'node-red'], 'moving over from Zigbee2MQTT', () => {
  test('the same flow switches the same bulbs before the move, after it, and after going back', async () => {
    const { stick, folder } = await formedZigbee2mqtt({
      advanced: { transmit_power: 9, enable_external_js: true },
      availability: { enabled: true, passive: { timeout: 600 } },
      blocklist: [`0x${BLOCKED}`],
    });
    mkdirSync(join(folder, 'external_converters'));
    writeFileSync(join(folder, 'external_converters/shed.js'), CONVERTER);
    const models = {
      ...{ 'Floor lamp': 'bulb', 'Ceiling/Größe': 'colorBulb', Porch: 'bulb', 'Hall/Wall button': 'button' },
      ...{ 'Porch button': 'button', Cellar: 'sonoffThermometer', Stairs: 'aqara', Shed: 'homeMade' },
    };
    const devices = Object.entries(models).map(([name, model], i) =>
      Object.assign(new SimulatedDevice(MODELS[model], `00158d000000000${i + 1}`), { name }),
    );
    const [lamp, ceiling, porch, button, remote, cellar, stairs, shed] = devices;

    let broker = await mosquitto(scope);
    const { port } = broker;
    let zigbee2mqtt = await startZigbee2mqtt(scope, folder, { port });
    const ask = async (...call) => expect(await zigbee2mqtt.request(...call)).toMatchObject({ status: 'ok' });
    await pairWithZigbee2mqtt(zigbee2mqtt, stick, devices);
    await ask('permit_join', { time: 0 });
    for (const { address, name } of devices) await ask('device/rename', { from: `0x${address}`, to: name });
    await ask('group/add', { friendly_name: 'Living room', id: 7 });
    for (const { name } of [lamp, ceiling]) await ask('group/members/add', { group: 'Living room', device: name });
    await ask('device/bind', { from: remote.name, to: porch.name });
    for (const [{ name }, options] of [
      [cellar, { temperature_calibration: -1.5, humidity_calibration: 3, retain: true }],
      [stairs, { occupancy_timeout: 45, debounce: 2 }],
      [porch, { transition: 2 }],
    ])
      await ask('device/options', { id: name, options });

    const nodeRed = await runNodeRed(scope, flowOn(port), { broker: LOGIN });
    async function expectItWorks(client, celsius, calibration) {
      for (const [press, on] of [
        ['single', true],
        ['double', false],
      ]) {
        for (const bulb of [lamp, ceiling]) bulb.received.length = 0;
        // Node-RED may still be on its way back to the broker.
        await expect.poll(() => button.press(press) ?? [lamp, ceiling].map(isOn), { interval: 500 }).toEqual([on, on]);
        // About a second after its start, motegate asks each bulb which groups it is in.
        const isCommand = ({ specific, cluster }) => specific && cluster !== CLUSTER.groups;
        for (const { received } of [lamp, ceiling]) expect(received.find(isCommand).group).toBe(7);
        await until(() => client.latest(ceiling.name)?.state === (on ? 'ON' : 'OFF'));
      }
      const wasOn = isOn(porch);
      remote.press();
      await until(() => isOn(porch) !== wasOn);
      cellar.temperature(celsius);
      cellar.report(CLUSTER.humidity, 0, typed.u16(celsius * 200));
      const calibrated = { temperature: celsius + calibration, humidity: celsius * 2 + 3 };
      await expect.poll(() => client.latest(cellar.name)).toMatchObject(calibrated);
      const shown = client.latest('bridge/devices').find(({ friendly_name }) => friendly_name === shed.name);
      expect(shown.definition.model).toBe('X-1');
    }
    await expectItWorks(zigbee2mqtt, 20, -1.5);

    await zigbee2mqtt.child.end('SIGTERM');
    await broker.child.end();
    stick.transmitPower = undefined;
    const [data, passwords] = [scratch(), join(scratch(), 'passwd')];
    execFileSync(locate('mosquitto_passwd'), ['-c', '-b', passwords, LOGIN.user, LOGIN.password]);
    await succeed('import', 'mosquitto', passwords, '--role', 'automation', '--data', data);
    const { command, warnings } = JSON.parse(await succeed('import', 'zigbee2mqtt', folder, '--data', data, '--json'));
    expect(warnings).toEqual(['Left behind: debounce of Stairs.', expect.stringContaining('cached state')]);
    const flags = Object.fromEntries(
      [...command.matchAll(/--(\S+)(?: ([^-]\S*))?/g)].map(([, key, value = true]) => [key, value]),
    );
    const { gateway, outcome } = await zigbeeSite({ stick, ...flags, 'mqtt-port': port });
    await until(() => gateway.nodes().length === devices.length);
    const view = await zigbee2mqttClient(scope, port, { username: LOGIN.user, password: LOGIN.password });
    const stateOf = ({ address }, name) => gateway.state(`node/${address}/${name}`);
    const record = readFileSync(join(folder, 'database.db'), 'utf8')
      .split('\n')
      .find((line) => line.includes(stairs.address));
    await expect.poll(() => Date.parse(stateOf(stairs, 'last_seen'))).toBeCloseTo(JSON.parse(record).lastSeen, -2);
    await expectItWorks(view, 22, -1.5);

    expect(devices.map((device) => stateOf(device, 'name'))).toEqual(Object.keys(models));
    expect(gateway.state('group/living-room/members').map(({ node }) => node)).toEqual([lamp.address, ceiling.address]);
    expect(stateOf(remote, 'bindings')).toMatchObject([{ node: porch.address }]);
    expect(['timeout', 'expected_interval'].map((name) => stateOf(stairs, name))).toEqual([45, 36_000]);
    expect([stateOf(cellar, 'temperature'), stateOf(porch, 'transition')]).toEqual([20.5, 2]);
    expect([stick.transmitPower, gateway.state('zigbee_blocklist')]).toEqual([9, [`0x${BLOCKED}`]]);
    expect([gateway.events('join'), gateway.problems()]).toEqual([[], []]);

    // What is changed here goes back too.
    await gateway.set(`node/${cellar.address}/temperature_offset`, 2);
    await gateway.set(`node/${stairs.address}/name`, 'Landing');
    await gateway.set('group/outside/name', 'Outside');
    await outcome(`node/${porch.address}/groups`, ['Outside']);
    const back = join(scratch(), 'back');
    expect((await motegate(['export', 'zigbee2mqtt', back, '--data', data])).err).toContain('in use');
    await gateway.stop();
    expect(await succeed('export', 'zigbee2mqtt', back, '--data', data)).toContain('8 devices and 2 groups');
    expect((await motegate(['export', 'zigbee2mqtt', back, '--data', data])).err).toContain('is not empty');

    broker = await mosquitto(scope, port);
    zigbee2mqtt = await startZigbee2mqtt(scope, back, { port });
    await expectItWorks(zigbee2mqtt, 24, 2);
    const { config } = zigbee2mqtt.latest('bridge/info');
    expect(config).toMatchObject({ blocklist: [`0x${BLOCKED}`], advanced: { transmit_power: 9 } });
    expect(config.devices).toMatchObject({
      [`0x${stairs.address}`]: { friendly_name: 'Landing', occupancy_timeout: 45, debounce: 2 },
      [`0x${porch.address}`]: { transition: 2 },
      [`0x${cellar.address}`]: { retain: true },
    });
    const outside = zigbee2mqtt.latest('bridge/groups').find(({ friendly_name }) => friendly_name === 'Outside');
    expect(outside.members).toEqual([{ ieee_address: `0x${porch.address}`, endpoint: 1 }]);
    expect(nodeRed.out.match(/Started flows/g)).toHaveLength(1);
  }, 400_000);

  test('a network that motegate has formed is one that Zigbee2MQTT starts from', async () => {
    const [data, folder] = [scratch(), scratch()];
    expect((await motegate(['export', 'zigbee2mqtt', folder, '--data', data])).err).toContain('has no Zigbee network');
    const { gateway, stick, pair } = await zigbeeSite();
    const [plug, ...twins] = await Promise.all(['plug', 'aqara', 'aqara'].map((model) => pair(model)));
    await gateway.set(`${plug.path}/name`, 'Pump #2');
    for (const { path } of twins) await gateway.set(`${path}/name`, 'no');
    await gateway.stop();

    const env = { MOTEGATE_ZIGBEE: stick.url };
    const { out } = await motegate(['export', 'zigbee2mqtt', folder, '--data', gateway.data], { env });
    expect(out.match(/(?<=cannot use the name )".*"/g).sort()).toEqual(['"Pump #2"', '"no"']);
    const zigbee2mqtt = await startZigbee2mqtt(scope, folder, {
      env: { ZIGBEE2MQTT_CONFIG_OTA_DISABLE_AUTOMATIC_UPDATE_CHECK: 'true' },
    });
    await zigbee2mqtt.publish(`0x${plug.address}/set`, { state: 'ON' });
    await until(() => isOn(plug));
    for (const twin of twins) twin.motion();
    await until(() => zigbee2mqtt.latest('no')?.occupancy);
  }, 240_000);
});
