// Each role against each class of topic, each way of publishing, and each route.
import { expect, test } from 'vitest';
import { ROUTES } from '#schemas/api/routes.js';
import { RANKED_ROLES, ROLES } from '#schemas/roles.js';
import { testGateway } from '../../support/gateway.js';
import { RawClient } from '../../support/raw-client.js';
import { until } from '../../support/system.js';

const PEOPLE = ['automation', 'installer', 'admin'];
const raw = (gateway, role, fields) =>
  RawClient.open(gateway.flags['mqtt-port'], { username: role, password: gateway.password(role), ...fields });

/** Who may publish on a topic, and who may read it. The node `theirs` belongs to another device account. */
const TOPICS = {
  'mesh/main/node/ours/state/forged': [[], []],
  'mesh/main/node/ours/event/motion': [[], []],
  'mesh/main/node/ours/result': [[], []],
  'mesh/other/node/ours/set/hold': [[], []],
  '$SYS/broker/forged': [[], []],
  'homeassistant/device/motegate_main/config': [[], []],
  'mote/ours/note': [['device'], [...PEOPLE, 'device']],
  'mote/ours/set/note': [
    [...PEOPLE, 'device'],
    [...PEOPLE, 'device'],
  ],
  'mote/theirs/note': [[], []],
  'mote/theirs/set/note': [PEOPLE, PEOPLE],
  'notes/plain': [
    [...PEOPLE, 'device'],
    [...PEOPLE, 'device'],
  ],
};

async function site() {
  const gateway = await testGateway();
  const { password } = (await gateway.http('accounts/other', { method: 'PUT', body: { role: 'device' }, as: 'admin' }))
    .body;
  await (await gateway.connect(null, { username: 'other', password })).publishAsync('mote/theirs/motion', '0', {
    qos: 1,
  });
  await gateway.publish('mote/ours/motion', '0');
  return gateway;
}

const heardBy = (client) =>
  client
    .all('publish')
    .filter(({ payload }) => payload.includes('by '))
    .map(({ topic, payload }) => `${topic} ${payload}`);
const expectedFor = (reader, roles = ROLES) =>
  Object.entries(TOPICS).flatMap(([topic, [writers, readers]]) =>
    readers.includes(reader) ? writers.filter((role) => roles.includes(role)).map((role) => `${topic} by ${role}`) : [],
  );
const forged = (lines) => lines.filter((line) => !line.startsWith('mesh/main/node/ours/state/note')).sort();

async function listen(gateway, role, fields) {
  const client = await raw(gateway, role, fields);
  await client.subscribe(['#', '$SYS/#'], { qos: 1 });
  return client;
}

test('live, queued and retained messages pass only from those who may publish to those who may read', async () => {
  const gateway = await site();
  const session = { clientId: 'same-for-all', clean: false };
  const live = {};
  for (const role of ROLES) {
    live[role] = await listen(gateway, role);
    await (await listen(gateway, role, session)).leave();
  }
  for (const role of ROLES) {
    const client = await raw(gateway, role, { protocolVersion: 5 });
    client.send(Object.keys(TOPICS).map((topic) => client.message(topic, `by ${role}`, { qos: 1, retain: true })));
    await client.next('puback', Object.keys(TOPICS).length);
    expect(
      client.all('puback').map(({ reasonCode }) => reasonCode),
      role,
    ).toEqual(Object.values(TOPICS).map(([writers]) => (writers.includes(role) ? 0 : 0x87)));
  }
  for (const role of ROLES) {
    await live[role].settle();
    expect(forged(heardBy(live[role])), `live, to ${role}`).toEqual(expectedFor(role).sort());
    expect(
      live[role].all('publish').some(({ topic }) => topic.startsWith('mesh/')),
      role,
    ).toBe(role !== 'device');
  }

  await gateway.restart();
  for (const role of ROLES) {
    const [resumed, fresh] = [await raw(gateway, role, session), await listen(gateway, role)];
    await until(() => forged(heardBy(resumed)).length >= expectedFor(role).length);
    await Promise.all([resumed.settle(), fresh.settle()]);
    expect(forged(heardBy(resumed)), `queued, to ${role}`).toEqual(expectedFor(role).sort());
    const lastOfEach = new Map(expectedFor(role).map((line) => [line.split(' ')[0], line]));
    expect(forged(heardBy(fresh)), `retained, to ${role}`).toEqual([...lastOfEach.values()].sort());
  }
});

