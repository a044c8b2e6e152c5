// Sessions' queues and retained messages on disk.
import { renameSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { databaseOf, query, zeroPage } from '../../support/corruption.js';
import { FakeClock } from '../../support/fake-clock.js';
import { gatewayProcess, testGateway } from '../../support/gateway.js';
import { stallCommits } from '../../support/locked-disk.js';
import { RawClient } from '../../support/raw-client.js';
import { until } from '../../support/system.js';

const V5 = { protocolVersion: 5 };
const kept = (clientId, properties) => ({
  ...V5,
  clientId,
  clean: false,
  properties: { sessionExpiryInterval: 600, ...properties },
});
const raw = (gateway, fields) =>
  RawClient.open(gateway.flags['mqtt-port'], {
    username: 'automation',
    password: gateway.password('automation'),
    ...fields,
  });
const range = (from, to) => Array.from({ length: to - from }, (_, i) => from + i);
const heard = (client) => client.texts().map(Number);

async function leaveSubscribed(gateway, clientId, filter = 'a') {
  const client = await raw(gateway, kept(clientId));
  await client.subscribe(filter, { qos: 2 });
  await client.leave();
}

/** Publishes each number, padded to `bytes`, and waits until all are on disk. */
async function publish(gateway, numbers, { topic = 'a', bytes = 0 } = {}) {
  const publisher = await raw(gateway);
  publisher.send(numbers.map((number) => publisher.message(topic, `${number}`.padEnd(bytes), { qos: 1 })));
  await publisher.next('puback', numbers.length);
}

async function drain(gateway, clientId, last) {
  const client = await raw(gateway, kept(clientId));
  client.acknowledgeAll();
  await until(() => heard(client).at(-1) === last);
  return client;
}

test('a kill in the middle of a long backlog loses nothing, and repeats only what was not acknowledged', async () => {
  const gateway = await gatewayProcess();
  await leaveSubscribed(gateway, 'c');
  await publish(gateway, range(0, 3_000), { bytes: 500 });
  await gateway.restart();
  const before = await raw(gateway, kept('c'));
  await before.next('publish', 1_000);
  const acknowledged = before.all('publish').slice(1, 800);
  before.send(acknowledged.map(({ messageId }) => ({ cmd: 'puback', messageId })));
  await before.next('publish', 1_799);
  await publish(gateway, [3_000]);
  await gateway.restart();

  const after = await drain(gateway, 'c', 3_000);
  expect(heard(after)).toEqual([0, ...range(800, 3_001)]);
  const resent = after.all('publish').filter(({ dup }) => dup);
  const unanswered = before.all('publish').filter((packet) => !acknowledged.includes(packet));
  expect(resent.map(({ messageId }) => messageId)).toEqual(unanswered.map(({ messageId }) => messageId));
});

test('across a kill, a QoS 2 message that the client has received gets only its PUBREL', async () => {
  const gateway = await gatewayProcess();
  const [before, publisher] = [await raw(gateway, kept('c')), await raw(gateway)];
  await before.subscribe('a', { qos: 2 });
  publisher.send([1, 2].map((number) => publisher.message('a', `${number}`, { qos: 2 })));
  await before.next('publish', 2);
  const [first, second] = before.all('publish').map(({ messageId }) => messageId);
  before.send({ cmd: 'pubrec', messageId: first });
  await before.next('pubrel');
  await gateway.publish('mote/hall/temperature', '20');
  await gateway.restart();
  const after = await raw(gateway, kept('c'));
  await after.next('publish');
  expect(after.packets.slice(1)).toMatchObject([
    { cmd: 'pubrel', messageId: first },
    { cmd: 'publish', messageId: second, dup: true },
  ]);
});

test.each([
  ['suback', { cmd: 'subscribe', messageId: 1, subscriptions: [{ topic: 'b', qos: 0 }] }],
  ['unsuback', { cmd: 'unsubscribe', messageId: 1, unsubscriptions: ['b'] }],
])(
  "a resumed session's %s comes after the backlog, which is how a client tells what it missed",
  async (answer, request) => {
    const gateway = await testGateway();
    await leaveSubscribed(gateway, 'c');
    await publish(gateway, range(0, 3));
    const client = await raw(gateway, kept('c'));
    client.send(request);
    await client.next(answer);
    expect(client.packets.map(({ cmd }) => cmd)).toEqual(['connack', 'publish', 'publish', 'publish', answer]);
  },
);

test('while commits stall, a session gets its stored, unstored and live messages in order', async () => {
  const gateway = await testGateway();
  await leaveSubscribed(gateway, 'c');
  await publish(gateway, [0, 1]);
  stallCommits(gateway);
  const publisher = await raw(gateway);
  const send = (number) => publisher.send(publisher.message('a', `${number}`, { qos: 1 }));
  send(2);
  await publisher.settle();
  const subscriber = await raw(gateway, kept('c'));
  send(3);
  await subscriber.next('publish', 4);
  expect([heard(subscriber), publisher.all('puback')]).toEqual([[0, 1, 2, 3], []]);
});

test('live messages do not wait for a backlog that cannot be read, and it follows when it can', async () => {
  const gateway = await testGateway();
  await leaveSubscribed(gateway, 'c');
  await publish(gateway, [0, 1]);
  const path = databaseOf(gateway);
  renameSync(path, `${path}.away`);
  const subscriber = await raw(gateway, kept('c'));
  subscriber.acknowledgeAll();
  await publish(gateway, [2]);
  await subscriber.next('publish');
  renameSync(`${path}.away`, path);
  await subscriber.next('publish', 3);
  expect(heard(subscriber)).toEqual([2, 0, 1]);
  await subscriber.leave();
  await publish(gateway, [3]);
  expect(heard(await drain(gateway, 'c', 3))).toEqual([3]);
});

test("a new session never gets an ended one's messages, though their removal is not on disk yet", async () => {
  const gateway = await testGateway();
  await leaveSubscribed(gateway, 'old');
  await publish(gateway, range(0, 10));
  stallCommits(gateway);
  await raw(gateway, { clientId: 'old' });
  await leaveSubscribed(gateway, 'new');
  const publisher = await raw(gateway);
  publisher.send(publisher.message('a', '10'.padEnd(5_000), { qos: 1 }));
  await publisher.settle();
  expect(heard(await drain(gateway, 'new', 10))).toEqual([10]);
});

test('each of 200 sessions gets its own queue after a restart', async () => {
  const gateway = await testGateway();
  await Promise.all(range(0, 200).map((i) => leaveSubscribed(gateway, `c${i}`, `a/${i}`)));
  await Promise.all(range(0, 200).map((i) => publish(gateway, [i], { topic: `a/${i}` })));
  await gateway.restart();
  const clients = await Promise.all(range(0, 200).map((i) => drain(gateway, `c${i}`, i)));
  expect(clients.flatMap(heard)).toEqual(range(0, 200));
});

test.each([
  ['series', range(0, 3)],
  ['queued', [2]],
  ['records', [2]],
])('after a rebuild for damage to %s, a session has what could be trusted, and goes on', async (table, expected) => {
  const gateway = await testGateway();
  await leaveSubscribed(gateway, 'c');
  await publish(gateway, [0, 1]);
  await gateway.restart({ meanwhile: () => zeroPage(databaseOf(gateway), table) });
  await leaveSubscribed(gateway, 'c');
  await publish(gateway, [2]);
  expect(gateway.problems()).toEqual(['store_damaged']);
  const client = await drain(gateway, 'c', 2);
  expect(heard(client)).toEqual(expected);
  await client.leave();
  await gateway.stop();
  expect(query(databaseOf(gateway), 'SELECT * FROM queued')).toEqual([]);
});

test('when queues fill their share, the session that has been away longest gives way, and history stays', async () => {
  const clock = new FakeClock();
  const gateway = await testGateway({ 'max-disk': '30MB', clock });
  await gateway.publish('mote/hall/temperature', '20');
  await leaveSubscribed(gateway, 'sleeper', 'command');
  for (const clientId of ['first', 'second', 'third']) {
    clock.advance(1);
    await leaveSubscribed(gateway, clientId);
  }
  await gateway.restart();
  await publish(gateway, [1], { topic: 'command' });
  await publish(gateway, range(0, 1_000), { bytes: 600 });
  await gateway.settle();
  const reason = expect.stringMatching(/automation\/first .*share of --max-disk/);
  expect(gateway.state('problems')).toEqual([{ code: 'queue_full', reason }]);

  const first = heard(await drain(gateway, 'first', 999));
  expect(first[0]).toBeGreaterThan(0);
  expect(first).toEqual(range(first[0], 1_000));
  expect(heard(await drain(gateway, 'second', 999))).toEqual(range(0, 1_000));
  expect(heard(await drain(gateway, 'sleeper', 1))).toEqual([1]);
  expect(await gateway.history('node/hall/temperature')).toEqual([20]);
});

test('sessions that never return keep the database within their share', async () => {
  const gateway = await testGateway({ 'max-disk': '30MB' });
  for (const i of range(0, 8)) await leaveSubscribed(gateway, `forgotten ${i}`);
  await publish(gateway, range(0, 16_000), { bytes: 150 });
  await gateway.stop();
  expect(statSync(databaseOf(gateway)).size).toBeLessThan(0.16 * 30e6);
});

test('retained messages stop at their share, and those that expire make room', async () => {
  const clock = new FakeClock();
  const gateway = await testGateway({ 'max-disk': '30MB', clock });
  const publisher = await raw(gateway, V5);
  const retain = async (topic, properties) => {
    const answer = publisher.next('puback', publisher.all('puback').length + 1);
    publisher.send(publisher.message(topic, Buffer.alloc(200_000), { qos: 1, retain: true, properties }));
    return (await answer).reasonCode;
  };
  const answers = [await retain('lasting')];
  for (const i of range(0, 8)) answers.push(await retain(`brief/${i}`, { messageExpiryInterval: 60 }));
  expect(answers).toEqual([0, 0, 0, 0, 0, 0x97, 0x97, 0x97, 0x97]);
  expect([await retain('lasting'), gateway.problems()]).toEqual([0, ['retained_full']]);
  clock.advance(61);
  expect(await retain('new')).toBe(0);
  const subscriber = await raw(gateway);
  await subscriber.subscribe(['brief/#', 'lasting', 'new']);
  await subscriber.next('publish', 2);
  expect(subscriber.all('publish').map(({ topic }) => topic)).toEqual(['lasting', 'new']);
});

test.each([4, 5])(
  'what a sensor held back for a stalled disk triggers nothing (protocol %i)',
  async (protocolVersion) => {
    const clock = new FakeClock();
    const gateway = await testGateway({ clock });
    const sensor = await raw(gateway, { protocolVersion, username: 'device', password: gateway.password('device') });
    const send = (topic) => sensor.send(sensor.message(topic, '1', { qos: 1 }));
    const release = stallCommits(gateway);
    send('mote/hall/temperature');
    await sensor.settle();
    clock.advance(20);
    release();
    // With a window of one, each message that has waited goes out when the one before it is acknowledged.
    for (const count of [1, 2, 3]) {
      await sensor.next('puback', count);
      clock.advance(0.3);
      send(`mote/room${count}/motion`);
    }
    await sensor.next('puback', 4);
    clock.advance(1);
    send('mote/hall/motion');
    await until(() => gateway.events('node/hall/motion').length === 1);
    expect([1, 2, 3].flatMap((count) => gateway.events(`node/room${count}/motion`))).toEqual([]);
    expect(gateway.nodes()).toEqual(['hall', 'room1', 'room2', 'room3']);
  },
);
