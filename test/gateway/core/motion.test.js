import { expect, test } from 'vitest';
import { Core } from '../../support/core.js';

const MOTION = 'node/hall/motion';
const secondsOf = (core, path) =>
  core.events(path).map(({ at }) => (Date.parse(at) - Date.parse('2026-03-01T08:00:00Z')) / 1000);

async function hallWith(settings = {}) {
  const core = new Core();
  core.report('hall');
  for (const [property, value] of Object.entries(settings)) await core.set(`node/hall/${property}`, value);
  return core;
}

test('a sensor that never says clear fires each time and clears once, 90 seconds after the last', async () => {
  const core = await hallWith();
  for (const wait of [61, 61, 200]) {
    core.report('hall', { motion: true });
    core.advance(wait);
  }
  expect(core.events(MOTION).map(({ first }) => first)).toEqual([true, false, false]);
  expect(secondsOf(core, 'node/hall/clear')).toEqual([212]);
  expect(core.history(MOTION)).toEqual([true, true, true, false]);
});

test('the default timeout grows once the sensor has reported a clear, unless someone chose one', async () => {
  const core = await hallWith();
  core.report('shed');
  await core.set('node/shed/timeout', 90);
  for (const id of ['hall', 'shed']) core.report(id, { motion: false });
  expect(core.states('node/hall/timeout')).toEqual([90, 3600]);
  expect(core.state('node/shed/timeout')).toBe(90);
});

test('a timeout runs on across a restart', async () => {
  const core = await hallWith({ timeout: 90 });
  core.report('hall', { motion: true });
  core.advance(20);
  core.restart(5);
  core.advance(100);
  expect(secondsOf(core, 'node/hall/clear')).toEqual([90]);
});

test('hold outlasts both a clear and a timeout, and null never times out', async () => {
  const core = await hallWith({ hold: 120, timeout: 30 });
  core.report('hall', { motion: true });
  core.advance(200);
  await core.set('node/hall/timeout', null);
  core.report('hall', { motion: true });
  core.advance(1_000_000);
  core.report('hall', { motion: true });
  core.report('hall', { motion: false });
  core.advance(200);
  expect(secondsOf(core, 'node/hall/clear')).toEqual([120, 1_000_320]);
});

test('a message that holds its own time is believed, unless someone chose a timeout', async () => {
  const core = await hallWith();
  core.report('hall', { motion: true }, { lasts: 180 });
  core.advance(97);
  core.report('hall', { motion: true }, { lasts: 180 });
  core.advance(203);
  await core.set('node/hall/timeout', 10);
  core.report('hall', { motion: true }, { lasts: 180 });
  core.advance(200);
  expect(secondsOf(core, 'node/hall/clear')).toEqual([277, 310]);
});

test('cooldown spaces events, also across a restart, and leaves state alone', async () => {
  const core = await hallWith({ cooldown: 30 });
  for (const wait of [10, 10, 10, 10]) {
    core.report('hall', { motion: true });
    core.report('hall', { motion: false });
    core.restart(wait);
  }
  expect(secondsOf(core, MOTION)).toEqual([0, 30]);
  expect(core.events('node/hall/clear')).toHaveLength(4);
});

test('a level fires on its rise alone, and does not bring back motion that has timed out', async () => {
  const core = await hallWith({ timeout: 60 });
  const level = (motion) => core.report('hall', { motion }, { sense: 'level' });
  level(true);
  core.advance(50);
  level(true);
  core.advance(70);
  level(true);
  expect([core.state(MOTION), secondsOf(core, 'node/hall/clear')]).toEqual([false, [110]]);
  level(false);
  level(true);
  expect(secondsOf(core, MOTION)).toEqual([0, 120]);
});

test('restored state shows, and fires nothing', async () => {
  const core = await hallWith();
  core.report('hall', { motion: true }, { sense: 'restored' });
  expect([core.state(MOTION), core.events(MOTION)]).toEqual([true, []]);
});

test('detections during warm-up are ignored, and the level that they leave is no edge afterwards', async () => {
  const core = await hallWith({ warmup: 60 });
  core.report('hall', { motion: true }, { uptime: 5_000 });
  core.advance(56);
  core.report('hall', { motion: true }, { sense: 'level' });
  expect([core.state(MOTION), core.events(MOTION)]).toEqual([false, []]);
  core.report('hall', { motion: true });
  expect(core.events(MOTION)).toHaveLength(1);
});

test('a report over 5 seconds old goes into history at its own time, and neither fires nor overwrites', async () => {
  const core = await hallWith();
  core.advance(100);
  core.report('hall', { motion: false, temperature: 21 });
  core.report('hall', { motion: true, temperature: 19 }, { age: 60_000 });
  core.advance(20);
  core.report('hall', { motion: true }, { age: 5_001 });
  expect([core.states(MOTION), core.states('node/hall/temperature'), core.events(MOTION)]).toEqual([[false], [21], []]);
  expect(core.history('node/hall/temperature')).toEqual([19, 21]);
  expect(core.history(MOTION)).toEqual([true, false, true]);
});

test('a numbered report counts once, in whatever order and however often it comes', async () => {
  const core = await hallWith();
  const send = (seq, motion, age = 0, boot = 'a') => core.report('hall', { motion }, { number: { boot, seq }, age });
  core.advance(10);
  send(2, false);
  send(1, true, 1_000);
  core.restart();
  send(1, true, 1_500);
  send(2, false, 500);
  expect([core.events(MOTION).length, core.state(MOTION)]).toEqual([1, false]);
  send(1, true, 0, 'b');
  expect(core.history(MOTION)).toEqual([true, false, true]);
});

test('a trigger input counts as motion on its change alone', async () => {
  const core = await hallWith();
  core.report('hall', { contact: false });
  expect(await core.set('node/hall/trigger', 'temperature')).toMatchObject({ code: 'bad_value' });
  await core.set('node/hall/trigger', '!contact');
  for (const contact of [false, true, false, false, true]) core.report('hall', { contact });
  expect(core.events(MOTION)).toHaveLength(1);
  expect(core.events('node/hall/clear')).toHaveLength(1);
  expect(core.events('node/hall/change').map(({ property, value }) => [property, value])).toEqual([
    ['contact', false],
    ['contact', true],
    ['contact', false],
    ['contact', true],
  ]);
});

test('a walk test fires walk alone, shows the link at once, and ends by itself', async () => {
  const core = await hallWith({ zone: 'ground' });
  core.report('hall', { motion: false }, { link: { rssi: -70 } });
  await core.set('walk_test', 60);
  core.report('hall', { motion: true }, { link: { rssi: -80 } });
  expect([core.state(MOTION), core.state('node/hall/rssi'), core.events('node/hall/walk').length]).toEqual([
    false,
    -80,
    1,
  ]);
  core.restart();
  core.advance(60);
  expect(core.state('walk_test')).toBe(0);
  await core.set('zone/ground/walk_test', 60);
  core.report('hall', { motion: true });
  core.report('shed', { motion: true });
  expect(
    [MOTION, 'zone/ground/motion', 'node/hall/walk', 'node/shed/motion'].map((path) => core.events(path).length),
  ).toEqual([0, 0, 2, 1]);
});

test('test fires a marked event and changes nothing', async () => {
  const core = await hallWith();
  expect(await core.set('node/hall/test', true)).toMatchObject({ status: 'confirmed' });
  expect(await core.set('node/hall/test', false)).toMatchObject({ code: 'bad_value' });
  expect([core.events(MOTION), core.state(MOTION)]).toMatchObject([[{ test: true }], undefined]);
});
