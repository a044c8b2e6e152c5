// biome-ignore-all lint/suspicious/noThenProperty: `then` is a word of the rules' language.
import { expect, test } from 'vitest';
import { CONTROLS } from '#schemas/properties.js';
import { Core } from '../../support/core.js';

const setting = { role: 'automation', device: true };
const properties = {
  interval: { type: 'number', ...setting },
  pin_code: { type: 'text', ...setting },
  server: { type: 'text', ...setting },
  user: { type: 'json', ...setting },
  on: CONTROLS.on,
};
const changesOf = (core, thing) =>
  core.events(`${thing}configured`).map(({ property, value, by }) => [property, value, by]);
const pendingOf = (core) => core.state('node/loft/pending');

function loft() {
  const core = new Core();
  core.report('loft', { interval: 300, on: false, motion: false }, { description: { properties } });
  return core;
}

const answer = (core, failure) => core.report('loft', {}, { answer: { command: core.driver.sent.at(-1).id, failure } });

test('a change of a setting of any kind of thing says who made it', async () => {
  const core = loft();
  const definition = { when: { event: 'node/loft/motion' }, then: [{ set: 'node/loft/armed', to: false }] };
  await core.set('node/loft/zone', 'Room 5');
  await core.set('zone/room-5/hold', '30', { as: 'automation' });
  await core.set('admit', 'pairing');
  await core.set('rule/once/definition', definition);
  core.report('loft', { motion: true });
  await expect.poll(() => core.state('node/loft/armed')).toBe(false);
  expect(changesOf(core, 'node/loft/')).toEqual([
    ['zone', 'room-5', 'installer'],
    ['armed', false, 'rule/once'],
  ]);
  expect(changesOf(core, 'zone/room-5/')).toEqual([['hold', 30, 'automation']]);
  expect(changesOf(core, '')).toEqual([['admit', 'pairing', 'installer']]);
  expect(changesOf(core, 'rule/once/')).toEqual([['definition', definition, 'installer']]);
});

test('a refusal, an unchanged value, an action, a switching and a restart configure nothing', async () => {
  const core = loft();
  await core.set('node/loft/hold', -1);
  await core.set('node/loft/hold', 0);
  await core.set('node/loft/mute', 0);
  await core.set('node/loft/test', true);
  await core.set('node/loft/on', true);
  answer(core);
  await core.set('node/loft/interval', 300);
  answer(core);
  core.restart();
  await core.set('node/loft/remove', true);
  expect(changesOf(core, 'node/loft/')).toEqual([]);
});

test('muting again for as long is a change, since the time begins again', async () => {
  const core = loft();
  for (const seconds of [60, 60, 0]) await core.set('node/loft/mute', seconds);
  expect(changesOf(core, 'node/loft/').map(([, value]) => value)).toEqual([60, 60, 0]);
});

test("a sleeping device's setting is pending across a restart, and configured once the device has it", async () => {
  const core = loft();
  core.driver.reachable = false;
  await core.set('node/loft/interval', 60);
  const [{ at }] = pendingOf(core);
  core.advance(3000);
  core.restart(60);
  expect(core.states('node/loft/pending')).toEqual([
    [{ property: 'interval', value: 60, status: 'queued', by: 'installer', at }],
  ]);
  core.driver.reachable = true;
  core.report('loft');
  await core.settle();
  expect([pendingOf(core), changesOf(core, 'node/loft/')]).toMatchObject([[{ status: 'sent', at }], []]);
  core.report('loft', { interval: 60 });
  expect([pendingOf(core), changesOf(core, 'node/loft/')]).toEqual([[], [['interval', 60, 'installer']]]);
});

test('the last command that failed stays in pending until its setting is confirmed', async () => {
  const core = loft();
  await core.set('node/loft/interval', 1);
  answer(core, { code: 'refused', reason: 'Too short.' });
  core.restart();
  const failure = { property: 'interval', value: 1, status: 'failed', code: 'refused', reason: 'Too short.' };
  expect(pendingOf(core)).toMatchObject([failure]);
  await core.set('node/loft/interval', 30);
  await core.set('node/loft/interval', 60);
  expect(pendingOf(core)).toMatchObject([{ value: 60, status: 'sent' }, failure]);
  answer(core);
  expect(pendingOf(core)).toEqual([]);
});

test('a lamp that obeys at once publishes no pending, and one that does not is seen to wait and expire', async () => {
  const core = loft();
  await core.set('node/loft/on', true);
  answer(core);
  expect(core.states('node/loft/pending')).toEqual([]);
  await core.set('node/loft/on', false);
  core.advance(5);
  expect(pendingOf(core)).toMatchObject([{ property: 'on', value: false, status: 'sent' }]);
  core.advance(5);
  expect(pendingOf(core)).toMatchObject([{ status: 'expired', code: 'unreachable' }]);
});

test.each([
  ['pin_code', 'secret', '4711'],
  ['server', 'secret', 'mqtt://shed:4711@broker'],
  ['user', 'secret', { slots: [{ id: 1, password: '4711' }] }],
  ['user', 'too_long', { slots: Array(300).fill(4711) }],
])('a value of %s that is %s is withheld from pending and from the event', async (property, withheld, value) => {
  const core = loft();
  await core.set(`node/loft/${property}`, value);
  expect(pendingOf(core)).toMatchObject([{ property, value: null, withheld }]);
  answer(core);
  expect(core.events('node/loft/configured')).toMatchObject([{ property, value: null, withheld }]);
});

test("a device's own reading called pending stays its own", async () => {
  const core = loft();
  core.report('loft', { pending: 3 });
  await core.set('node/loft/interval', 60);
  expect(core.states('node/loft/pending')).toEqual([3]);
});
