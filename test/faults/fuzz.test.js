// The listeners, and the parsers that have no property test beside their own code.
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import fc from 'fast-check';
import { generate } from 'mqtt-packet';
import { expect, test } from 'vitest';
import { loadConfig } from '#gateway/config/load.js';
import { OPTIONS } from '#schemas/config.js';
import { GATEWAY_PROPERTIES, NODE_PROPERTIES } from '#schemas/properties.js';
import { UserError } from '#schemas/user-error.js';
import { gatewayProcess } from '../support/gateway.js';
import { scratch } from '../support/system.js';
import { LONG, PATIENCE } from './extent.js';

const RUNS = { numRuns: LONG ? 10_000 : 300, endOnFailure: true };
const odd = fc.oneof(
  fc.constantFrom(
    '',
    '__proto__',
    'constructor',
    '#',
    '+',
    '0',
    '-1',
    '1e999',
    'null',
    'true',
    '%',
    '..',
    '\0',
    '{"value":{}}',
    '[]',
    '$share',
    '$SYS',
  ),
  fc.string({ unit: 'binary', maxLength: 12 }),
  fc.json({ maxDepth: 2 }),
);
const property = fc.oneof(
  fc.constantFrom(...Object.keys({ ...NODE_PROPERTIES, ...GATEWAY_PROPERTIES }), 'temperature', 'mappings'),
  odd,
);
const path = (...levels) =>
  fc
    .tuple(...levels.map((level) => (typeof level === 'string' ? fc.constant(level) : level)))
    .map((parts) => parts.join('/'));
const topic = fc.oneof(
  path('mote', fc.oneof(fc.constant('a'), odd), fc.oneof(property, fc.constant('up'))),
  path(fc.constantFrom('mesh/main/node/a', 'mesh/main/zone/z', 'mesh/main'), 'set', property),
  path(
    fc.constantFrom('tele', 'stat', 'tasmota/discovery', 'homeassistant/sensor/n', 'mygateway1-out/1/1/1/0'),
    odd,
    fc.constantFrom('SENSOR', 'RESULT', 'config'),
  ),
  fc.array(odd, { minLength: 1, maxLength: 4 }).map((levels) => levels.join('/')),
);
const [qos, messageId] = [fc.nat(2), fc.integer({ min: 1, max: 4 })];
const properties = fc.record(
  {
    responseTopic: topic,
    topicAlias: fc.nat(70),
    messageExpiryInterval: fc.nat(),
    userProperties: fc.record({ a: odd }),
    contentType: odd,
  },
  { requiredKeys: [] },
);
const packet = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({
      cmd: fc.constant('publish'),
      topic,
      payload: odd,
      qos,
      messageId,
      retain: fc.boolean(),
      properties,
    }),
  },
  fc.record({
    cmd: fc.constant('subscribe'),
    messageId,
    subscriptions: fc.array(fc.record({ topic, qos }), { minLength: 1, maxLength: 3 }),
  }),
  fc.record({
    cmd: fc.constant('unsubscribe'),
    messageId,
    unsubscriptions: fc.array(topic, { minLength: 1, maxLength: 3 }),
  }),
  fc.record({ cmd: fc.constantFrom('puback', 'pubrec', 'pubrel', 'pubcomp', 'pingreq', 'disconnect'), messageId }),
);
const flips = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 2 });

function damage(bytes, changes) {
  for (const [at, value] of changes) if (bytes.length > 0) bytes[at % bytes.length] = value;
  return bytes;
}

/** Sends `first`, then `rest` once there is an answer, and hangs up. Gives all that came back. */
async function exchange(port, first, rest) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true }).on('error', () => {});
  const answer = [];
  socket.on('data', (bytes) => answer.push(bytes));
  if (rest) socket.once('data', () => socket.end(rest)).write(first);
  else socket.end(first);
  await new Promise((resolve) => socket.once('close', resolve));
  return Buffer.concat(answer).toString('latin1');
}

async function expectUnharmed(gateway) {
  await gateway.set('admit', 'always');
  await gateway.set('walk_test', 0);
  await gateway.publish('mote/survivor/motion', '1');
  expect(gateway.events('node/survivor/motion')).toHaveLength(1);
  expect(gateway.child.output).not.toMatch(/"level":"error"|driver_fault/);
  await gateway.restart();
  await expect.poll(() => gateway.state('node/survivor/motion')).toBe(true);
}

