// Ordinary misbehaviour, with a cap on the gateway's heap: a queue without a limit would end it.
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { LIMITS } from '#schemas/limits.js';
import { encodePublish, WireClient } from '../bench/wire-client.js';
import { gatewayProcess } from '../support/gateway.js';
import { RawClient } from '../support/raw-client.js';
import { until } from '../support/system.js';
import { PATIENCE } from './extent.js';

const range = (length, make) => Array.from({ length }, (_, i) => make(i));

async function site(heapMegabytes = 128) {
  const gateway = await gatewayProcess({ env: { NODE_OPTIONS: `--max-old-space-size=${heapMegabytes}` } });
  await gateway.dashboard.unsubscribeAsync('mesh/#');
  await gateway.dashboard.subscribeAsync(['mesh/main/state/problems', 'mesh/main/node/hall/event/motion']);
  const [port, login] = [gateway.flags['mqtt-port'], (role) => ({ username: role, password: gateway.password(role) })];
  return {
    gateway,
    raw: (role, fields) => RawClient.open(port, { ...login(role), ...fields }),
    wire: (role) => WireClient.open({ atEnd: onTestFinished }, port, login(role)),
    /** A detection is acknowledged and reaches a subscriber. */
    async othersAreServed() {
      const before = gateway.events('node/hall/motion').length;
      await gateway.publish('mote/hall/motion', '1');
      expect(gateway.events('node/hall/motion')).toHaveLength(before + 1);
    },
  };
}

/** Sends them all, and waits until the gateway has dealt with them. */
function pour(client, packets) {
  client.socket.write(Buffer.concat([...packets, encodePublish('notes/end', '', 1)]));
  return new Promise((onAck, fail) => Object.assign(client, { onAck }).socket.once('close', fail));
}

test('a sensor in a tight loop is slowed, and others are served meanwhile', PATIENCE, async () => {
  const { gateway, wire, othersAreServed } = await site();
  const { socket } = await wire('device');
  const burst = Buffer.concat(range(1_000, (i) => encodePublish('mote/loop/count', `${i}`)));
  const flood = () => {
    while (socket.write(burst));
  };
  socket.on('drain', flood).on('error', () => {});
  flood();
  await until(async () => (await gateway.metric('readings_total')) > 10_000);
  for (let i = 0; i < 10; i++) await othersAreServed();
  expect([socket.destroyed, gateway.problems()]).toEqual([false, []]);
});

test('a subscriber that stops reading is cut off and named', PATIENCE, async () => {
  const { gateway, raw, wire, othersAreServed } = await site();
  const stalled = await raw('automation', { clientId: 'stalled' });
  await stalled.subscribe('notes/#');
  stalled.socket.pause();
  await pour(await wire('device'), Array(400).fill(encodePublish('notes/big', 'x'.repeat(100_000))));
  await othersAreServed();
  expect(gateway.state('problems')).toEqual([
    { code: 'slow_subscriber', reason: expect.stringContaining('"stalled"') },
  ]);
});

test('a sketch that invents an id for each message leaves room for other devices', PATIENCE, async () => {
  const { gateway, wire, othersAreServed } = await site(256);
  await pour(
    await wire('device'),
    range(LIMITS.nodes + 1_000, (i) => encodePublish(`mote/id${i}/temperature`, '20')),
  );
  await othersAreServed();
  expect([await gateway.metric('nodes{status="online"}'), gateway.problems()]).toEqual([
    LIMITS.newNodesPerClient + 1,
    ['too_many_ids'],
  ]);

  await pour(
    await wire('device'),
    range(LIMITS.nodes - LIMITS.newNodesPerClient, (i) => encodePublish(`mote/more${i}/motion`, '0')),
  );
  await othersAreServed();
  expect(gateway.state('problems').at(-1)).toEqual({
    code: 'nodes_full',
    reason: expect.stringContaining(`${LIMITS.nodes}`),
  });
});

