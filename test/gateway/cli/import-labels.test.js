import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readLabels } from '#gateway/cli/label-sheet.js';
import { toCsv } from '#gateway/system/csv.js';
import { commandsFor } from '../../support/cli.js';
import { testGateway } from '../../support/gateway.js';
import { scratch } from '../../support/system.js';

const rowsOf = (text) => readLabels(text, 'site.csv').rows.map(({ row }) => row);

async function site() {
  const gateway = await testGateway();
  for (const id of ['hall', 'shed', 'loft']) await gateway.publish(`mote/${id}/motion`, 0);
  const file = join(scratch(), 'site.csv');
  return Object.assign(gateway, {
    import(content, ...flags) {
      writeFileSync(file, content);
      return commandsFor(gateway)('nodes', 'import', file, ...flags);
    },
    put: (rows, as = 'installer') => gateway.http('labels', { as, method: 'PUT', body: { rows } }),
    labels: async () => (await gateway.http('nodes')).body.map(({ state }) => [state.name.value, state.zone.value]),
  });
}

const UNTOUCHED = [
  ['hall', null],
  ['shed', null],
  ['loft', null],
];

test.each([
  ['commas', 'id,name,zone\nhall,"Hall, front",Ground\n'],
  ['semicolons under a title', 'sep=;\nSensors of "the site;;\n\n ID ; Name ; Zone \nhall; Hall, front ;Ground\n;;\n'],
  ['tabs, other headings and other columns', '\tRoom\tModel\tFriendly name\tNode ID\n\tGround\tP1\tHall, front\thall'],
  [
    'remarks and repeated headings',
    'id|name|zone\n# first floor, later\nid|name|zone\n="hall"|Hall, front|Ground\nshed||',
  ],
])('a sheet with %s is read', (_, text) => {
  expect(readLabels(text, 'site.csv')).toMatchObject({
    rows: [{ row: { id: 'hall', name: 'Hall, front', zone: 'Ground' } }],
    mistakes: [],
  });
});

test('a mistake in a sheet is named by its line', () => {
  const { mistakes } = readLabels(
    'Title\nid,name\nhall,"Two\nlines"\n\nshed,Shed, back\n,Nameless\nloft,"Open\nx,y',
    'site.csv',
  );
  expect(mistakes.map(({ line, reason }) => `${line} ${reason}`)).toEqual([
    expect.stringMatching(/^6 It has more cells/),
    '7 It has no id.',
    expect.stringMatching(/^8 A quote/),
  ]);
  expect(() => rowsOf('hall,Hall\n')).toThrow(/needs a row of headings/);
  expect(() => rowsOf('id,name,Name\n')).toThrow(/Two columns are called "name"/);
  expect(() => rowsOf('PK\x03\x04')).toThrow(/Save it as CSV/);
});

test('any name that the gateway writes to CSV reads back as it was', () => {
  const name = fc
    .string({ unit: fc.constantFrom(...'=+-@",;\t\n #aé') })
    .filter((text) => text !== '' && text === text.trim());
  fc.assert(
    fc.property(name, (text) => {
      const csv = toCsv([
        ['name', 'id'],
        [text, 'hall'],
      ]).replaceAll('\r\n', '\n');
      expect(rowsOf(csv)).toEqual([{ id: 'hall', name: text }]);
    }),
  );
});

test('a dry run changes nothing, and an import makes zones and names them', async () => {
  const gateway = await site();
  const sheet = Buffer.from(
    'Etage 1\r\nid;name;zone\r\nHALL;Entrée;Rez-de-chaussée\r\nshed;;rez-de-chaussée\r\n',
    'latin1',
  );
  expect(await gateway.import(sheet, '--dry-run')).toMatchObject({
    code: 0,
    out: expect.stringContaining('4 changes would be made'),
  });
  expect(await gateway.labels()).toEqual(UNTOUCHED);
  expect((await gateway.import(sheet)).code).toBe(0);
  expect(await gateway.labels()).toEqual([
    ['Entrée', 'rez-de-chaussee'],
    ['shed', 'rez-de-chaussee'],
    ['loft', null],
  ]);
  expect((await gateway.http('zones/rez-de-chaussee')).body.state.name.value).toBe('Rez-de-chaussée');
  const { out } = await gateway.import('id,name,zone\nhall,Entrée,Rez-de-chaussée\nshed,,-', '--json');
  expect(JSON.parse(out).changes).toEqual([
    { kind: 'node', id: 'shed', property: 'zone', from: 'rez-de-chaussee', to: null },
  ]);
});

