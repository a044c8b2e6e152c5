import { expect, test } from 'vitest';
import { CONTROLS } from '#schemas/properties.js';
import { Core } from '../../support/core.js';

const { on, brightness, color } = CONTROLS;

function lamp(properties = { on, brightness, color }) {
  const core = new Core();
  core.report('lamp', { on: false }, { description: { properties } });
  const commands = () => core.changes.filter(({ type }) => type === 'command').map(({ command }) => command);
  const by = (property) => core.things.get({ kind: 'node', id: 'lamp' }).live.values[property].by;
  return { core, commands, by };
}

test('toggle switches `on` over, counts a command that is on its way, and is answered under its own name', async () => {
  const { core, commands } = lamp();
  await core.set('node/lamp/toggle', true);
  await core.set('node/lamp/toggle', true, { transition: 2 });
  expect(commands()).toMatchObject([
    { property: 'on', value: true },
    { property: 'on', value: false, transition: 2 },
  ]);
  core.report('lamp', { on: false });
  await new Promise(setImmediate);
  expect(core.results('node/lamp/toggle').filter(({ final }) => final)).toMatchObject([
    { status: 'superseded', value: true },
    { status: 'confirmed', value: true, by: 'installer' },
  ]);
});

test('a colour is #rrggbb, and a transition is seconds', async () => {
  const { core } = lamp();
  expect(await core.set('node/lamp/color', 'FF8800')).toMatchObject({ status: 'queued', value: '#ff8800' });
  expect(await core.set('node/lamp/color', 'orange')).toMatchObject({ code: 'bad_value' });
  expect(await core.set('node/lamp/on', true, { transition: -1 })).toMatchObject({ code: 'out_of_range' });
});

test("a control's state says who changed it, and a repeat of the same value does not change that", async () => {
  const { core, commands, by } = lamp();
  await core.set('node/lamp/brightness', 40, { as: 'automation' });
  core.owner.submit({ kind: 'node', id: 'lamp' }, { type: 'sent', command: commands()[0].id }, { type: 'device' });
  core.report('lamp', { brightness: 40, on: true });
  core.report('lamp', { on: true });
  expect([by('brightness'), by('on')]).toEqual(['automation', 'automation']);
  core.report('lamp', { on: false });
  expect(by('on')).toBe('device');
});

test('a siren is sounded once, now or never', async () => {
  const { core, commands } = lamp({ on, siren: { ...CONTROLS.identify, once: true } });
  await core.set('node/lamp/siren', true);
  for (let second = 0; second < 11; second++) {
    core.advance(1);
    core.report('lamp');
  }
  core.report('lamp', {}, { presence: 'gone' });
  await core.set('node/lamp/siren', true);
  core.advance(1);
  core.report('lamp');
  expect(commands()).toHaveLength(1);
});

test('no command is offered in the last seconds before it expires', async () => {
  const { core, commands } = lamp();
  core.report('lamp', {}, { presence: 'gone' });
  await core.set('node/lamp/on', true);
  core.advance(9);
  core.report('lamp');
  core.advance(1);
  expect(commands()).toEqual([]);
  expect(core.results('node/lamp/on').at(-1).status).toBe('expired');
});
