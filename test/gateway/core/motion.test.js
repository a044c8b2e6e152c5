import { expect, test } from 'vitest';
import { scriptedGateway } from '../../support/scripted.js';

const MOTION = 'node/hall/motion';
const secondsOf = (gateway, path) =>
  gateway.events(path).map(({ at }) => (Date.parse(at) - Date.parse('2026-03-01T08:00:00Z')) / 1000);

async function hallWith(settings = {}) {
  const gateway = await scriptedGateway();
  await gateway.report('hall');
  for (const [property, value] of Object.entries(settings)) await gateway.set(`node/hall/${property}`, value);
  return gateway;
}

test('a sensor that never says clear fires each time and clears once, 90 seconds after the last', async () => {
  const gateway = await hallWith();
  for (const wait of [61, 61, 200]) {
    await gateway.report('hall', { motion: true });
    await gateway.advance(wait);
  }
  expect(gateway.events(MOTION).map(({ first }) => first)).toEqual([true, false, false]);
  expect(secondsOf(gateway, 'node/hall/clear')).toEqual([212]);
  expect(await gateway.history(MOTION)).toEqual([true, true, true, false]);
});

test('the default timeout grows once the sensor has reported a clear, unless someone chose one', async () => {
  const gateway = await hallWith();
  await gateway.report('shed');
  await gateway.set('node/shed/timeout', 90);
  for (const id of ['hall', 'shed']) await gateway.report(id, { motion: false });
  expect(gateway.states('node/hall/timeout')).toEqual([90, 3600]);
  expect(gateway.state('node/shed/timeout')).toBe(90);
});

test('a timeout that passed while the gateway was down takes effect before the first publish', async () => {
  const gateway = await hallWith();
  await gateway.report('hall', { motion: true });
  await gateway.advance(10);
  await gateway.restart({ meanwhile: () => gateway.clock.advance(3590) });
  await gateway.advance(100);
  await gateway.report('hall', { illuminance: 12 });
  expect(gateway.states(MOTION)).toEqual([true, false]);
  expect(gateway.events(MOTION)).toHaveLength(1);
  expect((await gateway.http('nodes/hall/history/motion')).body.points.at(-1)).toEqual({
    at: '2026-03-01T08:01:30.000Z',
    value: false,
  });
});

test('a timeout runs on across a restart', async () => {
  const gateway = await hallWith({ timeout: 90 });
  await gateway.report('hall', { motion: true });
  await gateway.advance(20);
  await gateway.restart({ meanwhile: () => gateway.clock.advance(5) });
  await gateway.advance(100);
  expect(secondsOf(gateway, 'node/hall/clear')).toEqual([90]);
});

test('hold outlasts both a clear and a timeout, and null never times out', async () => {
  const gateway = await hallWith({ hold: 120, timeout: 30 });
  await gateway.report('hall', { motion: true });
  await gateway.advance(200);
  await gateway.set('node/hall/timeout', null);
  await gateway.report('hall', { motion: true });
  await gateway.advance(1_000_000);
  await gateway.report('hall', { motion: true });
  await gateway.report('hall', { motion: false });
  await gateway.advance(200);
  expect(secondsOf(gateway, 'node/hall/clear')).toEqual([120, 1_000_320]);
});

test('a message that holds its own time is believed, unless someone chose a timeout', async () => {
  const gateway = await hallWith();
  await gateway.report('hall', { motion: true }, { lasts: 180 });
  await gateway.advance(97);
  await gateway.report('hall', { motion: true }, { lasts: 180 });
  await gateway.advance(203);
  await gateway.set('node/hall/timeout', 10);
  await gateway.report('hall', { motion: true }, { lasts: 180 });
  await gateway.advance(200);
  expect(secondsOf(gateway, 'node/hall/clear')).toEqual([277, 310]);
});

test('cooldown spaces events, also across a restart, and leaves state alone', async () => {
  const gateway = await hallWith({ cooldown: 30 });
  for (const wait of [10, 10, 10, 10]) {
    await gateway.report('hall', { motion: true });
    await gateway.report('hall', { motion: false });
    await gateway.restart({ meanwhile: () => gateway.clock.advance(wait) });
  }
  expect(secondsOf(gateway, MOTION)).toEqual([0, 30]);
  expect(gateway.events('node/hall/clear')).toHaveLength(4);
});

