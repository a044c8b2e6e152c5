// Data folders that earlier versions wrote. See README.md before changing an expected value.
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { connect } from 'mqtt';
import { describe, expect, onTestFinished, test } from 'vitest';
import { encodeFrame, readFrames } from '#devices/mote/frame.js';
import { SimulatedDevice } from '#devices/simulated/zigbee/device.js';
import { MODELS } from '#devices/simulated/zigbee/models.js';
import { CLUSTER, typed } from '#devices/simulated/zigbee/zcl.js';
import { MIGRATIONS } from '#gateway/store/migrations.js';
import { A, sample } from '../devices/xbee/wire.js';
import { MOSQUITTO } from '../support/centre.js';
import { FakeClock } from '../support/fake-clock.js';
import { FORMATS, unpackFormat } from '../support/formats.js';
import { testGateway } from '../support/gateway.js';
import { describeWith } from '../support/needs.js';
import { pictureOf } from '../support/pictures.js';
import { tcpLine } from '../support/serial.js';
import { linkedSite, passUntil } from '../support/site.js';
import { until } from '../support/system.js';
import { pluggedStick, zigbeeSite } from '../support/zigbee.js';

const WRITTEN = {
  1: '2026-03-01T08:01:30Z',
  2: '2026-03-01T12:01:30Z',
  3: '2026-03-01T12:01:30Z',
  4: '2026-03-01T12:01:50Z',
};

/** The options that start a gateway on a copy. */
const copyOf = (format) => ({ data: unpackFormat(format), id: 'north', clock: new FakeClock(WRITTEN[format]) });

/** Another run of these tests may hold the port for a moment. */
const bridgeAt = (port) => until(() => tcpLine({ port }).catch(() => undefined));

test('every format up to the current one has a folder', () => {
  const formats = MIGRATIONS.map((_, i) => String(i + 1));
  expect(new Set(readdirSync(FORMATS).filter((name) => /^\d+$/.test(name)))).toEqual(new Set(formats));
  expect(Object.keys(WRITTEN)).toEqual(formats);
});