test('every bad row is named, and none of the good ones is applied', async () => {
  const gateway = await site();
  const { code, err } = await gateway.import(
    `id,name\nhall,Hall\ncellar,Cellar\nshed,${'x'.repeat(300)}\nhall,Porch\n,Loft`,
  );
  expect(code).toBe(1);
  expect(err).toMatch(
    /line 3: .*no node "cellar".*\n.*line 4: name must be.*\n.*line 5: An earlier row.*\n.*line 6: .*\nNothing was changed/,
  );
  expect((await gateway.put([{ id: 'hall', name: 'Hall' }, { id: 'cellar' }])).status).toBe(400);
  expect((await gateway.put([{ id: 'hall', name: 'Hall' }], 'automation')).status).toBe(403);
  expect(await gateway.labels()).toEqual(UNTOUCHED);
});

test('all the rows of an import are promised in one commit', async () => {
  const gateway = await site();
  const { writer } = gateway.running.store;
  const [call, intents] = [writer.call.bind(writer), []];
  writer.call = (name, ...args) => {
    if (name === 'write') intents.push(args[1].records.filter(([kind, , json]) => kind === 'intent' && json).length);
    return call(name, ...args);
  };
  await gateway.put(['hall', 'shed', 'loft'].map((id) => ({ id, name: id.toUpperCase(), zone: 'Out there' })));
  expect(intents.filter(Boolean)).toEqual([1]);
});

test('zones are told apart by name, whatever their ids come to', async () => {
  const gateway = await site();
  await gateway.put([
    { id: 'hall', zone: 'Küche' },
    { id: 'shed', zone: 'Kuche' },
    { id: 'loft', zone: '玄関' },
  ]);
  expect((await gateway.labels()).map(([, zone]) => zone)).toEqual(['kuche', 'kuche-2', 'u7384u95a2']);
  await gateway.set('zone/kuche-2/name', 'Küche');
  expect((await gateway.put([{ id: 'shed', zone: 'Küche' }])).body.changes).toEqual([]);
  expect((await gateway.put([{ id: 'loft', zone: 'Küche' }])).body.bad_rows[0].reason).toMatch(/kuche, kuche-2/);
});

test("the handover's CSV reads back as no change, and as the same labels at a site without them", async () => {
  const [gateway, other] = [await site(), await site()];
  await gateway.put([
    { id: 'hall', name: '=1+1; "Entrée"', zone: '-1 Cellar' },
    { id: 'shed', name: '@shed' },
  ]);
  const { body } = await gateway.http('handover?format=csv');
  expect((await gateway.import(body)).out).toBe('3 rows read, and there is nothing to change.\n');
  await other.import(body);
  expect(await other.labels()).toEqual(await gateway.labels());
});

test('a sheet whose rows outgrow a packet as JSON is read, and a larger one is refused with its own size', async () => {
  const gateway = await site();
  const sheetOf = (rows) => `id,name,zone\n${Array.from({ length: rows }, (_, i) => `n${i},Room,a\n`).join('')}`;
  expect(JSON.stringify(await gateway.import(sheetOf(10_000)))).toMatch(/because of 10,?000 bad rows/);
  expect(JSON.stringify(await gateway.import('#'.repeat(1_100 * 1024)))).toMatch(/is 1100 KiB.* up to 1024 KiB/);
  expect((await gateway.put([{ id: 'hall', name: 'x'.repeat(8 * 1024 * 1024) }])).status).toBe(413);
});
