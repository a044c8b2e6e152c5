import { expect, test } from 'vitest';
import { GROUPING } from '#schemas/groups.js';
import { CONTROLS } from '#schemas/properties.js';
import { Core } from '../../support/core.js';

const { on, brightness, color_temperature } = CONTROLS;
const ENDPOINTS = [
  { endpoint: 1, name: 'l1' },
  { endpoint: 2, name: 'l2' },
];
const groups = { ...GROUPING.groups, endpoints: [{ endpoint: 1 }] };
const MODELS = {
  bulb: { on, brightness, color_temperature: { ...color_temperature, min: 2200, max: 4000 }, groups },
  relay: { on_l1: on, on_l2: on, groups: { ...groups, endpoints: ENDPOINTS } },
  remote: { bindings: { ...GROUPING.bindings, endpoints: ENDPOINTS } },
};

/** The bulb and the relay's second output are in the group hall, whose number is 5. */
async function site() {
  const core = new Core();
  for (const [id, properties] of Object.entries(MODELS)) core.report(id, {}, { description: { properties } });
  core.report('bulb', { on: false }, { objects: { groups: [{ group: 5, endpoint: 1 }] } });
  core.report('relay', { on_l1: true, on_l2: false }, { objects: { groups: [{ group: 5, endpoint: 2 }] } });
  core.report(
    'remote',
    {},
    { objects: { bindings: [{ endpoint: 1, group: 1, clusters: ['genOnOff', 'genScenes'] }] } },
  );
  await core.set('group/hall/number', 5);
  const sent = () => core.driver.sent.splice(0).map(({ property, value }) => [property, value]);
  return { core, sent };
}

test('a group works the very outputs that are in it, each as near as it can, and gives one result', async () => {
  const { core, sent } = await site();
  expect(core.state('group/hall/on')).toBe(false);
  await core.set('group/hall/color_temperature', 6500);
  expect(sent()).toEqual([['color_temperature', 4000]]);
  await core.set('group/hall/brightness', 30);
  expect(sent()).toEqual([
    ['brightness', 30],
    ['on_l2', true],
  ]);
  core.report('bulb', { brightness: 30, on: true });
  core.advance(10);
  expect(core.results('group/hall/brightness').at(-1)).toMatchObject({
    status: 'failed',
    reason: 'These lights did not confirm it: relay/l2.',
  });
  expect(core.state('group/hall/on')).toBe(true);
});

test('a rule that switches a group owns each member, and leaves on one that was on already', async () => {
  const { core, sent } = await site();
  core.report('bulb', { on: true });
  core.report('pir', { motion: false });
  await core.set('rule/hall/definition', { while: { motion: 'node/pir' }, switch: ['group/hall'] });
  core.report('pir', { motion: true });
  await core.settle();
  core.report('relay', { on_l2: true });
  core.report('pir', { motion: false });
  await core.settle();
  expect(sent()).toEqual([
    ['on_l2', true],
    ['on_l2', false],
  ]);
});

test("a number is one group's alone, and a new group gets one that no device holds", async () => {
  const { core } = await site();
  expect(await core.set('group/loft/number', 5)).toMatchObject({ status: 'rejected', code: 'conflict' });
  expect(await core.set('group/hall/number', 6)).toMatchObject({ status: 'rejected', code: 'conflict' });
  await core.set('group/loft/name', 'Loft');
  core.restart();
  expect([core.ids('group'), core.state('group/loft/number')]).toEqual([['hall', 'loft'], 2]);
  await core.set('node/bulb/remove', true);
  expect(core.state('group/hall/members')).toEqual([{ node: 'relay', endpoint: 2 }]);
});

test('changes of one entry add up while the device sleeps', async () => {
  const { core } = await site();
  await core.set('node/remote/bindings', { add: { node: 'relay', node_endpoint: 'l2', endpoint: 'l2' } });
  await core.set('node/remote/bindings', '{"add":{"group":"hall"}}');
  expect((await core.set('node/remote/bindings', { remove: { group: 1, clusters: ['genScenes'] } })).value).toEqual([
    { endpoint: 1, group: 1, clusters: ['genOnOff'] },
    { endpoint: 2, node: 'relay', node_endpoint: 2 },
    { endpoint: 1, group: 5 },
  ]);
});

test.each([
  ['relay/groups', { add: 'attic' }, 'unknown_node', 'There is no group "attic".'],
  ['relay/groups', [{ group: 5, endpoint: 3 }], 'bad_value', 'one of 1 (l1), 2 (l2)'],
  ['relay/groups', [70_000], 'out_of_range', 'from 1 to 65527'],
  ['relay/groups', [null], 'bad_value', 'group must be a number'],
  ['relay/groups', { group: 5 }, 'bad_value', '{"add":ENTRY}'],
  ['relay/groups', { remove: {} }, 'bad_value', 'An entry of groups is'],
  ['relay/groups', Array.from({ length: 65 }, (_, i) => i + 1), 'limit', 'up to 64'],
  ['remote/bindings', ['nobody'], 'unknown_node', '"nobody"'],
  ['remote/bindings', [{ node: 'bulb', group: 5 }], 'bad_value', 'An entry of bindings is'],
  ['remote/bindings', [{ node: 'bulb', to: 1 }], 'bad_value', 'has no "to"'],
  ['remote/bindings', [{ node: 'bulb', clusters: ['onOff'] }], 'bad_value', 'genOnOff'],
])('a wrong %s is rejected with its cause: %j', async (path, value, code, words) => {
  const { core } = await site();
  expect(await core.set(`node/${path}`, value)).toMatchObject({ code, reason: expect.stringContaining(words) });
});