test('no MQTT packets, sound or damaged, harm the gateway', PATIENCE, async () => {
  const gateway = await gatewayProcess();
  await gateway.publish('mote/a/motion', '0');
  const greeting = fc.record({
    protocolVersion: fc.constantFrom(4, 5),
    username: fc.constantFrom('device', 'installer'),
    clientId: fc.constantFrom('a', 'b', '__proto__'),
    clean: fc.boolean(),
    will: fc.option(fc.record({ topic: topic.filter(Boolean), payload: odd, retain: fc.boolean() }), {
      nil: undefined,
    }),
    properties: fc.record(
      { sessionExpiryInterval: fc.constantFrom(0, 60), receiveMaximum: fc.nat(3), maximumPacketSize: fc.nat(300) },
      { requiredKeys: [] },
    ),
  });
  const encode = (each, options) => {
    try {
      return generate(each, options);
    } catch {
      return Buffer.alloc(0);
    }
  };
  await fc.assert(
    fc.asyncProperty(greeting, fc.array(packet, { maxLength: 12 }), flips, async (hello, packets, changes) => {
      const first = generate({ cmd: 'connect', password: gateway.password(hello.username), ...hello });
      const rest = damage(
        Buffer.concat(packets.map((each) => encode(each, { protocolVersion: hello.protocolVersion }))),
        changes,
      );
      await exchange(gateway.flags['mqtt-port'], first, rest);
      await exchange(gateway.flags['mqtt-port'], rest);
      expect(gateway.child.exitCode, gateway.child.err).toBeNull();
    }),
    RUNS,
  );
  await expectUnharmed(gateway);
});

test('no HTTP request, sound or damaged, is an internal error', PATIENCE, async () => {
  const gateway = await gatewayProcess();
  await gateway.publish('mote/a/temperature', '20');
  const part = fc.oneof(
    fc.constant('a'),
    odd.map((text) => encodeURIComponent(text)),
    fc.constantFrom('%', '%ff', '..'),
  );
  const name = property.map((text) => encodeURIComponent(text));
  const route = fc.oneof(
    path(fc.constantFrom('nodes', 'zones'), part, fc.constantFrom('set', 'history'), name),
    path('gateway', fc.constantFrom('set', 'history'), name),
    path(fc.constantFrom('accounts', 'nodes', '../..'), part),
    fc.constantFrom('events', 'unclaimed', 'mappings/try', 'sketch', 'nodes/a/history/temperature'),
  );
  const query = fc.dictionary(
    fc.constantFrom('from', 'to', 'step', 'limit', 'cursor', 'after', 'format', 'node'),
    fc.oneof(odd, fc.nat().map(String)),
    { maxKeys: 2 },
  );
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom('GET', 'GET', 'PUT', 'POST', 'DELETE'),
      route,
      query,
      odd,
      flips,
      async (method, route, query, body, changes) => {
        const head = `${method} /api/v1/${route}?${new URLSearchParams(query)} HTTP/1.1\r\nHost: gateway\r\n`;
        const login = `Authorization: Bearer ${gateway.password('installer')}\r\nConnection: close\r\n`;
        const tail = `Content-Type: application/json\r\nContent-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`;
        const port = gateway.flags['http-port'];
        expect(await exchange(port, head + login + tail, Buffer.alloc(0))).toMatch(/^HTTP\/1.1 [234]/);
        await exchange(port, damage(Buffer.from(head + tail), changes));
      },
    ),
    RUNS,
  );
  await expectUnharmed(gateway);
});

test('any config file gives a config or a sentence, never a crash', PATIENCE, async () => {
  const data = scratch();
  const key = fc.oneof(fc.constantFrom(...Object.keys(OPTIONS)), odd);
  const value = fc.oneof(odd, fc.constantFrom('*a', '&a [*a]', '!!binary x', '|', '\n  - a: b', '? x', '{a: [}'));
  await fc.assert(
    fc.asyncProperty(fc.array(fc.tuple(key, value), { maxLength: 3 }), flips, async (lines, changes) => {
      writeFileSync(
        join(data, 'motegate.yaml'),
        damage(Buffer.from(lines.map((line) => line.join(': ')).join('\n')), changes),
      );
      const failure = await loadConfig({ data }, {}).then(
        () => undefined,
        (error) => error,
      );
      expect(failure instanceof UserError ? undefined : failure).toBeUndefined();
    }),
    RUNS,
  );
});
