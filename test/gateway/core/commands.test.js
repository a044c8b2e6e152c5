import { expect, test } from 'vitest';
import { CONTROLS } from '#schemas/properties.js';
import { scriptedGateway } from '../../support/scripted.js';
import { until } from '../../support/system.js';

const interval = { type: 'number', unit: 's', min: 10, max: 3600, step: 1, role: 'automation', device: true };
const description = { properties: { interval, on: CONTROLS.on } };
const statuses = (gateway, path) => gateway.results(path).map(({ status }) => status);

async function plug() {
  const gateway = await scriptedGateway();
  await gateway.report('plug', { interval: 300, on: false }, { description });
  return gateway;
}

test("a device's setting is checked, queued, sent, and shown only once the device has it", async () => {
  const gateway = await plug();
  expect(await gateway.set('node/plug/interval', 10.5)).toMatchObject({ code: 'out_of_range' });
  await gateway.set('node/plug/interval', 60);
  await gateway.report('plug', { interval: 300 });
  expect([gateway.driver.sent.length, gateway.state('node/plug/interval')]).toEqual([1, 300]);
  await gateway.report('plug', { interval: 60 });
  await expect.poll(() => statuses(gateway, 'node/plug/interval')).toEqual(['rejected', 'queued', 'sent', 'confirmed']);
  expect(gateway.results('node/plug/interval').map(({ final }) => final)).toEqual([true, false, false, true]);
});

test('a setting waits for a sleeping device across a restart, and a later one supersedes it', async () => {
  const gateway = await plug();
  gateway.driver.reachable = false;
  await gateway.set('node/plug/interval', 60);
  const { request } = await gateway.set('node/plug/interval', 120);
  await gateway.restart({ meanwhile: () => gateway.clock.advance(3600) });
  gateway.driver.reachable = true;
  await gateway.report('plug');
  expect(gateway.driver.sent.map(({ value }) => value)).toEqual([120]);
  await gateway.report('plug', {}, { answer: { command: gateway.driver.sent[0].id } });
  await expect
    .poll(() => statuses(gateway, 'node/plug/interval'))
    .toEqual(['queued', 'superseded', 'queued', 'sent', 'confirmed']);
  expect([gateway.results('node/plug/interval').at(-1).request, gateway.state('node/plug/interval')]).toEqual([
    request,
    120,
  ]);
});

test('a command that gets no answer is sent again, and a refusal ends it', async () => {
  const gateway = await plug();
  await gateway.set('node/plug/interval', 60);
  await gateway.advance(5);
  const [{ id }, again] = gateway.driver.sent;
  await gateway.report('plug', {}, { answer: { command: id, failure: { code: 'refused', reason: 'No.' } } });
  await gateway.advance(1000);
  expect([again.id, gateway.driver.sent.length]).toEqual([id, 2]);
  expect(gateway.results('node/plug/interval').at(-1)).toMatchObject({
    status: 'failed',
    code: 'refused',
    final: true,
  });
});

test('switching expires after 10 seconds, and never outlives a restart', async () => {
  const gateway = await plug();
  gateway.driver.reachable = false;
  await gateway.set('node/plug/on', true);
  await gateway.advance(10);
  expect(statuses(gateway, 'node/plug/on')).toEqual(['queued', 'expired']);
  await gateway.set('node/plug/on', true);
  await gateway.restart();
  gateway.driver.reachable = true;
  await gateway.report('plug');
  expect(gateway.driver.sent).toEqual([]);
});

test('a replacement takes the old id, its settings and its history, but not its offset', async () => {
  const gateway = await plug();
  await gateway.report('plug', { temperature: 20, humidity: 40 });
  for (const [name, value] of Object.entries({ name: 'Porch', zone: 'out', temperature_offset: 2 }))
    await gateway.set(`node/plug/${name}`, value);
  await gateway.report('spare', { interval: 30, temperature: 21 }, { description });
  expect(await gateway.set('node/spare/replaces', 'nowhere')).toMatchObject({ code: 'unknown_node' });
  expect(await gateway.set('node/spare/replaces', 'plug')).toMatchObject({ status: 'confirmed' });
  await until(() => gateway.driver.sent.length > 0);
  expect(gateway.driver).toMatchObject({ forgotten: ['plug'], sent: [{ property: 'interval', value: 300 }] });
  expect([gateway.nodes(), gateway.state('node/plug/humidity')]).toEqual([['plug'], undefined]);

  await gateway.restart();
  await gateway.report('spare', { temperature: 22 });
  expect(['name', 'zone', 'temperature_offset'].map((name) => gateway.state(`node/plug/${name}`))).toEqual([
    'Porch',
    'out',
    0,
  ]);
  expect([gateway.nodes(), gateway.info('node/plug').address]).toEqual([['plug'], 'spare']);
  expect(await gateway.history('node/plug/temperature')).toEqual([20, 22]);
});

test('removing a node clears its topics, ends its commands and keeps its history', async () => {
  const gateway = await plug();
  await gateway.report('plug', { temperature: 20 });
  await gateway.set('node/plug/interval', 60);
  await gateway.set('node/plug/remove', true);
  const topics = new Set(gateway.heard.map(({ topic }) => topic).filter((topic) => /\/plug\/(info|state)/.test(topic)));
  expect([...topics].filter((topic) => gateway.latest(topic))).toEqual([]);
  expect(statuses(gateway, 'node/plug/interval').at(-1)).toBe('failed');
  await gateway.restart();
  expect([gateway.nodes(), await gateway.history('node/plug/temperature')]).toEqual([[], [20]]);
});