describe('a folder of format 1', () => {
  const BARN = '00158d0000000001';
  const FAMILIES = {
    [A]: 'xbee',
    [BARN]: 'zigbee',
    attic: 'esphome',
    bench: 'sketch',
    cellar: 'mote',
    field: 'mote',
    hall: 'sketch',
    loft: 'tasmota',
    'mysensors-12': 'mysensors',
    pantry: 'mapping',
  };
  const STATES = {
    admit: 'pairing',
    mappings: [{ topic: 'shellies/+/sensor/temperature', node: '{1}', property: 'temperature', unit: 'F' }],
    'zone/ground/name': 'Ground floor',
    'zone/ground/hold': 10,
    'zone/ground/temperature': 21.5,
    'node/hall/name': 'Entrée',
    'node/hall/zone': 'ground',
    'node/hall/hold': 30,
    'node/hall/cooldown': 5,
    'node/hall/temperature_offset': -0.5,
    'node/hall/temperature_max': 21,
    'node/hall/temperature': 21.5,
    'node/hall/motion': true,
    'node/hall/alarms': ['temperature_max'],
    'node/hall/account': 'device',
    [`node/${A}/ad1_map`]: 'temperature',
    [`node/${BARN}/name`]: 'Barn',
    [`node/${BARN}/battery`]: 90,
    'node/attic/name': 'Attic',
    'node/bench/name': 'Workbench',
    'node/cellar/interval': 600,
    'node/field/humidity': 61,
    'node/loft/temperature': 25,
    'node/mysensors-12/contact': true,
    'node/pantry/name': 'Pantry',
  };

  test('has its nodes, zones, settings, history, events and notices, and opening it fires nothing', async () => {
    const gateway = await testGateway(copyOf(1));
    await expect.poll(() => gateway.nodes()).toEqual(Object.keys(FAMILIES));
    const { body: nodes } = await gateway.http('nodes');
    expect(Object.fromEntries(nodes.map(({ id, family }) => [id, family]))).toEqual(FAMILIES);
    await expect
      .poll(() => Object.fromEntries(Object.keys(STATES).map((path) => [path, gateway.state(path)])))
      .toEqual(STATES);
    expect(gateway.info('node/loft')).toMatchObject({ model: 'Generic', firmware: '14.3.0' });
    expect(gateway.info('node/cellar').properties.interval).toMatchObject({ unit: 's', min: 1, max: 3600 });
    expect(gateway.state('problems')).toEqual([
      { code: 'store_damaged', reason: expect.stringContaining('motegate.db.damaged-20261225T044752Z-b17db2') },
    ]);

    expect((await gateway.http('nodes/hall/history/temperature')).body.points).toEqual([
      { at: '2026-03-01T08:00:03.500Z', value: 20 },
      { at: '2026-03-01T08:01:30.000Z', value: 21.5 },
    ]);
    const series = ['zone/ground/motion', 'node/old/temperature', 'node/old/status'];
    expect(await Promise.all(series.map((path) => gateway.history(path)))).toEqual([
      [false, true, false, true],
      [5],
      ['online', 'removed'],
    ]);
    expect((await gateway.http('events?node=hall&after=4442991ff8a1-9')).body.events).toMatchObject([
      { id: '4442991ff8a1-51', at: '2026-03-01T08:00:13.500Z', event: 'motion', first: true },
      { id: '4442991ff8a1-56', at: '2026-03-01T08:00:43.500Z', event: 'clear' },
      { id: '4442991ff8a1-61', event: 'alarm', alarm: 'temperature_max', active: true },
      { id: '4442991ff8a1-64', at: '2026-03-01T08:01:30.000Z', event: 'motion', first: true },
    ]);

    // A request that was answered before is not run again.
    const repeat = { as: 'installer', method: 'PUT', body: { value: 'Larder', request: 'rename-1' } };
    expect((await gateway.http('nodes/pantry/set/name', repeat)).body.status).toBe('confirmed');
    await gateway.settle();
    expect(gateway.states('node/pantry/name')).toEqual(['Pantry']);
    expect(gateway.heard.filter(({ topic }) => topic.includes('/event/'))).toEqual([]);
  });

  test('has its threshold as a limit, and its active alarm as an incident that can be acknowledged and ended', async () => {
    const gateway = await testGateway(copyOf(1));
    const incidents = async () => (await gateway.http('incidents?node=hall')).body.incidents;
    const incident = { id: '4442991ff8a1-61', alarm: 'temperature_max', severity: 'critical', limit: 21, unit: '°C' };
    expect(gateway.state('node/hall/limits')).toEqual({ temperature: { max: 21 } });
    expect(await incidents()).toMatchObject([{ ...incident, ended: null, peak: 21.5, acknowledged: null }]);
    await gateway.set('node/hall/acknowledge', { alarm: 'temperature_max' });
    for (const temperature of [24.5, 19]) await gateway.publish('mote/hall/temperature', temperature);
    expect(await incidents()).toMatchObject([
      { ...incident, ended: expect.any(String), peak: 24, acknowledged: { by: 'installer', note: null } },
    ]);
  });

  test('has its accounts, sign-ins, MQTT sessions and retained messages', async () => {
    const gateway = await testGateway(copyOf(1));
    const roleOf = async (authorization) => (await gateway.http('session', { headers: { authorization } })).body.role;
    const basic = (login) => `Basic ${Buffer.from(login).toString('base64')}`;
    expect(await roleOf(basic('wall-panel:mg2xbxssuLehNWpzsuNZUwSfAM'))).toBe('viewer');
    expect(await roleOf(basic('fitter:chosen pässword'))).toBe('installer');
    expect(await roleOf('Bearer mgFLoHYnEVm1MUH6Ly9RpwJsVe')).toBe('installer');
    const { body: accounts } = await gateway.http('accounts', { as: 'admin' });
    expect(
      accounts
        .map(({ name }) => name)
        .sort()
        .join(' '),
    ).toBe('admin automation device fitter installer viewer wall-panel');

    // The queued message comes with the CONNACK, before a listener could be added to a connected client.
    const heard = [];
    const login = { username: 'automation', password: gateway.password('automation') };
    const logger = connect(gateway.mqttUrl, { ...login, clientId: 'logger', clean: false, reconnectPeriod: 0 });
    onTestFinished(() => logger.end(true));
    logger.on('message', (topic, bytes) => heard.push(`${topic} ${bytes}`));
    await until(() => heard.length > 0);
    await gateway.publish('notes/queued', 'still subscribed', { as: 'automation' });
    await logger.subscribeAsync('notes/kept');
    await expect
      .poll(() => heard)
      .toEqual(['notes/queued while away', 'notes/queued still subscribed', 'notes/kept retained text']);
  });

  test('knows its MQTT devices without being told again, and sends the command that waited', async () => {
    const gateway = await testGateway(copyOf(1));
    await gateway.publish('has/loft/SENSOR', { DS18B20: { Id: '0000AA000001', Temperature: 68 }, TempUnit: 'F' });
    await gateway.publish('attic/sensor/air/state', '41');
    await gateway.publish('shellies/pantry/sensor/temperature', '50');
    const histories = ['loft', 'attic', 'pantry'].map((id) => gateway.history(`node/${id}/temperature`));
    expect(await Promise.all(histories)).toEqual([
      [25, 20],
      [10, 5],
      [15, 10],
    ]);

    const mote = await gateway.connect('device');
    await mote.subscribeAsync('mote/cellar/down');
    for (const fields of [
      ['1', '0', 'voltage=3300'],
      ['2', '0', 'voltage=3100'],
    ]) {
      await gateway.publish('mote/cellar/up', encodeFrame({ id: 'cellar', boot: '7', type: 'R', fields }));
    }
    expect(await gateway.history('node/cellar/voltage')).toEqual([3.3, 3.1]);
    const frames = () => mote.heard.flatMap(({ text }) => readFrames(text));
    const command = await passUntil(gateway, () => frames().find(({ type }) => type === 'S'));
    expect(command.fields.join(' ')).toMatch(/interval.120$/);
  });

  test('knows its serial devices, and which MySensors ids it has given', async () => {
    const lines = [await bridgeAt(25_001), await bridgeAt(25_002), await bridgeAt(25_003)];
    const [mysensors, xbee, sketch] = lines;
    const gateway = await testGateway({ ...copyOf(1), serial: lines.map(({ port }) => port) });
    await mysensors.send(gateway, '12;1;1;0;16;1\n');
    await xbee.send(gateway, sample(A, false, 620));
    await sketch.send(gateway, '\n{"temperature":18}\n');
    await passUntil(gateway, () => gateway.state('node/bench/temperature') === 18);
    await expect.poll(() => gateway.state('node/mysensors-12/contact')).toBe(false);
    await expect.poll(() => gateway.state(`node/${A}/temperature`)).toBe(22.73);

    await gateway.set('admit', 'always');
    await mysensors.send(gateway, '255;14;3;0;3;\n');
    await expect.poll(() => mysensors.heard).toContain('255;14;3;0;4;253\n');
  });

  test('puts its Zigbee network on a blank stick, and hears the sensor that was paired', async () => {
    const { gateway, stick } = await zigbeeSite({ ...copyOf(1), stick: await pluggedStick() });
    expect(stick.flash.network).toEqual({
      panId: 0x4d2b,
      extendedPanId: '5ca1ab1e0ddba115',
      channel: 20,
      key: '9f3c1e7a5b2d4c6e8a0b1d3f5e7c9a2b',
    });
    expect(gateway.info(`node/${BARN}`)).toMatchObject({ vendor: 'SONOFF', model: 'SNZB-03' });
    // The sensor is enrolled already, and comes back while pairing is closed.
    const sensor = new SimulatedDevice(MODELS.sonoffZone, BARN);
    sensor.store(CLUSTER.zone, 0, typed.enum8(1));
    stick.air.rejoin(sensor);
    sensor.motion();
    await expect.poll(() => gateway.events(`node/${BARN}/motion`)).toHaveLength(1);
  });

  test('sends InfluxDB only what it had not sent', async () => {
    const lines = [];
    const server = createServer(async (request, response) => {
      lines.push(
        ...gunzipSync(await buffer(request))
          .toString()
          .split('\n'),
      );
      response.writeHead(204).end();
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => server.close().closeAllConnections());
    const gateway = await testGateway({ ...copyOf(1), influx: `http://127.0.0.1:${server.address().port}/motegate` });
    await passUntil(gateway, () => lines.length > 0);
    expect(lines[0]).toBe(
      'temperature,gateway=north,node=hall,property=temperature,zone=ground value=21.5 1772352090000000060',
    );
  });

  describeWith(MOSQUITTO, 'with an uplink', () => {
    test('replays only the events that the centre missed, and withdraws the node that was removed', async () => {
      const { watcher, mend } = await linkedSite(copyOf(1));
      await mend();
      await expect.poll(() => watcher.all('north/node/hall/replay/motion')).toMatchObject([{ id: '4442991ff8a1-64' }]);
      await expect.poll(() => watcher.all('north/node/old/info')).toEqual([undefined]);
    });
  });
});

describe('a folder of format 2', () => {
  test('has its things, roll-ups and kept alarms, and opening it fires nothing', async () => {
    const gateway = await testGateway(copyOf(2));
    const paths = ['timezone', 'node/hall/name', 'node/hall/limits', 'node/hall/alarms', 'node/hall/open'];
    expect([gateway.nodes().length, ...paths.map(gateway.state)]).toEqual([
      10,
      expect.stringMatching(/^Asia\/Kath?mandu$/),
      'Entrée',
      { humidity: { max: 70, for: 60 } },
      ['humidity_max'],
      true,
    ]);
    expect(gateway.state('node/hall/mute')).toBeGreaterThan(3_500);

    const hours = async (property, stat) => {
      const query = `step=1h&stat=${stat}&tz=Asia/Kathmandu&to=2026-03-01T10:15Z`;
      const { points } = (await gateway.http(`nodes/hall/history/${property}?${query}`)).body;
      return points.map(({ at, value }) => `${at.slice(11, 16)} ${value}`);
    };
    expect(await hours('temperature', 'mean')).toEqual(['07:15 20.75', '08:15 18']);
    expect(await hours('open', 'share')).toEqual(['08:15 0.25', '09:15 0']);
    expect([await gateway.history('node/hall/temperature'), await gateway.history('node/hall/humidity')]).toEqual([
      [],
      [80],
    ]);
    expect((await gateway.http('events?node=hall')).body.events).toMatchObject([
      { id: '4442991ff8a1-61', alarm: 'temperature_max', active: true },
      { alarm: 'temperature_max', active: false },
      { alarm: 'silence', active: true },
      { alarm: 'silence', active: false },
      { alarm: 'humidity_max', active: true },
      { event: 'acknowledged', note: 'Airing it' },
      { event: 'change' },
    ]);
    expect(gateway.heard.filter(({ topic }) => topic.includes('/event/'))).toEqual([]);
  });

  test('has its queued messages, and goes on with the rule that was waiting', async () => {
    const gateway = await testGateway(copyOf(2));
    const heard = [];
    const login = { username: 'automation', password: gateway.password('automation') };
    const logger = connect(gateway.mqttUrl, { ...login, clientId: 'logger', clean: false, reconnectPeriod: 0 });
    onTestFinished(() => logger.end(true));
    logger.on('message', (_, bytes) => heard.push(`${bytes}`));
    await until(() => heard.length === 2);
    await logger.subscribeAsync('house/door');
    await gateway.advance(30);
    await expect.poll(() => heard).toEqual(['while away', 'after the upgrade', 'still open']);
  });
});

describe('a folder of format 3', () => {
  test('has its floor plan and its wall display', async () => {
    const gateway = await testGateway(copyOf(3));
    const plan = {
      hash: 'f1f91c84160add0fcfede7a5f15ca3ba328a385b06fac5ed4aec8308a3402e26',
      type: 'image/png',
      bytes: 122,
    };
    expect(['zone/ground/plan', 'node/hall/placement'].map(gateway.state)).toEqual([
      plan,
      { ground: { x: 0.25, y: 0.5 } },
    ]);
    expect(await pictureOf(gateway, 'ground')).toHaveLength(plan.bytes);
    const headers = { authorization: 'Bearer mgtLKpTVn5yiEws1SYFtxjvqWb' };
    expect((await gateway.http('session', { headers })).body).toMatchObject({ name: 'Lobby', role: 'viewer' });
    expect((await gateway.http('displays', { as: 'admin' })).body).toEqual([{ name: 'Lobby', role: 'viewer' }]);
    expect(gateway.problems()).not.toContain('plan_lost');
  });
});

describe('a folder of format 4', () => {
  // The open pass has indexed the pantry's readings, and not yet the hall's.
  test('has each reading once, though it was left in the middle of a pass of the indexer', async () => {
    const gateway = await testGateway(copyOf(4));
    const values = async (path, query = '') => {
      const { points } = (await gateway.http(`nodes/${path}?from=2026-03-01T12:00Z&${query}`)).body;
      return points.map(({ value }) => value);
    };
    const [hall, pantry] = ['hall/history/humidity', 'pantry/history/temperature'];
    const mean = 'step=1h&stat=mean';
    expect(await Promise.all([values(hall), values(hall, mean), values(pantry), values(pantry, mean)])).toEqual([
      [80, 30, 40],
      [50],
      [10, 20],
      [15],
    ]);
  });
});
