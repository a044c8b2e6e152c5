// What a subscriber can rely on: order, flow control, resends, keep-alive and wills.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { FakeClock } from '../../support/fake-clock.js';
import { testGateway } from '../../support/gateway.js';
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
const numbers = (from, to) => Array.from({ length: to - from }, (_, i) => `${from + i}`);
const pubacks = (packets) => packets.map(({ messageId }) => ({ cmd: 'puback', messageId }));

async function leaveSubscribed(gateway, filter, options = { qos: 1 }) {
  const client = await raw(gateway, kept());
  await client.subscribe(filter, options);
  await client.leave();
}

test("a resumed session's backlog and live messages arrive once each, in order", async () => {
  const gateway = await testGateway();
  await leaveSubscribed(gateway, 'a');
  const publisher = await raw(gateway);
  const publish = (texts) => publisher.send(texts.map((text) => publisher.message('a', text, { qos: 1 })));
  publish(numbers(0, 2_000));
  await publisher.next('puback', 2_000);
  const subscriber = await raw(gateway, kept({ receiveMaximum: 100 }));
  subscriber.acknowledgeAll();
  publish(numbers(2_000, 3_000));
  await subscriber.next('publish', 3_000);
  await subscriber.settle();
  expect(subscriber.texts()).toEqual(numbers(0, 3_000));
});

test('a message that expires while it waits behind Receive Maximum is not sent', async () => {
  const clock = new FakeClock();
  const gateway = await testGateway({ clock });
  const [subscriber, publisher] = [await raw(gateway, kept({ receiveMaximum: 1 })), await raw(gateway, V5)];
  await subscriber.subscribe('a', { qos: 1 });
  const lasting = (text, messageExpiryInterval) =>
    publisher.message('a', text, { qos: 1, properties: { messageExpiryInterval } });
  publisher.send(lasting('first', 60), lasting('brief', 5), lasting('last', 60));
  await publisher.next('puback', 3);
  clock.advance(10);
  subscriber.acknowledgeAll();
  await subscriber.next('publish', 2);
  expect(subscriber.texts()).toEqual(['first', 'last']);
});

test('a retained replay that was not acknowledged is sent again to a resumed session', async () => {
  const gateway = await testGateway();
  await gateway.publish('a', 'kept', { retain: true });
  const before = await raw(gateway, kept());
  await before.subscribe('a', { qos: 1 });
  const { messageId } = await before.next('publish');
  await before.leave();
  const after = await raw(gateway, kept());
  expect(await after.next('publish')).toMatchObject({ topic: 'a', messageId, retain: true, dup: true });
});

test('an acknowledged Retain As Published message is not sent again', async () => {
  const gateway = await testGateway();
  await leaveSubscribed(gateway, 'a', { qos: 1, rap: true });
  await gateway.publish('a', 'once', { retain: true });
  const before = await raw(gateway, kept());
  expect(await before.next('publish')).toMatchObject({ retain: true });
  before.send(pubacks(before.all('publish')));
  await before.leave();
  const after = await raw(gateway, kept());
  await gateway.publish('a', 'next');
  await after.next('publish');
  expect(after.texts()).toEqual(['next']);
});

test('a QoS 1 replay of 20 MB goes at the pace of a subscriber with a Receive Maximum of 2', async () => {
  const gateway = await testGateway();
  const publisher = await raw(gateway);
  const payload = Buffer.alloc(200_000);
  publisher.send(numbers(0, 100).map((i) => publisher.message(`a/${i}`, payload, { qos: 1, retain: true })));
  await publisher.next('puback', 100);
  const subscriber = await raw(gateway, kept({ receiveMaximum: 2 }));
  await subscriber.subscribe('a/#', { qos: 1 });
  await subscriber.next('publish', 2);
  await subscriber.settle();
  expect(subscriber.all('publish')).toHaveLength(2);
  subscriber.acknowledgeAll();
  await subscriber.next('publish', 100);
  expect(subscriber.all('publish').map(({ topic }) => topic.slice(2))).toEqual(numbers(0, 100));
});

