import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { generate } from 'mqtt-packet';
import { expect, test } from 'vitest';
import { Encoder } from '#gateway/broker/encode.js';
import { selfSigned } from '../../support/certificate.js';
import { FakeClock } from '../../support/fake-clock.js';
import { gatewayProcess, testGateway } from '../../support/gateway.js';
import { stallCommits } from '../../support/locked-disk.js';
import { describeWith, locate } from '../../support/needs.js';
import { RawClient } from '../../support/raw-client.js';
import { launch, until } from '../../support/system.js';

const raw = (gateway, role, fields) =>
  RawClient.open(gateway.flags['mqtt-port'], { username: role, password: gateway.password(role), ...fields });

test('MQTT 3.1, 3.1.1 and 5 all work, over TCP and WebSocket', async () => {
  const gateway = await testGateway();
  for (const url of [gateway.mqttUrl, `${gateway.httpUrl.replace('http', 'ws')}/mqtt`]) {
    for (const protocolVersion of [3, 4, 5]) {
      const client = await gateway.connect('device', {
        url,
        protocolVersion,
        protocolId: protocolVersion === 3 ? 'MQIsdp' : 'MQTT',
      });
      await client.publishAsync('mote/hall/temperature', `${protocolVersion}`, { qos: protocolVersion === 4 ? 2 : 1 });
    }
  }
  expect(await gateway.history('node/hall/temperature')).toEqual([3, 4, 5, 3, 4, 5]);
});

describeWith(['openssl'], 'with a certificate', () => {
  test('MQTT and WebSocket are served over TLS too', async () => {
    const { cert, key } = selfSigned();
    const gateway = await testGateway({ 'tls-cert': cert, 'tls-key': key, 'mqtts-port': 0, 'https-port': 0 });
    const { mqtts, https } = gateway.running.address.ports;
    for (const url of [`mqtts://127.0.0.1:${mqtts}`, `wss://127.0.0.1:${https}/mqtt`]) {
      const client = await gateway.connect('device', { url, ca: readFileSync(cert) });
      await client.publishAsync('mote/hall/motion', '1', { qos: 1 });
    }
    await gateway.settle();
    expect(gateway.events('node/hall/motion')).toHaveLength(2);
  });
});

describeWith(['mosquitto_pub'], "with Mosquitto's clients", () => {
  test('a detection from mosquitto_pub is an event', async () => {
    const gateway = await testGateway();
    const login = [
      '-h',
      '127.0.0.1',
      '-p',
      `${gateway.flags['mqtt-port']}`,
      '-u',
      'device',
      '-P',
      gateway.password('device'),
    ];
    expect(await launch(locate('mosquitto_pub'), [...login, '-t', 'mote/hall/motion', '-m', '1']).ended).toBe(0);
    await expect.poll(() => gateway.events('node/hall/motion')).toMatchObject([{ first: true, source: 'hall' }]);
  });
});

test('the quick encoder gives the same bytes as mqtt-packet', () => {
  const text = (maxLength) => fc.string({ unit: 'binary', maxLength, size: 'max' });
  const packets = fc.record({
    topic: text(20),
    payload: text(9_000),
    qos: fc.nat(2),
    retain: fc.boolean(),
    dup: fc.boolean(),
  });
  fc.assert(
    fc.property(
      packets,
      fc.constantFrom(4, 5),
      fc.integer({ min: 1, max: 65_535 }),
      (packet, protocolVersion, messageId) => {
        const ours = new Encoder().publish(packet, { ...packet, messageId }, protocolVersion);
        expect(ours.equals(generate({ cmd: 'publish', ...packet, messageId }, { protocolVersion }))).toBe(true);
      },
    ),
    { numRuns: 40 },
  );
});

