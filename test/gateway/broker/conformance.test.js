import { once } from 'node:events';
import { connect } from 'node:net';
import { generate } from 'mqtt-packet';
import { expect, onTestFinished, test, vi } from 'vitest';
import { withOwnBuffers } from '#gateway/broker/message.js';
import { Store } from '#gateway/store/store.js';
import { FakeClock } from '../../support/fake-clock.js';
import { testGateway } from '../../support/gateway.js';
import { stallCommits } from '../../support/locked-disk.js';
import { RawClient } from '../../support/raw-client.js';
import { until } from '../../support/system.js';

const V5 = { protocolVersion: 5 };
const kept = (properties) => ({
  ...V5,
  clientId: 'c',
  clean: false,
  properties: { sessionExpiryInterval: 600, ...properties },
});
const raw = (gateway, fields, role = 'automation') =>
  RawClient.open(gateway.flags['mqtt-port'], { username: role, password: gateway.password(role), ...fields });

/** The packets that mqtt-packet will not write. */
function framed(type, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const length = [];
  for (let rest = body.length; rest > 0; rest >>= 7) length.push((rest & 0x7f) | (rest > 0x7f ? 0x80 : 0));
  return Buffer.concat([Buffer.from([type, ...length]), body]);
}

test('a malformed property ends its own connection and nothing else', async () => {
  const gateway = await testGateway();
  const witness = await raw(gateway, V5);
  await witness.subscribe('a');
  const publish = (...properties) => framed(0x31, [0, 1, 97, properties.length], properties, 'x');
  for (const packet of [
    publish(0x08, 0, 9), // A response topic that is cut short.
    publish(0x26, 0, 1, 97, 0, 9), // A user property, likewise.
    publish(0x03, 0, 1, 0), // A content type with a NUL.
    framed(0x82, [0, 1, 4, 0x0b, 1, 0x0b, 2, 0, 1, 97, 0]), // Two subscription identifiers.
  ]) {
    const client = await raw(gateway, V5);
    client.socket.write(packet);
    expect(await client.settle()).toBe(false);
  }
  await gateway.publish('a', 'sound');
  await witness.settle();
  expect(witness.texts()).toEqual(['sound']);
});

test('a topic that is too long to send once its bad bytes are replaced is dropped', async () => {
  const gateway = await testGateway();
  const client = await raw(gateway, V5);
  await client.subscribe('+');
  client.socket.write(framed(0x32, [0x80, 0], Buffer.alloc(0x8000, 0xff), [0, 1, 0]));
  expect(await client.next('puback')).toMatchObject({ reasonCode: 0x90 });
});

test('user properties keep their order and their repeats, also through a restart', async () => {
  const gateway = await testGateway();
  const userProperties = [{ b: '' }, { 7: 'x' }, { ['__proto__']: 'y' }, { b: 'z' }];
  const message = { cmd: 'publish', topic: 'a', payload: 'x', retain: true, properties: { userProperties } };
  const publisher = await raw(gateway, V5);
  publisher.send(message);
  await publisher.settle();
  await gateway.restart();
  const subscriber = await raw(gateway, V5);
  const chunks = [];
  subscriber.socket.on('data', (chunk) => chunks.push(chunk));
  await subscriber.subscribe('a');
  await subscriber.next('publish');
  expect(Buffer.concat(chunks).toString('hex')).toContain(generate(message, V5).toString('hex'));
});

test('a bad shared filter is refused, and so is a repeat of one that is too deep', async () => {
  const gateway = await testGateway();
  const client = await raw(gateway, V5);
  expect((await client.subscribe(['$share/pool', '$share//a', '$share/+/a', '$share/pool/a'])).granted).toEqual([
    0x87, 0x87, 0x87, 0,
  ]);
  expect((await client.subscribe('$share/pool/a', { nl: true })).granted).toEqual([0x87]);
  const deep = 'a/'.repeat(150);
  expect(await client.subscribe([deep, deep])).toBeUndefined();
  expect(await (await raw(gateway)).settle()).toBe(true);
});

test('resends respect the window of the new connection, and newer messages wait behind them', async () => {
  const gateway = await testGateway();
  const before = await raw(gateway, kept());
  await before.subscribe('a', { qos: 1 });
  for (const text of ['1', '2', '3']) await gateway.publish('a', text);
  await before.next('publish', 3);
  await before.leave();
  const after = await raw(gateway, kept({ receiveMaximum: 2 }));
  await gateway.publish('a', '4', { qos: 0 });
  await after.next('publish', 2);
  await after.settle();
  expect(after.texts()).toEqual(['1', '2']);
  after.send({ cmd: 'puback', messageId: after.all('publish')[0].messageId });
  await after.next('publish', 4);
  expect(after.texts()).toEqual(['1', '2', '3', '4']);
});