test('a will may go only where its account may publish', async () => {
  const gateway = await site();
  const witness = await listen(gateway, 'admin');
  for (const role of ROLES) {
    for (const topic of Object.keys(TOPICS))
      (await raw(gateway, role, { will: { topic, payload: `by ${role}`, retain: true } })).socket.destroy();
  }
  await until(async () => (await gateway.metric('mqtt_connections')) === 4);
  await witness.settle();
  expect(forged(heardBy(witness))).toEqual(expectedFor('admin').sort());
});

test('each setter takes the role that its info names', async () => {
  const gateway = await site();
  const allowed = async (path, value) => {
    const results = await Promise.all(ROLES.map((as) => gateway.set(path, value, { as })));
    return ROLES.filter((_, i) => results[i].code !== 'forbidden');
  };
  for (const name of ['hold', 'armed', 'test', 'trigger'])
    expect(await allowed(`node/ours/${name}`, 'true'), name).toEqual(PEOPLE);
  for (const path of ['name', 'zone', 'account', 'replaces', 'remove']
    .map((name) => `node/ours/${name}`)
    .concat('pairing', 'admit', 'walk_test')) {
    expect(await allowed(path, 'x'), path).toEqual(['installer', 'admin']);
  }
});

test('each route takes the role that the API documents give it', async () => {
  const gateway = await site();
  const callers = [null, 'device', ...RANKED_ROLES];
  for (const { method, path, role } of ROUTES) {
    for (const as of callers) {
      // Anyone may have a sign-in code for their own account.
      const name = path.endsWith('/code') ? as : 'new-device';
      const url = path.replace('{id}', 'ours').replace('{property}', 'hold').replace('{name}', name);
      const body = method === 'get' ? undefined : '{"role":"device"}';
      const { status } = await gateway.http(url, { method: method.toUpperCase(), body, as });
      const allowed = role === null || callers.indexOf(as) >= callers.indexOf(role);
      expect(
        [401, 403, 500].find((refusal) => refusal === status),
        `${as} ${method} ${path}`,
      ).toBe(allowed ? undefined : as ? 403 : 401);
    }
  }
});

test('a revoked account loses its connections, its will and its sessions at once', async () => {
  const gateway = await site();
  const witness = await listen(gateway, 'admin');
  await (await listen(gateway, 'automation', { clientId: 'away', clean: false })).leave();
  const will = { topic: 'mesh/main/node/ours/set/armed', payload: 'false' };
  const present = await listen(gateway, 'automation', { will });
  await gateway.publish('notes/plain', 'by device');
  await gateway.http('accounts/automation', { method: 'DELETE', as: 'admin' });
  await until(() => present.closed);
  expect((await raw(gateway, 'automation')).connack.returnCode).toBe(4);
  expect((await gateway.http('nodes', { as: 'automation' })).status).toBe(401);

  const { password } = (
    await gateway.http('accounts/automation', { method: 'PUT', body: { role: 'automation' }, as: 'admin' })
  ).body;
  const namesake = await raw(gateway, 'automation', { clientId: 'away', clean: false, password });
  await Promise.all([namesake.settle(), witness.settle()]);
  expect([namesake.connack.sessionPresent, namesake.texts(), gateway.state('node/ours/armed')]).toEqual([
    false,
    [],
    true,
  ]);
});