test('a resumed session is sent the state of 2,500 nodes', async () => {
  const gateway = await testGateway();
  await gateway.dashboard.unsubscribeAsync('mesh/#');
  await leaveSubscribed(gateway, 'mesh/main/node/+/state/#');
  const sensor = await raw(gateway, {}, 'device');
  sensor.send(numbers(0, 2_500).map((i) => sensor.message(`mote/n${i}/temperature`, '20', { qos: 1 })));
  await sensor.next('puback', 2_500);
  const subscriber = await raw(gateway, kept());
  const temperatures = () => subscriber.packets.filter(({ topic }) => topic?.endsWith('/state/temperature'));
  await until(() => subscriber.closed || temperatures().length >= 2_500);
  expect(new Set(temperatures().map(({ topic }) => topic)).size).toBe(2_500);
});

test('a queued message that was never sent is not marked DUP', async () => {
  const gateway = await testGateway();
  const before = await raw(gateway, kept({ receiveMaximum: 1 }));
  await before.subscribe('a', { qos: 1 });
  for (const text of ['sent', 'held back']) await gateway.publish('a', text);
  await before.leave();
  await gateway.publish('a', 'missed');
  const after = await raw(gateway, kept());
  await after.next('publish', 3);
  expect(after.all('publish').map(({ dup }) => dup)).toEqual([true, false, false]);
});

test('any packet counts for the keep-alive, and silence brings the will', async () => {
  const gateway = await testGateway();
  const watcher = await raw(gateway);
  await watcher.subscribe('gone');
  const client = await raw(gateway, { keepalive: 3, will: { topic: 'gone', payload: 'x' } });
  // The broker allows 4.5 seconds of silence. These publishes last longer, and a stall between two is far shorter.
  for (let i = 0; i < 60; i++) await sleep(100, client.send(client.message('a', 'no ping')));
  expect([client.closed, watcher.texts()]).toEqual([false, []]);
  await watcher.next('publish');
  await until(() => client.closed);
});

test('a delayed will keeps its user properties, and a return cancels it', async () => {
  const gateway = await testGateway();
  const watcher = await raw(gateway, V5);
  await watcher.subscribe('gone');
  const drop = async (clientId, willDelayInterval) => {
    const properties = { willDelayInterval, userProperties: { room: 'hall' } };
    const client = await raw(gateway, { ...kept(), clientId, will: { topic: 'gone', payload: clientId, properties } });
    client.socket.destroy();
  };
  await drop('returns', 2);
  await raw(gateway, { ...kept(), clientId: 'returns' });
  await drop('stays away', 3);
  const { properties } = await watcher.next('publish');
  expect([watcher.texts(), { ...properties.userProperties }]).toEqual([['stays away'], { room: 'hall' }]);
});

test.each([1, 501])("a client's last publish before its DISCONNECT is delivered (of %i)", async (count) => {
  const gateway = await testGateway();
  const [subscriber, publisher] = [await raw(gateway), await raw(gateway)];
  await subscriber.subscribe('a');
  const burst = numbers(0, count).map((text) => publisher.message('a', text));
  publisher.send(burst, { cmd: 'disconnect' });
  publisher.socket.end();
  await subscriber.next('publish', count);
  expect(subscriber.texts()).toEqual(numbers(0, count));
});

test('a takeover gives reason 0x8E', async () => {
  const gateway = await testGateway();
  const first = await raw(gateway, kept());
  await raw(gateway, kept());
  expect(await first.next('disconnect')).toMatchObject({ reasonCode: 0x8e });
});

test("a command that is written early takes no retained message past its device's SUBACK", async () => {
  const gateway = await testGateway();
  await gateway.publish('stat/plug/RESULT', { POWER: 'OFF' });
  await gateway.publish('mote/pir/motion', '0');
  await gateway.publish('notice', 'kept', { as: 'automation', retain: true });
  await gateway.set('rule/light/definition', { while: { motion: 'node/pir' }, switch: ['node/plug'] });
  const device = await raw(gateway, {}, 'device');
  device.send(device.subscription(['notice', 'cmnd/plug/POWER']), device.message('mote/pir/motion', '1'));
  await device.next('publish', 2);
  expect(device.packets.map(({ cmd, topic }) => topic ?? cmd)).toEqual([
    'connack',
    'suback',
    'notice',
    'cmnd/plug/POWER',
  ]);
});