test('a resend is dropped when it has expired, unless its QoS 2 exchange has to be finished', async () => {
  const clock = new FakeClock();
  const gateway = await testGateway({ clock });
  const before = await raw(gateway, kept());
  await before.subscribe('a', { qos: 2 });
  before.send([1, 2].map((qos) => before.message('a', `${qos}`, { qos, properties: { messageExpiryInterval: 5 } })));
  await before.next('publish', 2);
  await before.leave();
  await clock.advance(10);
  const after = await raw(gateway, kept());
  await after.next('publish');
  await after.settle();
  expect(after.texts()).toEqual(['2']);
});

test.each([4, 5])(
  'a QoS 2 publish that could not be stored is taken when it comes again (protocol %i)',
  async (protocolVersion) => {
    const gateway = await testGateway();
    const sensor = await raw(gateway, { protocolVersion }, 'device');
    const full = vi.spyOn(Store.prototype, 'whenStored').mockImplementation((call) => call(false));
    onTestFinished(() => full.mockRestore());
    const message = sensor.message('mote/hall/temperature', '20', { qos: 2 });
    sensor.send(message);
    await sensor.settle();
    const refusals = sensor.all('pubrec').map(({ reasonCode }) => reasonCode);
    expect(refusals).toEqual(protocolVersion === 5 ? [0x97] : []);
    full.mockRestore();
    sensor.send({ ...message, payload: '21' });
    await sensor.next('pubrec', refusals.length + 1);
    await gateway.settle();
    expect(gateway.state('node/hall/temperature')).toBe(21);
  },
);

test("a kept session's PUBCOMP waits until its id is free on disk, and motion does not wait with it", async () => {
  const gateway = await testGateway();
  const sensor = await raw(gateway, kept(), 'device');
  sensor.send(sensor.message('mote/hall/temperature', '20', { qos: 2 }));
  const { messageId } = await sensor.next('pubrec');
  const release = stallCommits(gateway);
  sensor.send({ cmd: 'pubrel', messageId });
  await sensor.settle();
  sensor.send(sensor.message('mote/hall/motion', '1'));
  await until(() => gateway.events('node/hall/motion').length === 1);
  expect(sensor.all('pubcomp')).toEqual([]);
  release();
  expect(await sensor.next('pubcomp')).toMatchObject({ messageId });
});

test('of many connections that arrive at once with one client id, one is left', async () => {
  const gateway = await testGateway();
  const first = await raw(gateway, kept());
  const clients = [first, ...(await Promise.all(Array.from({ length: 6 }, () => raw(gateway, kept()))))];
  const alive = await Promise.all(clients.map((client) => client.settle()));
  expect(alive.filter(Boolean)).toHaveLength(1);
});

test('a message that is kept holds on to no more of a network read than its own bytes', () => {
  const read = Buffer.alloc(65_536);
  const { payload, properties } = withOwnBuffers({
    payload: read.subarray(0, 3),
    properties: { correlationData: read.subarray(3, 5) },
  });
  expect([payload.buffer.byteLength, properties.correlationData.buffer.byteLength]).toEqual([3, 2]);
});

test('a client that breaks a rule right behind its CONNECT is told which', async () => {
  const gateway = await testGateway({ anonymous: 'automation' });
  const client = new RawClient(connect(gateway.flags['mqtt-port'], '127.0.0.1'), 5);
  client.send({ cmd: 'connect', clientId: 'c', ...V5 });
  client.socket.once('data', () => client.send(client.message('a', 'x', { properties: { topicAlias: 0 } })));
  expect(await client.next('disconnect')).toMatchObject({ reasonCode: 0x94 });
});

test('packets that are sent without waiting for the CONNACK keep their place', async () => {
  const gateway = await testGateway({ anonymous: 'automation' });
  const client = new RawClient(connect(gateway.flags['mqtt-port'], '127.0.0.1'), 4);
  client.send({ cmd: 'connect', clientId: 'c' }, client.subscription('a'), client.message('a', 'early'));
  client.socket.once('data', () => client.send(client.message('a', 'late')));
  await client.next('publish', 2);
  expect(client.texts()).toEqual(['early', 'late']);
});

test('a client that is dismissed while it goes on sending gets one reason, and no more of it is taken', async () => {
  const gateway = await testGateway();
  const [client, witness] = [await raw(gateway, V5), await raw(gateway)];
  await witness.subscribe('after');
  const ended = once(client.socket, 'end');
  client.send(
    Array.from({ length: 1_010 }, () => client.message('a', 'x', { qos: 2 })),
    client.message('after', 'x'),
  );
  await ended;
  await witness.settle();
  expect([client.all('disconnect').map(({ reasonCode }) => reasonCode), witness.texts()]).toEqual([[0x93], []]);
});
