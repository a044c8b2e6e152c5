import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { CLUSTER } from '#devices/simulated/zigbee/zcl.js';
import { newAjv, shipped } from '../../support/documents.js';
import { zigbeeSite } from '../../support/zigbee.js';

const exportOf = async ({ gateway }) => (await gateway.http('site')).body;
const apply = async ({ gateway }, body, query = '') =>
  (await gateway.http(`site?${query}`, { method: 'PUT', as: 'installer', body })).body;

test("a Zigbee site's file gives the same bytes at an empty gateway, and there groups and binds the real devices", async () => {
  const [first, second] = await Promise.all([zigbeeSite(), zigbeeSite()]);
  const [button, lamp] = await Promise.all([first.pair('button'), first.pair('colorBulb')]);
  for (const [path, value] of [
    ['zigbee_zone_groups', true],
    ['zigbee_blocklist', ['0x00124b0000000a01']],
    ['group/hall/name', 'Hall'],
    ['group/spare/number', 700],
    [`${lamp.path}/zone`, 'Ground floor'],
    [`${lamp.path}/placement`, { 'ground-floor': { x: 0.5, y: 0.25 } }],
    [`${lamp.path}/groups`, ['spare', 'Hall']],
    [`${lamp.path}/transition`, 2],
    [`${button.path}/bindings`, [{ node: lamp.address }, { group: 'hall' }]],
    ['rule/night/definition', parse('{when: {at: "23:00"}, then: [{set: group/hall/on, to: false}]}')],
  ])
    expect((await first.outcome(path, value)).status, path).toBe('confirmed');
  await expect.poll(() => first.gateway.state(`${button.path}/bindings`)).toHaveLength(2);
  const text = await exportOf(first);
  expect(text).toContain('      groups:\n        - { group: 1, endpoint: 11 }\n');
  expect(Object.keys(parse(text).nodes[lamp.address].device)).toEqual(['groups', 'transition']);
  expect(newAjv().validate(shipped('site.schema.json'), parse(text))).toBe(true);
  expect(await apply(first, text, 'prune')).toMatchObject({ mistakes: [], changes: [] });

  expect(await apply(second, text.replace('"0x00124b0000000a01"', '0x00124b0000000a01'))).toMatchObject({
    applied: true,
  });
  expect(await exportOf(second)).toBe(text);
  // The remote comes before the lamp that it is to be bound to.
  const remote = await second.pair('button');
  expect(await exportOf(second)).toBe(text);
  // This lamp has another address than the first site's.
  second.device('bulb');
  const bulb = await second.pair('colorBulb');
  await second.gateway.set(`${bulb.path}/planned_as`, lamp.address);
  await expect.poll(() => bulb.groups.numbers).toEqual(expect.arrayContaining([1, 700]));
  remote.press();
  await expect
    .poll(() => remote.bindings.destinationsOf(CLUSTER.onOff))
    .toEqual(expect.arrayContaining([{ address: bulb.address, endpoint: 11 }, { group: 1 }]));
  await expect
    .poll(() => exportOf(second))
    .toBe(text.replace('    placement:', `    address: ${bulb.address}\n    placement:`));
  expect(await apply(second, text, 'prune')).toMatchObject({ mistakes: [], changes: [] });
}, 120_000);
