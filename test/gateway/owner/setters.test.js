import { expect, test } from 'vitest';
import { gatewayProcess } from '../../support/gateway.js';
import { stallCommits } from '../../support/locked-disk.js';
import { scriptedGateway } from '../../support/scripted.js';
import { until } from '../../support/system.js';

async function hall() {
  const gateway = await scriptedGateway();
  await gateway.report('hall', { motion: false });
  return gateway;
}

test("a bare value is read by the property's type", async () => {
  const gateway = await hall();
  const cases = [
    ['hold', ' 30\n', 30],
    ['armed', 'OFF', false],
    ['name', '123', '123'],
    ['name', '"Hall"', 'Hall'],
    ['name', '{left} #+\t\\', '{left} #+\t\\'],
    ['timeout', 'null', null],
    ...['', '0x10', '1,5', 'true', 'NaN', '1e999', '[1]', '{"request":"r"}'].map((text) => ['hold', text, 'bad_value']),
    ['name', '{"value":"Hall"', 'bad_value'],
    ['constructor', '1', 'unknown_property'],
    ['temperature', '1', 'read_only'],
    ['identify', 'true', 'unsupported'],
  ];
  for (const [property, text] of cases)
    await gateway.publish(`mesh/main/node/hall/set/${property}`, text, { as: 'installer' });
  expect(gateway.all('mesh/main/node/hall/result').map(({ code, value }) => code ?? value)).toEqual(
    cases.map(([, , outcome]) => outcome),
  );
});

test('a refusal says what is allowed, and reaches even a viewer', async () => {
  const gateway = await hall();
  expect((await gateway.set('node/hall/timeout', 0)).reason).toBe(
    'timeout must be a number from 1 to 86400 s, or null.',
  );
  expect(await gateway.set('node/hall/hold', 1, { as: 'viewer' })).toMatchObject({
    status: 'rejected',
    code: 'forbidden',
    final: true,
  });
});

test('a repeated request gets the earlier result for a minute, and runs once', async () => {
  const gateway = await hall();
  const fire = (as) => gateway.publish('mesh/main/node/hall/set/test', { value: true, request: 'again' }, { as });
  for (const as of ['installer', 'installer', 'admin']) await fire(as);
  expect([gateway.results('node/hall/test').length, gateway.events('node/hall/motion').length]).toEqual([3, 2]);
  await gateway.advance(60);
  await fire('installer');
  expect(gateway.events('node/hall/motion')).toHaveLength(3);
});

test('a repeat that comes before the first result gets a result of its own', async () => {
  const gateway = await hall();
  const client = await gateway.connect('installer');
  const send = () => client.publishAsync('mesh/main/node/hall/set/test', '{"value":true,"request":"r"}', { qos: 1 });
  await Promise.all(Array.from({ length: 20 }, send));
  await gateway.settle();
  expect([gateway.results('node/hall/test').length, gateway.events('node/hall/motion').length]).toEqual([20, 1]);
});

test('a request that is repeated after a kill does not run again', async () => {
  const gateway = await gatewayProcess();
  await gateway.publish('mote/hall/motion', '0');
  const ask = (property, value) =>
    gateway.publish(`mesh/main/node/hall/set/${property}`, { value, request: 'r' }, { as: 'installer' });
  await ask('hold', 30);
  await ask('hold', 60);
  await ask('test', true);
  await gateway.restart();
  await ask('hold', 30);
  await ask('test', true);
  expect([gateway.state('node/hall/hold'), gateway.events('node/hall/motion').length]).toEqual([60, 1]);
  expect(gateway.all('mesh/main/node/hall/result').slice(-2)).toMatchObject([
    { value: 30, status: 'confirmed' },
    { value: true, status: 'confirmed' },
  ]);
});

test('a restart does not lengthen the minute for which a request is remembered', async () => {
  const gateway = await hall();
  const fire = () => gateway.publish('mesh/main/node/hall/set/test', { value: true, request: 'r' }, { as: 'admin' });
  await fire();
  await gateway.restart({ meanwhile: () => gateway.clock.advance(60) });
  await fire();
  expect(gateway.events('node/hall/motion')).toHaveLength(2);
});

test('requests sent together are applied in order, so one may depend on the last', async () => {
  const gateway = await hall();
  const client = await gateway.connect('installer');
  const requests = [
    ['node/hall/set/zone', 'ground'],
    ['zone/ground/set/name', 'Ground floor'],
  ];
  await Promise.all(requests.map(([path, value]) => client.publishAsync(`mesh/main/${path}`, value, { qos: 1 })));
  await gateway.settle();
  expect(gateway.state('zone/ground/name')).toBe('Ground floor');
});

test('an MQTT 5 response topic gets the result, unless the account could not publish there itself', async () => {
  const gateway = await hall();
  const client = await gateway.connect('automation', { protocolVersion: 5 });
  await client.subscribeAsync(['reply', 'mote/#']);
  for (const responseTopic of ['mote/hall/motion', 'mesh/main/node/hall/event/motion', 'reply']) {
    await client.publishAsync('mesh/main/node/hall/set/hold', '5', {
      qos: 1,
      properties: { responseTopic, correlationData: Buffer.from('c') },
    });
  }
  await until(() => client.heard.length > 0);
  expect(client.heard).toMatchObject([
    { topic: 'reply', text: expect.stringContaining('confirmed'), properties: { correlationData: Buffer.from('c') } },
  ]);
  expect(gateway.events('node/hall/motion')).toEqual([]);
});

test('with a stalled disk a setter fails and is never applied, motion flows, and all recovers', async () => {
  const gateway = await hall();
  const release = stallCommits(gateway);
  expect(await gateway.set('node/hall/hold', 30)).toMatchObject({ status: 'failed', code: 'storage' });
  await gateway.report('hall', { motion: true });
  expect([gateway.events('node/hall/motion').length, gateway.problems()]).toEqual([1, ['storage']]);
  release();
  await until(() => gateway.problems().length === 0);
  await gateway.restart();
  await gateway.settle();
  expect(gateway.states('node/hall/hold')).toEqual([0, 0]);
  expect(await gateway.history('node/hall/motion')).toEqual([false, true]);
});

test('with admit on pairing, a new device waits for pairing, which a restart closes even if it was set retained', async () => {
  const gateway = await scriptedGateway();
  await gateway.set('admit', 'pairing');
  await gateway.publish('mote/early/temperature', '20');
  expect(gateway.problems()).toEqual(['not_admitted']);
  await gateway.publish('mesh/main/set/pairing', '600', { as: 'installer', retain: true });
  await gateway.publish('mote/invited/temperature', '20');
  await gateway.restart();
  await gateway.publish('mote/late/temperature', '20');
  expect([gateway.state('pairing'), gateway.nodes()]).toEqual([0, ['invited']]);
  await gateway.set('pairing', 5);
  await gateway.advance(5);
  expect(gateway.state('pairing')).toBe(0);
});
