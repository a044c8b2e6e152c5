import { expect, test } from 'vitest';
import { toCsv } from '#gateway/system/csv.js';
import { CONTROLS } from '#schemas/properties.js';
import { scriptedGateway } from '../../support/scripted.js';
import { until } from '../../support/system.js';

const put = (gateway, path, body, as = 'installer') => gateway.http(path, { method: 'PUT', body, as });

test('things are listed and read with their info and state', async () => {
  const gateway = await scriptedGateway();
  for (let i = 0; i < 120; i++)
    gateway.driver.host.report({ device: { family: 'scripted', source: 'test', address: `n${i}` } });
  await gateway.report('hall', { temperature: 21.5 });
  const hall = {
    id: 'hall',
    family: 'scripted',
    properties: { hold: { role: 'automation', max: 86_400 } },
    state: { temperature: { value: 21.5 } },
  };
  const { body: all } = await gateway.http('nodes');
  expect([all.length, all.at(-1), (await gateway.http('nodes/hall')).body]).toMatchObject([121, hall, hall]);
  expect((await gateway.http('gateway')).body.state.clock.value).toBe('ok');
  expect(await gateway.http('nodes/nowhere')).toMatchObject({ status: 404, body: { code: 'unknown_node' } });
});

test('PUT calls the same setters, and its status follows the result', async () => {
  const gateway = await scriptedGateway();
  await gateway.report('hall', { on: false }, { description: { properties: { on: CONTROLS.on } } });
  const answers = [
    await put(gateway, 'nodes/hall/set/hold', '30'),
    await put(gateway, 'nodes/hall/set/hold', { value: -1 }),
    await put(gateway, 'nodes/hall/set/name', 'x', 'automation'),
    await put(gateway, 'nodes/none/set/hold', '1'),
    await put(gateway, 'nodes/hall/set/on', 'true'),
    await put(gateway, 'nodes/hall/set/name', 'x'.repeat(300_000)),
  ];
  expect(answers.map(({ status }) => status)).toEqual([200, 400, 403, 404, 202, 413]);
  await expect.poll(() => gateway.results('node/hall/hold')).toMatchObject([answers[0].body, answers[1].body]);

  const waiting = put(gateway, 'nodes/hall/set/on?wait=60', 'false');
  await until(() => gateway.driver.sent.length === 2);
  await gateway.report('hall', { on: false });
  expect(await waiting).toMatchObject({ status: 200, body: { status: 'confirmed' } });
});

test('a body of unknown length is read, up to the limit', async () => {
  const gateway = await scriptedGateway();
  const headers = { authorization: `Bearer ${gateway.password('installer')}` };
  const stream = async (text) => {
    const options = { method: 'PUT', headers, body: new Blob([text]).stream(), duplex: 'half' };
    return (await fetch(`${gateway.httpUrl}/api/v1/gateway/set/walk_test`, options)).status;
  };
  expect([await stream('5'), await stream(' '.repeat(270_000))]).toEqual([200, 413]);
});

test('history is paged without a gap or a repeat, even within one millisecond', async () => {
  const gateway = await scriptedGateway();
  const values = [5, 3, 3, 9, 1, 7, 2];
  for (const temperature of values) await gateway.report('hall', { temperature });
  const seen = [];
  for (let cursor = ''; cursor !== null; ) {
    const { body } = await gateway.http(`nodes/hall/history/temperature?limit=2&cursor=${cursor}`);
    seen.push(...body.points.map(({ value }) => value));
    cursor = body.next;
  }
  expect(seen).toEqual(values);
});

test('history is cut by from and to, summed up by step, and given as CSV', async () => {
  const gateway = await scriptedGateway();
  for (const [temperature, contact] of [
    [20, false],
    [21, true],
    [30, false],
    [31, false],
  ]) {
    await gateway.report('hall', { temperature, contact });
    await gateway.advance(30);
  }
  const get = async (query, property = 'temperature') =>
    (await gateway.http(`nodes/hall/history/${property}?${query}`)).body;
  const values = async (...args) => (await get(...args)).points.map(({ value }) => value);
  expect(await values('from=2026-03-01T09:00:30+01:00&to=2026-03-01T08:01:30Z')).toEqual([21, 30]);
  expect(await values('from=1772352030.25')).toEqual([30, 31]);
  expect(await values('from=-1m')).toEqual([30, 31]);
  expect(await values('step=60', 'contact')).toEqual([true, false]);
  const { points, next } = await get('step=1m&limit=1');
  expect([points, await values(`step=1m&cursor=${next}`)]).toEqual([
    [{ at: '2026-03-01T08:00:00.000Z', value: 20.5 }],
    [30.5],
  ]);
  expect(await get('format=csv&limit=1')).toBe('at,value\r\n2026-03-01T08:00:00.000Z,20\r\n');
  for (const query of ['from=yesterday', 'limit=0', 'step=-1', 'cursor=x', 'format=xml']) {
    expect((await get(query)).reason).toMatch(new RegExp(`^${query.split('=')[0]} must be`));
  }
});

test('a mistyped property has no history, but one that is gone or yet to come has', async () => {
  const gateway = await scriptedGateway();
  await gateway.report('hall', { co2: 400 });
  await gateway.report('spare', { temperature: 20 });
  await gateway.set('node/spare/replaces', 'hall');
  const known = ['hall/co2', 'hall/humidity', 'spare/temperature'].map((path) => gateway.history(`node/${path}`));
  expect(await Promise.all(known)).toEqual([[400], [], [20]]);
  for (const [path, code, reason] of [
    ['nodes/hall/history/temp', 'unknown_property', /no property "temp".*co2/],
    ['nodes/spare/history/temp', 'unknown_property', /temperature/],
    ['gateway/history/temperature', 'unknown_property', /"temperature"\.$/],
    ['nodes/nowhere/history/temperature', 'unknown_node', /nowhere/],
  ]) {
    expect(await gateway.http(path)).toMatchObject({
      status: 404,
      body: { code, reason: expect.stringMatching(reason) },
    });
  }
});

test('text in CSV is never a formula, and numbers stay numbers', () => {
  expect(toCsv([['=1+1', '@a', -5, 'a,"b"', true]])).toBe(`'=1+1,'@a,-5,"a,""b""",true\r\n`);
});

test('events are given after an id, across a restart, with the ids that subscribers saw', async () => {
  const gateway = await scriptedGateway();
  await gateway.report('hall', { motion: true });
  await gateway.report('hall', { motion: false });
  await gateway.restart();
  await gateway.report('hall', { motion: true });
  const [first, second] = gateway.events('node/hall/motion');
  const after = async (id) => (await gateway.http(`events?after=${id}`)).body.events;
  expect(await after(first.id)).toMatchObject([
    { event: 'clear' },
    { ...second, topic: 'mesh/main/node/hall/event/motion' },
  ]);
  // An event that a power cut took off the disk has a number that the next run has used again.
  expect(await after(first.id.replace(/\d+$/, '999999'))).toMatchObject([second]);
});

test('health needs no login, and metrics do', async () => {
  const gateway = await scriptedGateway();
  await gateway.report('hall', { motion: true, temperature: 20 });
  expect([
    (await gateway.http('/healthz', { as: null })).status,
    (await gateway.http('/metrics', { as: null })).status,
  ]).toEqual([200, 401]);
  const names = ['readings_total', 'events_total{event="motion"}', 'nodes{status="online"}', 'mqtt_connections'];
  expect(await Promise.all(names.map((name) => gateway.metric(name)))).toEqual([2, 1, 1, 1]);
});
