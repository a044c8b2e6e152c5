import { expect, test } from 'vitest';
import { CONTROLS } from '#schemas/properties.js';
import { Core } from '../../support/core.js';

const interval = { type: 'number', unit: 's', min: 10, max: 3600, step: 1, role: 'automation', device: true };
const description = { properties: { interval, on: CONTROLS.on } };
const statuses = (core, path) => core.results(path).map(({ status }) => status);

function plug() {
  const core = new Core();
  core.report('plug', { interval: 300, on: false }, { description });
  return core;
}

test("a device's setting is checked, queued, sent, and shown only once the device has it", async () => {
  const core = plug();
  expect(await core.set('node/plug/interval', 10.5)).toMatchObject({ code: 'out_of_range' });
  await core.set('node/plug/interval', 60);
  core.report('plug', { interval: 300 });
  await core.settle();
  expect([core.driver.sent.length, core.state('node/plug/interval')]).toEqual([1, 300]);
  core.report('plug', { interval: 60 });
  await core.settle();
  expect(statuses(core, 'node/plug/interval')).toEqual(['rejected', 'queued', 'sent', 'confirmed']);
  expect(core.results('node/plug/interval').map(({ final }) => final)).toEqual([true, false, false, true]);
});

test('a setting waits for a sleeping device across a restart, and a later one supersedes it', async () => {
  const core = plug();
  core.driver.reachable = false;
  await core.set('node/plug/interval', 60);
  const { request } = await core.set('node/plug/interval', 120);
  core.restart(3600);
  core.driver.reachable = true;
  core.report('plug');
  await core.settle();
  expect(core.driver.sent.map(({ value }) => value)).toEqual([120]);
  core.report('plug', {}, { answer: { command: core.driver.sent[0].id } });
  await core.settle();
  expect(statuses(core, 'node/plug/interval')).toEqual(['queued', 'superseded', 'queued', 'sent', 'confirmed']);
  expect([core.results('node/plug/interval').at(-1).request, core.state('node/plug/interval')]).toEqual([request, 120]);
});

test('a command that gets no answer is sent again, and a refusal ends it', async () => {
  const core = plug();
  await core.set('node/plug/interval', 60);
  core.advance(5);
  await core.settle();
  const [{ id }, again] = core.driver.sent;
  core.report('plug', {}, { answer: { command: id, failure: { code: 'refused', reason: 'No.' } } });
  core.advance(1000);
  await core.settle();
  expect([again.id, core.driver.sent.length]).toEqual([id, 2]);
  expect(core.results('node/plug/interval').at(-1)).toMatchObject({
    status: 'failed',
    code: 'refused',
    final: true,
  });
});

test('switching expires after 10 seconds, and never outlives a restart', async () => {
  const core = plug();
  core.driver.reachable = false;
  await core.set('node/plug/on', true);
  core.advance(10);
  await core.settle();
  expect(statuses(core, 'node/plug/on')).toEqual(['queued', 'expired']);
  await core.set('node/plug/on', true);
  core.restart();
  core.driver.reachable = true;
  core.report('plug');
  await core.settle();
  expect(core.driver.sent).toEqual([]);
});

test('a replacement takes the old id, its settings and its history, but not its offset', async () => {
  const core = plug();
  core.report('plug', { temperature: 20, humidity: 40 });
  for (const [name, value] of Object.entries({ name: 'Porch', zone: 'out', temperature_offset: 2 }))
    await core.set(`node/plug/${name}`, value);
  core.report('spare', { interval: 30, temperature: 21 }, { description });
  expect(await core.set('node/spare/replaces', 'nowhere')).toMatchObject({ code: 'unknown_node' });
  expect(await core.set('node/spare/replaces', 'plug')).toMatchObject({ status: 'confirmed' });
  expect(core.driver).toMatchObject({ forgotten: ['plug'], sent: [{ property: 'interval', value: 300 }] });
  expect([core.ids('node'), core.state('node/plug/humidity')]).toEqual([['plug'], undefined]);

  core.restart();
  core.report('spare', { temperature: 22 });
  expect(['name', 'zone', 'temperature_offset'].map((name) => core.state(`node/plug/${name}`))).toEqual([
    'Porch',
    'out',
    0,
  ]);
  expect([core.ids('node'), core.info('node/plug').address]).toEqual([['plug'], 'spare']);
  expect(core.history('node/plug/temperature')).toEqual([20, 22]);
});

test("a control's old state from a backlog confirms no command", async () => {
  const core = plug();
  core.advance(100);
  await core.set('node/plug/on', true);
  core.report('plug', { on: true }, { age: 60_000 });
  await core.settle();
  expect(statuses(core, 'node/plug/on')).toEqual(['queued', 'sent']);
});

test("a control's history does not stay on when the switching off arrives before the switching on", () => {
  const core = plug();
  core.advance(100);
  core.report('plug', { on: false });
  core.report('plug', { on: true }, { age: 60_000 });
  expect([core.history('node/plug/on'), core.state('node/plug/on')]).toEqual([[false, true, false], false]);
});
