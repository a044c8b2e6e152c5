import { describe, expect, test } from 'vitest';
import { FakeClock } from '../../support/fake-clock.js';
import { testGateway } from '../../support/gateway.js';
import { until } from '../../support/system.js';

const DEV = { ids: 'aa0061747469', name: 'Attic', sw: '2024.10.0 (Oct 25 2024, 09:05:25)', mf: 'Espressif' };
const RETAINED = { retain: true };

/** The topic and payload of an entity's discovery. */
function config(path, fields, node = 'attic') {
  const [component, object] = path.split('/');
  const topics = { stat_t: `${node}/${path}/state`, avty_t: `${node}/status` };
  return [`homeassistant/${component}/${node}/${object}/config`, JSON.stringify({ ...topics, dev: DEV, ...fields })];
}

const PIR = config('binary_sensor/pir', { dev_cla: 'occupancy' });
const AIR = config('sensor/air', { dev_cla: 'temperature', unit_of_meas: '°C' });
const pir = (word) => ['attic/binary_sensor/pir/state', word];
const air = (text) => ['attic/sensor/air/state', text];
const status = (word) => ['attic/status', word];

async function play(gateway, ...messages) {
  for (const [topic, payload] of messages) await gateway.publish(topic, payload, RETAINED);
  return gateway;
}
const start = async (...messages) => play(await testGateway({ clock: new FakeClock() }), ...messages);

describe('discovery', () => {
  test('the class and unit decide what each entity is', async () => {
    const entities = [
      ['sensor/chip', { dev_cla: 'temperature', unit_of_meas: '°C', ent_cat: 'diagnostic' }, '51', 'chip', 51],
      ['sensor/a', { dev_cla: 'temperature', unit_of_meas: '°F' }, '77', 'temperature', 25],
      ['sensor/b', { unit_of_meas: '°C' }, '4.5', 'temperature_2', 4.5],
      ['sensor/c', { dev_cla: 'atmospheric_pressure', unit_of_meas: 'Pa' }, '99000', 'pressure', 990],
      ['sensor/pressure', { dev_cla: 'pressure', unit_of_meas: 'psi' }, '30', 'pressure_psi', 30],
      ['sensor/d', { dev_cla: 'battery', unit_of_meas: 'V' }, '3.1', 'voltage', 3.1],
      ['sensor/wifi', { dev_cla: 'signal_strength', unit_of_meas: 'dBm' }, '-61', 'rssi', -61],
      ['sensor/ssid', {}, 'Home', 'ssid', 'Home'],
      ['binary_sensor/motion', { dev_cla: 'door' }, 'ON', 'contact', false],
      ['binary_sensor/leak', { dev_cla: 'moisture' }, 'ON', 'water_leak', true],
      ['binary_sensor/rain', {}, 'ON', 'rain', true],
    ];
    const gateway = await start();
    for (const [path, fields, text] of entities)
      await play(gateway, config(path, fields), [`attic/${path}/state`, text]);
    for (const [, , , property, value] of entities)
      expect(gateway.state(`node/attic/${property}`), property).toBe(value);
    expect([gateway.state('node/attic/name'), gateway.state('node/attic/motion')]).toEqual(['Attic', undefined]);
    expect(gateway.info('node/attic')).toMatchObject({ family: 'esphome', vendor: 'Espressif', firmware: DEV.sw });
  });

  test('long keys, topics of its own and words of its own all work, and outlive a restart', async () => {
    const long = {
      state_topic: 'farm/barn/warmth',
      availability_topic: 'farm/barn/up',
      payload_not_available: 'down',
      device_class: 'temperature',
      unit_of_measurement: '°F',
      device: { identifiers: 'aa', sw_version: 'esphome v2023.12.0' },
    };
    const gateway = await start(['ha/sensor/barn/air/config', long]);
    expect(gateway.nodes()).toEqual([]);
    await gateway.restart();
    await play(gateway, ['farm/barn/warmth', '41'], ['farm/barn/up', 'down']);
    expect([gateway.state('node/barn/temperature'), gateway.state('node/barn/status')]).toEqual([5, 'offline']);
  });

  test('failed reads are refused, and the status sensor and the log are no readings', async () => {
    const link = config('binary_sensor/link', { stat_t: 'attic/status', pl_on: 'online', pl_off: 'offline' });
    const gateway = await start(link, AIR, air('21.4'), air('nan'), air('None'), air(''), ['attic/debug', '[W] 1']);
    await play(gateway, status('offline'));
    expect(await gateway.history('node/attic/temperature')).toEqual([21.4]);
    expect(gateway.events('node/attic/rejected')).toMatchObject([{ code: 'sensor_fault' }, { raw: 'None' }]);
    expect([gateway.state('node/attic/status'), gateway.state('node/attic/link')]).toEqual(['offline', undefined]);
  });

  test("broken, withdrawn and other programs' discovery make no node", async () => {
    const bridge = { state_topic: 'bridge/hall', value_template: '{{ value_json.t }}', device: { sw_version: '1.0' } };
    const gateway = await start([AIR[0], AIR[1].slice(0, -20)], air('1'), AIR, air('oops'), [AIR[0], ''], air('2'));
    await play(gateway, ['homeassistant/sensor/hall/t/config', bridge], ['bridge/hall', '3']);
    expect([gateway.nodes(), gateway.problems()]).toEqual([[], ['broken_message', 'broken_message']]);
  });

  test('without it, a node that names itself is read by the names of its entities', async () => {
    const state = (node) => [`${node}/sensor/temperature/state`, '12.5'];
    const gateway = await start(['esphome/discover/shed', { name: 'shed' }], state('shed'), state('stranger'));
    expect([gateway.nodes(), gateway.state('node/shed/temperature')]).toEqual([['shed'], 12.5]);
  });
});

