import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { GROUPING } from '#schemas/groups.js';
import { CONTROLS, TRANSITION } from '#schemas/properties.js';
import { linesOf, siteGateway } from '../../support/site-file.js';

const endpoints = [{ endpoint: 1 }];
const LAMP = {
  on: CONTROLS.on,
  groups: { ...GROUPING.groups, endpoints },
  transition: { ...TRANSITION, role: 'automation', nullable: true, option: 'transition' },
};
const REMOTE = { bindings: { ...GROUPING.bindings, endpoints } };
const GROUPS = [{ group: 1, endpoint: 1 }];
const BINDINGS = [{ endpoint: 1, node: 'lamp', node_endpoint: 1, clusters: ['genOnOff'] }];

test('groups, bindings and options travel in the site file, whoever made them and whichever device comes first', async () => {
  const [first, second] = await Promise.all([siteGateway(), siteGateway()]);
  const pair = (gateway, id, properties, objects) => gateway.report(id, {}, { description: { properties }, objects });
  await pair(first, 'lamp', LAMP, { groups: GROUPS });
  await pair(first, 'remote', REMOTE, { bindings: BINDINGS });
  await first.set('group/hall/number', 1);
  await first.set('group/loft/name', 'Loft');
  await first.set('node/lamp/transition', 2);
  await first.set('rule/dawn/definition', '{"when":{"at":"07:00"},"then":[{"set":"group/hall/on","to":true}]}');
  expect((await first.http('groups/hall')).body.state.members.value).toEqual([{ node: 'lamp', endpoint: 1 }]);
  expect((await first.http('events?group=hall')).body.events).toMatchObject([{ property: 'number', value: 1 }]);
  const file = await first.export();
  expect(parse(file)).toMatchObject({
    groups: { hall: { number: 1 }, loft: { number: 2, name: 'Loft' } },
    nodes: { lamp: { device: { groups: GROUPS, transition: 2 } }, remote: { device: { bindings: BINDINGS } } },
  });
  const short = 'nodes: {lamp: {device: {groups: [hall]}}, remote: {device: {bindings: [lamp]}}}';
  for (const text of [file, short]) expect(await first.apply(text)).toMatchObject({ changes: [], mistakes: [] });

  second.devices.asleep = true;
  expect(linesOf(await second.apply(file))).toEqual([]);
  await pair(second, 'remote', REMOTE, { bindings: [] });
  await pair(second, 'lamp', LAMP, { groups: [] });
  const waiting = (id) => second.state(`node/${id}/pending`).map(({ value }) => value);
  expect([waiting('lamp'), waiting('remote'), second.state('node/lamp/transition')]).toEqual([[GROUPS], [BINDINGS], 2]);
  expect(parse(await second.export())).toEqual(parse(file));

  // A new group takes no number that the file gives to another.
  expect(linesOf(await second.apply('groups: {attic: {name: Attic}, cellar: {number: 3}, porch: {}}'))).toEqual([]);
  expect(['attic', 'cellar', 'porch'].map((id) => second.state(`group/${id}/number`))).toEqual([4, 3, 5]);
});