test('a sketch that invents a property for each message is refused past the limit, by name', PATIENCE, async () => {
  const { gateway, wire, othersAreServed } = await site();
  await pour(
    await wire('device'),
    range(3_000, (i) => encodePublish(`mote/shed/p${i}`, '1')),
  );
  await othersAreServed();
  const { events } = (await gateway.http('events?node=shed&limit=1')).body;
  expect(events).toMatchObject([
    { event: 'rejected', code: 'limit', reason: expect.stringContaining(`${LIMITS.propertiesPerNode}`) },
  ]);
  expect((await gateway.http('nodes/shed')).body.state).not.toHaveProperty(`p${LIMITS.propertiesPerNode}`);
});

test('2,000 devices that reconnect at once all get in and are acknowledged', PATIENCE, async () => {
  const { gateway, wire } = await site();
  await Promise.all(
    range(2_000, async (i) => {
      const device = await wire('device');
      device.socket.write(encodePublish(`mote/n${i}/temperature`, '20', 1));
      await new Promise((onAck) => Object.assign(device, { onAck }));
    }),
  );
  expect(await gateway.metric('nodes{status="online"}')).toBe(2_000);
});

test('half-open sockets hold up nobody, and one with a keep-alive is found dead', PATIENCE, async () => {
  const { gateway, raw, othersAreServed } = await site();
  for (const port of [gateway.flags['mqtt-port'], gateway.flags['http-port']]) {
    for (const socket of range(200, () => connect(port, '127.0.0.1').on('error', () => {}))) {
      socket.write(Buffer.from([0x10, 0xff]));
      onTestFinished(() => socket.destroy());
    }
  }
  await othersAreServed();
  const frozen = await raw('device', { keepalive: 1, will: { topic: 'mote/hall/status', payload: 'offline' } });
  await until(() => frozen.closed);
  await expect.poll(async () => (await gateway.http('nodes/hall')).body.state.status.value).toBe('offline');
  expect(await gateway.child.end('SIGTERM')).toBe(0);
});

test("a session's queue and the retained messages stop at their limits, and say so", PATIENCE, async () => {
  const { gateway, raw, othersAreServed } = await site(256);
  const session = { clientId: 'away', clean: false };
  const away = await raw('automation', session);
  await away.subscribe('queued', { qos: 1 });
  await away.leave();

  const publisher = await raw('device', { protocolVersion: 5 });
  const big = (i) => `${i}`.padEnd(250_000);
  // A stored payload is in base64.
  const queued = Math.ceil(LIMITS.storedBytesPerSession / (250_000 * (4 / 3)));
  const retained = Math.ceil(LIMITS.retainedBytes / 250_000);
  publisher.send(range(queued, (i) => publisher.message('queued', big(i), { qos: 1 })));
  publisher.send(range(retained, (i) => publisher.message(`kept/${i}`, big(i), { qos: 1, retain: true })));
  expect(await publisher.next('puback', queued + retained)).toMatchObject({ reasonCode: 0x97 });
  await othersAreServed();
  expect(gateway.problems()).toEqual(['queue_full', 'retained_full']);
  const back = await raw('automation', session);
  await back.next('publish', queued - 1);
  expect(back.texts().map(Number)).toEqual(range(queued - 1, (i) => i + 1));
});

test('JSON nested without end, and a packet over the limit, cost only themselves', PATIENCE, async () => {
  const { gateway, raw, othersAreServed } = await site();
  const deep = '{"a":'.repeat(40_000);
  await gateway.publish('mote/shed', `{"temperature":20,"deep":${deep}`);
  await gateway.publish('mesh/main/node/shed/set/name', `{"value":${'['.repeat(100_000)}${']'.repeat(100_000)}}`, {
    as: 'installer',
  });
  const sender = await raw('device', { protocolVersion: 5 });
  sender.send(sender.message('notes/big', 'x'.repeat(LIMITS.packetBytes)));
  await until(() => sender.closed);
  await othersAreServed();
  expect(sender.connack.properties.maximumPacketSize).toBe(LIMITS.packetBytes);
  expect((await gateway.http('nodes/shed')).body.state).toMatchObject({
    temperature: { value: 20 },
    name: { value: 'shed' },
  });
});
