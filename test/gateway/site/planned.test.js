import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { blocksIn } from '../../support/pages.js';
import { linesOf, siteGateway } from '../../support/site-file.js';

const FIRST_SITE = `models:
  PIR: {cooldown: 5}
nodes:
  a1: {name: Front hall, zone: Hall, model: PIR, hold: 30, device: {sensitivity: high}}
  a2: {name: Hall lamp, zone: Hall}
  a3: {name: Freezer, address: a3, temperature_offset: -1, temperature_max: -15}
rules:
  light: {while: {motion: node/a1}, switch: [zone/hall]}
`;

test('at a second site, devices with other addresses take the planned ids, and the rules then run', async () => {
  const gateway = await siteGateway();
  await gateway.apply(FIRST_SITE);
  expect([gateway.state('planned')[0], gateway.state('rule/light/status'), gateway.problems()]).toEqual([
    { id: 'a1', name: 'Front hall', zone: 'hall', model: 'PIR' },
    'waiting',
    [],
  ]);
  for (const [address, model] of Object.entries({ b1: 'PIR', b2: 'Bulb', b3: 'Probe' }))
    await gateway.fit(address, model);
  expect((await gateway.checklist()).unassigned).toEqual(['b1', 'b2', 'b3']);
  for (const n of [1, 2, 3]) expect((await gateway.set(`node/b${n}/planned_as`, `a${n}`)).status).toBe('confirmed');
  await gateway.settle();

  const states = [
    'a1/name',
    'a1/zone',
    'a1/hold',
    'a1/cooldown',
    'a1/sensitivity',
    'a3/temperature_max',
    'a3/temperature_offset',
  ];
  expect(states.map((path) => gateway.state(`node/${path}`))).toEqual(['Front hall', 'hall', 30, 5, 'high', -15, 0]);
  expect([gateway.nodes(), await gateway.checklist()]).toEqual([
    ['a1', 'a2', 'a3'],
    { planned: [], unassigned: [], unmet: [] },
  ]);
  expect([gateway.states('rule/light/status'), gateway.devices.commands]).toEqual([
    ['waiting', 'idle'],
    ['b1 sensitivity high'],
  ]);
  expect((await gateway.apply(FIRST_SITE)).changes).toEqual([]);

  await gateway.restart();
  await gateway.report('b1', { motion: true });
  await expect.poll(() => gateway.devices.commands.at(-1)).toBe('b2 on true');
});

test('two devices never become one planned node, and a wrong choice can be undone', async () => {
  const gateway = await siteGateway();
  await gateway.apply(FIRST_SITE);
  const before = await gateway.export();
  for (const address of ['b1', 'b2']) await gateway.fit(address, 'Probe');
  const results = await Promise.all(['b1', 'b2'].map((id) => gateway.set(`node/${id}/planned_as`, 'a3')));
  expect(results.map(({ code }) => code)).toEqual([undefined, 'conflict']);
  const refused = [await gateway.set('node/a3/planned_as', 'a1'), await gateway.set('node/b2/planned_as', 'a9')];
  expect(refused.map(({ code }) => code)).toEqual(['conflict', 'unknown_node']);

  await gateway.set('node/a3/planned_as', null);
  expect([gateway.state('node/b1/name'), gateway.state('node/b1/limits')]).toEqual(['b1', {}]);
  for (const id of ['b1', 'b2']) await gateway.set(`node/${id}/remove`, true);
  expect(await gateway.export()).toBe(before);
});

test('a planned node is known by its address, and has its settings before its first reading', async () => {
  const gateway = await siteGateway();
  await gateway.apply('nodes: {porch: {address: "0x00:AB", armed: false, temperature_offset: 2}}');
  await gateway.fit('00ab', 'PIR', { motion: true, temperature: 10 });
  expect([gateway.nodes(), gateway.events('node/porch/motion'), gateway.states('node/porch/temperature')]).toEqual([
    ['porch'],
    [],
    [12],
  ]);
});

test('a setting that a node cannot take yet waits for it, is listed, and yields to a hand', async () => {
  const gateway = await siteGateway();
  const text = 'nodes: {gate: {name: Gate, trigger: beam, limits: {level: {max: 5}}, device: {gain: 3}}}';
  await gateway.apply(text);
  await gateway.report('gate', { battery: 90 });
  expect((await gateway.checklist()).unmet.map(({ property }) => property)).toEqual(['trigger', 'limits', 'gain']);
  expect([gateway.state('planned'), await gateway.apply(text)]).toMatchObject([[], { changes: [], mistakes: [] }]);

  await gateway.set('node/gate/limits', { battery: { min: 5 } });
  await gateway.restart();
  await gateway.report('gate', { beam: false, level: 1 });
  expect([gateway.state('node/gate/trigger'), gateway.state('node/gate/limits')]).toEqual([
    'beam',
    { battery: { min: 5 } },
  ]);
  await gateway.set('node/gate/remove', true);
  expect(parse(await gateway.export()).nodes).toBeUndefined();
});