test('a level fires on its rise alone, and does not bring back motion that has timed out', async () => {
  const gateway = await hallWith({ timeout: 60 });
  const level = (motion) => gateway.report('hall', { motion }, { sense: 'level' });
  await level(true);
  await gateway.advance(50);
  await level(true);
  await gateway.advance(70);
  await level(true);
  expect([gateway.state(MOTION), secondsOf(gateway, 'node/hall/clear')]).toEqual([false, [110]]);
  await level(false);
  await level(true);
  expect(secondsOf(gateway, MOTION)).toEqual([0, 120]);
});

test('restored state shows, and fires nothing', async () => {
  const gateway = await hallWith();
  await gateway.report('hall', { motion: true }, { sense: 'restored' });
  expect([gateway.state(MOTION), gateway.events(MOTION)]).toEqual([true, []]);
});

test('detections during warm-up are ignored, and the level that they leave is no edge afterwards', async () => {
  const gateway = await hallWith({ warmup: 60 });
  await gateway.report('hall', { motion: true }, { uptime: 5_000 });
  await gateway.advance(56);
  await gateway.report('hall', { motion: true }, { sense: 'level' });
  expect([gateway.state(MOTION), gateway.events(MOTION)]).toEqual([false, []]);
  await gateway.report('hall', { motion: true });
  expect(gateway.events(MOTION)).toHaveLength(1);
});

test('a report over 5 seconds old goes into history at its own time, and neither fires nor overwrites', async () => {
  const gateway = await hallWith();
  await gateway.advance(100);
  await gateway.report('hall', { motion: false, temperature: 21 });
  await gateway.report('hall', { motion: true, temperature: 19 }, { age: 60_000 });
  await gateway.advance(20);
  await gateway.report('hall', { motion: true }, { age: 5_001 });
  expect([gateway.states(MOTION), gateway.states('node/hall/temperature'), gateway.events(MOTION)]).toEqual([
    [false],
    [21],
    [],
  ]);
  expect(await gateway.history('node/hall/temperature')).toEqual([19, 21]);
  expect(await gateway.history(MOTION)).toEqual([true, false, true]);
});

test('a numbered report counts once, in whatever order and however often it comes', async () => {
  const gateway = await hallWith();
  const send = (seq, motion, age = 0, boot = 'a') => gateway.report('hall', { motion }, { number: { boot, seq }, age });
  await gateway.advance(10);
  await send(2, false);
  await send(1, true, 1_000);
  await gateway.restart();
  await send(1, true, 1_500);
  await send(2, false, 500);
  expect([gateway.events(MOTION).length, gateway.state(MOTION)]).toEqual([1, false]);
  await send(1, true, 0, 'b');
  expect(await gateway.history(MOTION)).toEqual([true, false, true]);
});

test('a trigger input counts as motion on its change alone', async () => {
  const gateway = await hallWith();
  await gateway.report('hall', { contact: false });
  expect(await gateway.set('node/hall/trigger', 'temperature')).toMatchObject({ code: 'bad_value' });
  await gateway.set('node/hall/trigger', '!contact');
  for (const contact of [false, true, false, false, true]) await gateway.report('hall', { contact });
  expect(gateway.events(MOTION)).toHaveLength(1);
  expect(gateway.events('node/hall/clear')).toHaveLength(1);
  expect(gateway.events('node/hall/change').map(({ property, value }) => [property, value])).toEqual([
    ['contact', true],
    ['contact', false],
    ['contact', true],
  ]);
});

test('a walk test fires walk alone, shows the link at once, and ends by itself', async () => {
  const gateway = await hallWith({ zone: 'ground' });
  await gateway.report('hall', { motion: false }, { link: { rssi: -70 } });
  await gateway.set('walk_test', 60);
  await gateway.report('hall', { motion: true }, { link: { rssi: -80 } });
  expect([gateway.state(MOTION), gateway.state('node/hall/rssi'), gateway.events('node/hall/walk').length]).toEqual([
    false,
    -80,
    1,
  ]);
  await gateway.restart();
  await gateway.advance(60);
  expect(gateway.state('walk_test')).toBe(0);
  await gateway.set('zone/ground/walk_test', 60);
  await gateway.report('hall', { motion: true });
  await gateway.report('shed', { motion: true });
  expect(
    [MOTION, 'zone/ground/motion', 'node/hall/walk', 'node/shed/motion'].map((path) => gateway.events(path).length),
  ).toEqual([0, 0, 2, 1]);
});

test('test fires a marked event and changes nothing', async () => {
  const gateway = await hallWith();
  expect(await gateway.set('node/hall/test', true)).toMatchObject({ status: 'confirmed' });
  expect(await gateway.set('node/hall/test', false)).toMatchObject({ code: 'bad_value' });
  expect([gateway.events(MOTION), gateway.state(MOTION)]).toMatchObject([[{ test: true }], undefined]);
});