describe('after a reconnect', () => {
  test.for([
    ['birth, discovery, state', [status('online'), PIR, pir('ON')]],
    ['discovery, state, birth', [PIR, pir('ON'), status('online')]],
    ['birth, state', [status('online'), pir('ON')]],
    ['discovery, state', [PIR, pir('ON')]],
  ])('in the order %s, the resent state fires nothing and the next detection does', async ([, messages]) => {
    const gateway = await start(PIR, pir('OFF'), status('online'), status('offline'));
    await gateway.advance(60);
    await play(gateway, ...messages);
    expect([gateway.state('node/attic/motion'), gateway.events('node/attic/motion')]).toEqual([true, []]);
    await play(gateway, pir('OFF'), pir('ON'));
    expect(gateway.events('node/attic/motion')).toHaveLength(1);
  });

  test('a birth that follows the resent state does not swallow a detection', async () => {
    const gateway = await start(PIR, pir('OFF'), status('online'), pir('ON'));
    expect(gateway.events('node/attic/motion')).toHaveLength(1);
  });

  test('a sensor that had no state to send does not lose its first detection', async () => {
    const gateway = await start(PIR, status('online'));
    await gateway.advance(60);
    await play(gateway, pir('ON'));
    expect(gateway.events('node/attic/motion')).toHaveLength(1);
  });
});

test("on a shared status topic, one node's birth or will is not another's", async () => {
  const gateway = await start();
  const say = (client, [topic, payload]) => client.publishAsync(topic, payload, { qos: 1, retain: true });
  const boards = {};
  for (const node of ['north', 'south']) {
    boards[node] = await gateway.connect('device');
    await say(boards[node], ['all/status', 'online']);
    await say(boards[node], config('binary_sensor/pir', { dev_cla: 'motion', avty_t: 'all/status' }, node));
    await say(boards[node], [`${node}/binary_sensor/pir/state`, 'OFF']);
  }
  await say(boards.north, ['north/binary_sensor/pir/state', 'ON']);
  await say(boards.north, ['all/status', 'offline']);
  await say(boards.south, ['south/binary_sensor/pir/state', 'ON']);
  await gateway.settle();
  const seen = (node) => [gateway.state(`node/${node}/status`), gateway.events(`node/${node}/motion`).length];
  expect([...seen('north'), ...seen('south')]).toEqual(['offline', 1, 'online', 1]);
});

test('switches are relays, each under its own name, and a restart switch is none', async () => {
  const relay = (name, fields) => config(`switch/${name}`, { cmd_t: `attic/switch/${name}/command`, ...fields });
  const gateway = await start(relay('restart', { ent_cat: 'config' }), relay('fan'), relay('pump'), relay('fan'));
  await play(gateway, ['attic/switch/pump/state', 'OFF'], ['attic/switch/fan/state', 'OFF']);
  const board = await gateway.connect('device');
  await board.subscribeAsync('attic/switch/+/command');
  board.on('message', (topic, word) => board.publish(topic.replace('command', 'state'), word));
  await gateway.set('node/attic/on_2', true);
  await until(() => gateway.results('node/attic/on_2').at(-1).status === 'confirmed');
  expect(board.heard).toMatchObject([{ topic: 'attic/switch/pump/command', text: 'ON' }]);
  expect(gateway.state('node/attic/on')).toBe(false);
});

describe('accounts', () => {
  const send = (client, topic, payload = '1') => client.publishAsync(topic, payload, { qos: 1 });

  test("automations keep Home Assistant's topics and any that a node points at, but not the node's own", async () => {
    const greedy = config('sensor/x', { stat_t: 'lights/hall', avty_t: 'homeassistant/status' });
    const gateway = await start(AIR, air('20'), greedy);
    const automation = await gateway.connect('automation', { protocolVersion: 5 });
    await send(automation, ...config('sensor/made_up', {}, 'flows'));
    for (const topic of ['lights/hall', 'homeassistant/status', 'flows/sensor/made_up/state'])
      await send(automation, topic);
    for (const topic of [AIR[0], air()[0], status()[0]])
      await expect(send(automation, topic)).rejects.toMatchObject({ code: 0x87 });
    await gateway.settle();
    expect([gateway.nodes(), gateway.state('node/attic/x')]).toEqual([['attic'], undefined]);
  });

  test("discovery cannot change another account's node, take its readings or command it", async () => {
    const gateway = await start(AIR, air('20'), config('sensor/out', { stat_t: 'out' }), ['tele/plug/LWT', 'Online']);
    const { body } = await gateway.http('accounts/other', { as: 'admin', method: 'PUT', body: { role: 'device' } });
    const other = await gateway.connect(null, { username: 'other', password: body.password, protocolVersion: 5 });
    await expect(send(other, ...AIR)).rejects.toMatchObject({ code: 0x87 });
    await send(other, ...config('sensor/more', { stat_t: 'mine', avty_t: 'mine/up' }));
    await send(other, ...config('sensor/air', { stat_t: air()[0] }, 'thief'));
    await send(other, ...config('switch/plug', { cmd_t: 'cmnd/plug/POWER' }, 'thief'));
    expect(await gateway.metric('broken_messages_total{family="unknown"}')).toBe(3);

    await send(other, ...config('sensor/out', { stat_t: 'out' }, 'thief'));
    await play(gateway, air('21'), ['out', '7']);
    expect(gateway.nodes()).toEqual(['attic', 'plug']);
    expect([gateway.state('node/attic/temperature'), gateway.state('node/attic/out')]).toEqual([21, 7]);
  });
});