test('motion goes out while the disk stalls, and acknowledgements wait for it, in order', async () => {
  const gateway = await testGateway();
  const sensor = await raw(gateway, 'device', { protocolVersion: 5 });
  const release = stallCommits(gateway);
  const topics = ['mote/hall/temperature', 'mesh/main/state/status', 'mote/hall/motion'];
  sensor.send(topics.map((topic) => sensor.message(topic, '1', { qos: 1 })));
  await until(() => gateway.events('node/hall/motion').length === 1);
  await sensor.settle();
  expect(sensor.all('puback')).toEqual([]);
  release();
  await sensor.next('puback', 3);
  expect(sensor.all('puback').map(({ messageId, reasonCode }) => [messageId, reasonCode])).toEqual([
    [1, 0],
    [2, 0x87],
    [3, 0],
  ]);
});

test('retained messages, sessions and their queues outlive a kill', async () => {
  const gateway = await gatewayProcess();
  const session = { clientId: 'lights', clean: false, protocolVersion: 5, properties: { sessionExpiryInterval: 3600 } };
  const before = await gateway.connect('automation', session);
  await before.subscribeAsync('mesh/main/node/+/+/motion', { qos: 1 });
  await before.endAsync();
  await gateway.publish('notes/a', Buffer.from([0, 255]), { retain: true });
  await gateway.publish('notes/b', 'gone', { retain: true });
  await gateway.publish('notes/b', '', { retain: true });
  await gateway.publish('mote/hall/motion', '1');
  await gateway.restart();

  const after = await raw(gateway, 'automation', session);
  await after.next('publish', 2);
  await after.subscribe('notes/#');
  await after.settle();
  expect(after.connack.sessionPresent).toBe(true);
  expect(after.all('publish').map(({ topic }) => topic)).toEqual([
    'mesh/main/node/hall/event/motion',
    'mesh/main/node/hall/state/motion',
    'notes/a',
  ]);
  expect([...after.all('publish')[2].payload]).toEqual([0, 255]);
});

test('a subscriber at QoS 0 gets no event that it missed, even with a persistent session', async () => {
  const gateway = await testGateway();
  const before = await raw(gateway, 'automation', { clientId: 'lights', clean: false });
  await before.subscribe('mesh/main/node/+/event/motion');
  await before.leave();
  await gateway.publish('mote/hall/motion', '1');
  const after = await raw(gateway, 'automation', { clientId: 'lights', clean: false });
  await after.settle();
  expect([after.connack.sessionPresent, after.texts()]).toEqual([true, []]);
});

test('a message that was not acknowledged is sent again, marked, and one that was is not', async () => {
  const gateway = await testGateway();
  const session = { clientId: 'c', clean: false };
  const before = await raw(gateway, 'automation', session);
  await before.subscribe('a', { qos: 1 });
  for (const text of ['one', 'two']) await gateway.publish('a', text);
  await before.next('publish', 2);
  before.send({ cmd: 'puback', messageId: before.all('publish')[0].messageId });
  await before.settle();
  await gateway.restart();
  const after = await raw(gateway, 'automation', session);
  await after.next('publish');
  await after.settle();
  expect(after.all('publish').map(({ payload, dup }) => [payload.toString(), dup])).toEqual([['two', true]]);
});

test('sessions and messages expire on time, also while the gateway is down', async () => {
  const clock = new FakeClock();
  const gateway = await testGateway({ clock });
  const session = (clientId, sessionExpiryInterval) => ({
    protocolVersion: 5,
    clientId,
    clean: false,
    properties: { sessionExpiryInterval },
  });
  for (const fields of [session('brief', 60), session('long', 600)]) {
    const client = await raw(gateway, 'automation', fields);
    await client.subscribe('a', { qos: 1 });
    await client.leave();
  }
  const publisher = await gateway.connect('automation', { protocolVersion: 5 });
  for (const life of [30, 300])
    await publisher.publishAsync('a', `${life}`, { qos: 1, properties: { messageExpiryInterval: life } });
  await gateway.restart({ meanwhile: () => clock.advance(100) });

  expect((await raw(gateway, 'automation', session('brief', 60))).connack.sessionPresent).toBe(false);
  const long = await raw(gateway, 'automation', session('long', 600));
  await long.next('publish');
  await long.settle();
  expect(
    long.all('publish').map(({ payload, properties }) => [`${payload}`, properties.messageExpiryInterval]),
  ).toEqual([['300', 200]]);
});