test('a rule breaks when the node that it waits for is no longer planned', async () => {
  const gateway = await siteGateway();
  await gateway.apply('nodes: {door: {zone: hall}}');
  await gateway.set('rule/bell/definition', parse('{when: {event: node/door/press}, then: [{notify: Ring}]}'));
  expect((await gateway.set('zone/hall/remove', true)).code).toBe('conflict');
  await gateway.report('door', {});
  await gateway.set('node/door/remove', true);
  await gateway.apply('nodes: {door: }');
  expect(gateway.states('rule/bell/status')).toEqual(['waiting', 'idle', 'broken', 'waiting']);
});

test('a sheet from a spreadsheet plans new nodes and changes those that are there', async () => {
  const gateway = await siteGateway();
  await gateway.fit('cold', 'Probe');
  await gateway.set('node/cold/name', 'Kühlraum');
  const sheet = `sep=;\r\nSensoren, Filiale 2;;;;;;\r\n\r\nSensor;Room;Model;IEEE address;Max. temp (°F);Hold (min);Notes\r
Kühlraum;Küche;;;41;;"Left; behind\nthe door"\r\nCeiling;Room 1;PIR;;;1,5;\r\nCeiling;Room 2;PIR;="0x00158D0001A2B3C4";;;\r\n;;;;;;\r\n`;
  const put = () => gateway.http('site?format=csv', { method: 'PUT', as: 'installer', body: sheet });
  expect((await put()).body).toMatchObject({ mistakes: [], notes: ['These columns were not read: Notes.'] });
  expect(parse(await gateway.export()).nodes).toEqual({
    cold: { name: 'Kühlraum', zone: 'kuche', model: 'Probe', limits: { temperature: { max: 5 } } },
    'room-1-ceiling': { name: 'Ceiling', zone: 'room-1', model: 'PIR', hold: 90 },
    'room-2-ceiling': { name: 'Ceiling', zone: 'room-2', model: 'PIR', address: '0x00158D0001A2B3C4' },
  });
  expect((await put()).body.changes).toEqual([]);

  const wrong = 'name,zone,hold,address\nA,X,soon,\nB,X,,\nB,X,,\n,X,,\nC,X,"1,500",\nD,X,,1.58E+14\nE,X,3.600,';
  expect(linesOf(await gateway.apply(wrong, 'format=csv'))).toEqual(
    [
      /^2 hold must/,
      /^4 Line 3 is about the same node/,
      /^5 It has no name/,
      /^6 .*two ways/,
      /^7 .*as a number/,
      /^8 hold is "3.600"/,
    ].map((each) => expect.stringMatching(each)),
  );
  expect((await gateway.apply(sheet, 'format=csv&prune')).reason).toMatch(/only a part of a site/);
});

test("a sheet's rooms go inside its floors, each of which may have a kitchen", async () => {
  const gateway = await siteGateway();
  const sheets = [
    'Name,Floor,Room\nA,1,Kitchen\nB,1,Кухня\nC,1,\nD,,Yard',
    'Name,Floor,Room\nE,2,Kitchen\nF,2,Lab\nG,Attic,Lab',
  ];
  for (const sheet of sheets) expect((await gateway.apply(sheet, 'format=csv')).mistakes).toEqual([]);
  const { zones, nodes } = parse(await gateway.export());
  expect(Object.values(nodes).map(({ zone }) => [zone, zones[zone].zone])).toEqual([
    ['kitchen', 'floor-1'],
    ['u43au443u445u43du44f', 'floor-1'],
    ['floor-1', undefined],
    ['yard', undefined],
    ['floor-2-kitchen', 'floor-2'],
    ['floor-2-lab', 'floor-2'],
    ['attic-lab', 'attic'],
  ]);
  for (const sheet of sheets) expect((await gateway.apply(sheet, 'format=csv')).changes).toEqual([]);
});

test("a sheet's names never share an id, and its total and its fence are no nodes", async () => {
  const gateway = await siteGateway();
  await gateway.fit('door', 'PIR');
  await gateway.set('node/door/name', 'Gate');
  const names = ['Door', 'Door!', 'Датчик движения коридор', 'Датчик движения кухня'];
  const sheet = ['```', 'name;hold', ...names.map((name) => `${name};3 600`), 'door;5', 'Total;14405', '```'].join(
    '\n',
  );
  expect(linesOf(await gateway.apply(sheet, 'format=csv'))).toEqual([
    expect.stringMatching(/^7 Line 3 is about the same/),
  ]);
  const mended = sheet.replace('door;5', 'Gate;5.000E+00');
  expect(await gateway.apply(mended, 'format=csv')).toMatchObject({ notes: ['Line 8 is a total, and was not read.'] });
  expect(parse(await gateway.export()).nodes).toEqual({
    door: { name: 'Gate', model: 'PIR', hold: 5 },
    'door-2': { name: names[0], hold: 3600 },
    'door-3': { name: names[1], hold: 3600 },
    'datchik-dvizheniya-koridor': { name: names[2], hold: 3600 },
    'datchik-dvizheniya-kukhnya': { name: names[3], hold: 3600 },
  });
  expect((await gateway.apply(mended, 'format=csv')).changes).toEqual([]);
});

test("the manual's file and sheet can be applied", async () => {
  const gateway = await siteGateway();
  for (const format of ['yaml', 'csv'])
    expect(linesOf(await gateway.apply(blocksIn('site-file.md', format)[0], `format=${format}`))).toEqual([]);
  expect(gateway.state('planned').map(({ id }) => id)).toEqual(['door', 'freezer', 'lamp']);
});
