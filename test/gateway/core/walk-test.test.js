import { expect, test } from 'vitest';
import { Core } from '../../support/core.js';
import { FakeClock } from '../../support/fake-clock.js';

const SENSORS = ['hall', 'stairs', 'loft'];
const resultOf = (core, id) => core.state(`node/${id}/walk_result`);
const results = (core) => SENSORS.map((id) => resultOf(core, id)?.result);
const walkPast = (core, ...ids) => ids.map((id) => core.report(id, { motion: true }));

/** Three sensors that have all passed, an hour ago. `hall` and `stairs` are on the ground floor. */
async function passed(clock = new FakeClock('2026-03-01T08:00:00Z')) {
  const core = new Core({ clock });
  for (const id of SENSORS) core.report(id, { motion: false });
  core.report('freezer', { temperature: -18 });
  await core.set('node/hall/zone', 'ground');
  await core.set('node/stairs/zone', 'stairwell');
  await core.set('zone/stairwell/zone', 'ground');
  await core.set('walk_test', 600);
  walkPast(core, ...SENSORS);
  await core.set('walk_test', 0);
  core.advance(3600);
  return core;
}

test('the latest finished test counts, with its date, and a second finish changes nothing', async () => {
  const core = await passed();
  await core.set('walk_test', 600);
  walkPast(core, 'hall');
  core.advance(60);
  expect(results(core)).toEqual(['passed', 'passed', 'passed']);
  await core.set('walk_test', 0);
  core.advance(60);
  await core.set('walk_test', 0);
  core.restart();
  expect([...SENSORS, 'freezer'].map((id) => resultOf(core, id))).toEqual([
    { result: 'passed', at: '2026-03-01T09:00:00.000Z' },
    { result: 'failed', at: '2026-03-01T09:01:00.000Z' },
    { result: 'failed', at: '2026-03-01T09:01:00.000Z' },
    undefined,
  ]);
});

test("a zone's test judges all that lies in it, and nothing else", async () => {
  const core = await passed();
  await core.set('zone/ground/walk_test', 600);
  walkPast(core, 'hall');
  await core.set('zone/ground/walk_test', 0);
  expect(results(core)).toEqual(['passed', 'failed', 'passed']);
});

test("one sensor is tested by itself, while the others' motion fires as ever", async () => {
  const core = await passed();
  await core.set('node/loft/walk_test', 600);
  await core.set('node/loft/walk_test', 0);
  expect(results(core)).toEqual(['passed', 'passed', 'failed']);
  await core.set('node/loft/walk_test', 600);
  walkPast(core, 'loft', 'hall');
  core.advance(600);
  expect([results(core), core.state('node/loft/walk_test')]).toEqual([['passed', 'passed', 'passed'], 0]);
  expect(SENSORS.map((id) => core.events(`node/${id}/motion`).length)).toEqual([1, 0, 0]);
});

test('a sensor that two tests cover is judged by the last to end', async () => {
  const core = await passed();
  await core.set('walk_test', 600);
  walkPast(core, 'hall');
  core.advance(10);
  await core.set('zone/ground/walk_test', 600);
  await core.set('zone/ground/walk_test', 0);
  expect(results(core)).toEqual(['passed', 'passed', 'passed']);
  await core.set('walk_test', 0);
  expect(results(core)).toEqual(['passed', 'failed', 'failed']);
});

test('more time, a restart and a step of the clock leave a test the same test', async () => {
  const core = await passed();
  await core.set('walk_test', 600);
  walkPast(core, 'hall');
  core.advance(500);
  await core.set('walk_test', 1800);
  const [first, second] = core.statePayloads('walk_test').slice(-2);
  expect(second).toMatchObject({ value: 1800, since: first.at });
  core.restart(5);
  walkPast(core, 'stairs');
  core.clock.step(-86_400);
  walkPast(core, 'loft');
  await core.set('walk_test', 0);
  expect(results(core)).toEqual(['passed', 'passed', 'passed']);
});

test('a cancelled test fails nobody, and leaves no trace on those that it did not reach', async () => {
  const core = await passed();
  const before = resultOf(core, 'loft');
  await core.set('walk_test', 600);
  await core.set('walk_test', null);
  expect([core.state('walk_test'), resultOf(core, 'loft')]).toEqual([0, before]);
});

test.each([
  ['while the gateway runs', (core) => core.advance(600)],
  ['while the gateway is down', (core) => core.restart(600)],
])('a test that runs out %s fails nobody, but marks the passes that it did not renew', async (_, wait) => {
  const core = await passed();
  await core.set('walk_test', 600);
  walkPast(core, 'hall');
  wait(core);
  expect([resultOf(core, 'hall'), resultOf(core, 'loft')]).toEqual([
    { result: 'passed', at: '2026-03-01T09:00:00.000Z' },
    { result: 'passed', at: '2026-03-01T08:00:00.000Z', unfinished_at: '2026-03-01T09:10:00.000Z' },
  ]);
});

test('a result goes with its device, and not with an id', async () => {
  const core = await passed();
  await core.set('node/hall/remove', true);
  core.report('hall', { motion: false });
  core.report('spare', { motion: false });
  await core.set('node/spare/replaces', 'stairs');
  expect(results(core)).toEqual([undefined, undefined, 'passed']);
  await core.set('node/loft/replaces', 'hall');
  expect(results(core)).toEqual(['passed', undefined, undefined]);
});

test('a pass under a wrong date is re-dated with the clock', async () => {
  const core = await passed();
  core.restart(0);
  core.clock.step(-365 * 86_400);
  core.restart();
  await core.set('walk_test', 600);
  walkPast(core, 'hall');
  core.clock.step(365 * 86_400 + 7200);
  core.advance(60);
  expect(['hall', 'loft'].map((id) => resultOf(core, id).at)).toEqual([
    '2026-03-01T11:00:00.000Z',
    '2026-03-01T08:00:00.000Z',
  ]);
});