test('a QoS 2 publish that is sent twice is one detection, and a QoS 1 resend triggers nothing', async () => {
  const gateway = await testGateway();
  const sensor = await raw(gateway, 'device');
  const [exact, plain] = [2, 1].map((qos) => sensor.message('mote/hall/motion', '1', { qos }));
  sensor.send(exact, { ...exact, dup: true }, plain, { ...plain, dup: true });
  await sensor.next('puback', 2);
  await gateway.settle();
  expect(sensor.all('pubrec')).toHaveLength(2);
  expect(gateway.events('node/hall/motion')).toHaveLength(2);
});

test('a 3.1.1 client with overlapping filters gets each event once', async () => {
  const gateway = await testGateway();
  await gateway.dashboard.subscribeAsync('mesh/main/node/hall/event/motion', { qos: 1 });
  await gateway.publish('mote/hall/motion', '1');
  expect(gateway.heard.filter(({ topic }) => topic.endsWith('event/motion'))).toMatchObject([
    { qos: 1, retain: false },
  ]);
});

test('two boards with one client id are two nodes, and the installer is warned once', async () => {
  const gateway = await testGateway();
  for (let i = 0; i < 8; i++) {
    const board = await gateway.connect('device', { clientId: 'ESP8266Client' });
    await board.publishAsync(`mote/${i % 2 ? 'shed' : 'loft'}/temperature`, '20', { qos: 1 });
  }
  await gateway.settle();
  expect(gateway.nodes()).toEqual(['loft', 'shed']);
  expect(gateway.state('problems')).toEqual([
    { code: 'shared_client_id', reason: expect.stringContaining('"ESP8266Client"') },
  ]);
  expect(gateway.logs.filter(({ code }) => code === 'shared_client_id')).toHaveLength(1);
});

test('a will takes a node offline, but not when it is the gateway that stops', async () => {
  const gateway = await testGateway();
  const will = (id) => ({ will: { topic: `mote/${id}/status`, payload: 'offline' } });
  const [shed, loft] = [await gateway.connect('device', will('shed')), await gateway.connect('device', will('loft'))];
  await shed.publishAsync('mote/shed/temperature', '20', { qos: 1 });
  await loft.publishAsync('mote/loft/temperature', '20', { qos: 1 });
  shed.stream.destroy();
  await until(() => gateway.state('node/shed/status') === 'offline');
  await gateway.restart();
  await gateway.settle();
  expect([gateway.state('node/shed/status'), gateway.state('node/loft/status')]).toEqual(['offline', 'online']);
});

test('a burst of 20,000 with no subscriber, and topics that are too deep or hold control characters, end nothing', async () => {
  const gateway = await testGateway();
  const deep = Array(150).fill('a').join('/');
  (await raw(gateway, 'device', { will: { topic: deep, payload: 'x', retain: true } })).socket.destroy();
  const client = await raw(gateway, 'device', { protocolVersion: 5 });
  client.send(
    Array.from({ length: 20_000 }, () => client.message('nobody', '')),
    client.message('a\nb', '', { qos: 1 }),
  );
  expect(await client.next('puback')).toMatchObject({ reasonCode: 0x90 });
  await expect.poll(() => gateway.metric('mqtt_dropped_publishes_total{cause="bad_topic"}')).toBe(2);
});

test("a large site's whole state follows the SUBACK, though it is more than a client may have unsent", async () => {
  const gateway = await testGateway();
  await gateway.dashboard.unsubscribeAsync('mesh/#');
  const sensor = await raw(gateway, 'device');
  sensor.send(Array.from({ length: 1_500 }, (_, i) => sensor.message(`mote/n${i}/temperature`, '20', { qos: 1 })));
  await sensor.next('puback', 1_500);
  const dashboard = await raw(gateway, 'viewer');
  await dashboard.subscribe('mesh/#');
  await until(() => dashboard.closed || dashboard.packets.at(-1).topic?.includes('/n1499/'));
  expect(dashboard.packets[1].cmd).toBe('suback');
  expect(dashboard.socket.bytesRead).toBeGreaterThan(8 * 1024 * 1024);
  expect(dashboard.packets.filter(({ topic }) => topic?.endsWith('/info'))).toHaveLength(1_501);
});
