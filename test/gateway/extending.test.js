// A kind, a view and a feed that the gateway knows nothing of, and drivers that fail.
import { expect, onTestFinished, test } from 'vitest';
import { connect } from '#gateway/client/index.js';
import { Draft } from '#gateway/core/draft.js';
import { newThing, valueIn } from '#gateway/core/thing.js';
import { testGateway } from '../support/gateway.js';

const schema = {
  name: 'counter',
  properties: {
    node: { type: 'text', role: 'installer' },
    count: { type: 'number' },
    remove: { type: 'action', role: 'installer' },
  },
};

/** Counts the motion events of one node. */
const counterKind = {
  schema,
  indexes: { node: { keys: ({ settings }) => [settings.node.value] } },
  create: (id, input) => (input.property === 'node' ? newThing(schema, id) : undefined),
  followers: (changes, site) =>
    changes
      .filter(({ type, name }) => type === 'event' && name === 'motion')
      .flatMap(({ thing }) => site.where('counter', 'node', thing.id).map(({ id }) => id)),
  check: (_, { property, value }, { site }) =>
    property === 'node' && !site.get({ kind: 'node', id: value }) ? { code: 'unknown_node', reason: 'No.' } : undefined,
  step(before, input, now) {
    const counter = new Draft(before, now);
    if (input.property === 'remove') return counter.remove();
    if (input.type === 'set') {
      counter.describe({});
      counter.configure('node', input.value, true);
    } else if (input.type === 'follow') {
      const count = (valueIn(counter, 'count') ?? 0) + 1;
      counter.show('count', count);
      counter.record('count', count);
      counter.fire('counted', { count });
    }
    return counter.finish(Infinity);
  },
};

/** Shows each node's name at names/<id>, and takes a new one at names/<id>/set. */
function namesView({ things, setters, publish }) {
  const message = (node) => ({ topic: `names/${node.id}`, payload: valueIn(node, 'name'), qos: 0, retain: true });
  return {
    topics: { root: 'names', owns: (topic) => topic.startsWith('names/') },
    retained: ([root]) => (root === 'names' ? [[...things.all('node').values()].map(message)] : []),
    show: ({ type, property, thing }) => type === 'state' && property === 'name' && publish(message(thing)),
    request({ topic, payload, from }) {
      const [, id, verb] = topic.split('/');
      const request = { thing: { kind: 'node', id }, property: 'name', value: String(payload), by: from };
      return verb === 'set' ? new Promise((done) => setters.set(request, done)) : undefined;
    },
  };
}

test('a new kind has topics, setters, routes, history, storage and a place in the client', async () => {
  const gateway = await testGateway({ extra: { kinds: [counterKind] } });
  await gateway.publish('mote/hall/motion', 0);
  expect(await gateway.set('counter/visits/node', 'loft')).toMatchObject({ status: 'rejected', code: 'unknown_node' });
  expect(await gateway.set('counter/visits/node', 'hall')).toMatchObject({ status: 'confirmed' });
  await gateway.publish('mote/hall/motion', 1);
  await gateway.restart();
  expect(gateway.state('counter/visits/count')).toBe(1);

  const mesh = await connect(gateway.mqttUrl, { username: 'installer', password: gateway.password('installer') });
  onTestFinished(() => mesh.close());
  const [counter] = mesh.things('counter');
  const counted = new Promise((resolve) => counter.on('counted', resolve));
  await gateway.publish('mote/hall/motion', 1);
  expect(await counted).toMatchObject({ source: 'visits', count: 2 });
  expect((await gateway.http('counters')).body).toMatchObject([{ kind: 'counter', state: { count: { value: 2 } } }]);
  expect(await gateway.history('counter/visits/count')).toEqual([1, 2]);
  expect((await gateway.http('events?counter=visits')).body.events).toHaveLength(3);
  expect((await gateway.http('events?counter=visits&event=configured')).body.events).toHaveLength(1);

  await mesh.thing('counter', 'visits').set('remove', true);
  expect(mesh.things('counter')).toEqual([]);
  expect((await gateway.http('counters/visits')).status).toBe(404);
});

test('a new view owns its topics while it is on, and its requests go through the setters', async () => {
  const gateway = await testGateway({ extra: { views: (host) => [namesView(host)] } });
  await gateway.publish('mote/hall/motion', 0);
  const viewer = await gateway.connect('viewer');
  await viewer.subscribeAsync('names/#');
  await gateway.publish('names/hall', 'Forged', { as: 'admin' });
  await gateway.publish('names/hall/set', 'Not allowed', { as: 'automation' });
  await gateway.publish('names/hall/set', 'Hall', { as: 'installer' });
  await expect.poll(() => viewer.heard.map(({ text }) => text)).toEqual(['hall', 'Hall']);

  gateway.extra = {};
  await gateway.restart();
  const automation = await gateway.connect('automation');
  await automation.subscribeAsync('names/#');
  await gateway.publish('names/hall', 'Ordinary', { as: 'admin' });
  await expect.poll(() => automation.heard.map(({ text }) => text)).toEqual(['Ordinary']);
});

test('a new feed gets backing off, a problem and metrics, and goes on from its cursor after a restart', async () => {
  const taken = [];
  let isUp = false;
  const toyFeed = (cursor) => ({
    name: 'toy',
    get backlog() {
      return cursor.backlog;
    },
    async attempt() {
      if (!isUp) return { reason: 'The toy is off.' };
      const entries = await cursor.read(cursor.position, 100);
      taken.push(...entries.filter(({ name }) => name === 'temperature').map(({ value }) => value));
      if (entries.length > 0) cursor.advance(entries.at(-1).seq);
      return 'idle';
    },
  });
  const gateway = await testGateway({ extra: { feeds: (journal) => [toyFeed(journal.cursor('toy'))] } });
  await gateway.publish('mote/hall/temperature', 20);
  expect(gateway.problems()).toEqual(['toy']);
  expect(await gateway.metric('feed_backlog_rows{feed="toy"}')).toBeGreaterThan(0);
  isUp = true;
  await expect.poll(() => [taken, gateway.problems()]).toEqual([[20], []]);
  await gateway.restart();
  await gateway.publish('mote/hall/temperature', 21);
  await expect.poll(() => taken).toEqual([20, 21]);
});

test('a driver that throws or rejects costs only its own request, and is a problem', async () => {
  const fail = () => {
    throw new Error('broken');
  };
  const properties = {
    scan: { type: 'action', role: 'installer', volatile: true },
    power: { type: 'number', role: 'installer' },
  };
  const check = (property) => (property === 'power' ? fail() : undefined);
  const driver = {
    family: 'faulty',
    properties,
    claim: fail,
    check,
    pair: async () => fail(),
    act: async () => fail(),
  };
  const gateway = await testGateway({ extraDrivers: () => [driver] });
  expect(await gateway.set('pairing', 60)).toMatchObject({ status: 'failed', code: 'internal' });
  expect(await gateway.set('scan', true)).toMatchObject({ status: 'failed', code: 'internal' });
  expect(await gateway.set('power', 5)).toMatchObject({ status: 'rejected', code: 'internal' });
  await gateway.publish('mote/hall/temperature', 20);
  expect(gateway.state('node/hall/temperature')).toBe(20);
  expect(gateway.problems()).toEqual(['driver_fault']);
});
