import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DatabaseSync } from '@photostructure/sqlite';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { MIGRATIONS, migrate } from '#gateway/store/migrations.js';
import { commandsFor } from '../../support/cli.js';
import { FakeClock } from '../../support/fake-clock.js';
import { testGateway } from '../../support/gateway.js';
import { repeatedSite } from '../../support/repeated.js';
import { scratch, until } from '../../support/system.js';

const rowOf = async (gateway, id) => (await gateway.http('handover')).body.find((row) => row.id === id);

test('a walk test is remembered across a restart, but does not vouch for a replacement', async () => {
  const gateway = await testGateway();
  for (const id of ['hall', 'spare']) await gateway.publish(`mote/${id}/motion`, '0');
  await gateway.set('walk_test', 60);
  await gateway.publish('mote/hall/motion', '1');
  await gateway.restart();
  expect(await rowOf(gateway, 'hall')).toMatchObject({ walk_test: 'passed', walk_test_at: expect.any(String) });

  await gateway.set('node/spare/replaces', 'hall');
  expect(gateway.events('node/hall/replaced')).toMatchObject([{ address: 'spare' }]);
  expect(await rowOf(gateway, 'hall')).toMatchObject({ address: 'spare', walk_test: 'not tested', walk_test_at: null });
  await gateway.publish('mote/spare/motion', '1');
  expect((await rowOf(gateway, 'hall')).walk_test).toBe('passed');
});

test('the notes say which sensors are untested or disarmed', async () => {
  const gateway = await testGateway();
  for (const id of ['a', 'b', 'c']) await gateway.publish(`mote/${id}/motion`, '0');
  await gateway.set('walk_test', 60);
  for (const id of ['a', 'b']) await gateway.publish(`mote/${id}/motion`, '1');
  await gateway.set('node/b/armed', false);
  const rows = parse((await gateway.http('handover?format=csv')).body, { columns: true, bom: true });
  expect(rows.map(({ notes }) => notes)).toEqual([
    '',
    'It is disarmed, so it triggers nothing.',
    'It has not passed a walk test.',
  ]);
});

test('the CSV names what needs attention, and holds no formula', async () => {
  const gateway = await testGateway();
  await gateway.publish('mote/freezer', { temperature: -127, battery: 7, rssi: -60 });
  await gateway.set('node/freezer/name', '=1+1,"Kühlraum"');
  await gateway.set('node/freezer/zone', 'cellar');
  await gateway.set('zone/cellar/name', '@Keller');
  const [row, ...others] = parse((await gateway.http('handover?format=csv')).body, { columns: true, bom: true });
  expect(others).toEqual([]);
  expect(row).toMatchObject({ zone: "'@Keller", name: `'=1+1,"Kühlraum"`, battery: '7', walk_test: '' });
  expect(row.notes).toMatch(/temperature reading was refused.*battery is at 7%/);
});

test('a failed retest is in the report with its date, and a pass outlives pruned history', async () => {
  const gateway = await testGateway({ clock: new FakeClock('2026-03-01T08:00:00Z'), keep: '1h' });
  for (const id of ['hall', 'loft']) await gateway.publish(`mote/${id}/motion`, '0');
  await gateway.set('walk_test', 60);
  for (const id of ['hall', 'loft']) await gateway.publish(`mote/${id}/motion`, '1');
  await gateway.set('walk_test', 0);
  await gateway.advance(60);
  for (const seconds of [60, 0]) await gateway.set('node/loft/walk_test', seconds);
  await until(async () => {
    await gateway.advance(3600);
    await gateway.publish('mote/freezer/temperature', '-18');
    return (await gateway.http('events?event=walk')).body.events.length === 0;
  });
  expect(await rowOf(gateway, 'hall')).toMatchObject({ walk_test: 'passed', walk_test_at: '2026-03-01T08:00:00.000Z' });
  expect(await rowOf(gateway, 'loft')).toMatchObject({
    ...{ walk_test: 'not tested', walk_test_at: null, notes: 'It failed its latest walk test.' },
    ...{ walk_result: 'failed', walk_result_at: '2026-03-01T08:01:00.000Z' },
  });
});

test("the CSV keeps its first columns, and adds each node's limits in the site's units", async () => {
  const gateway = await testGateway();
  await gateway.publish('mote/freezer', { temperature: -20, contact: true, water_leak: false });
  await gateway.set('node/freezer/limits', { temperature: { max: -15, for: 1200 }, contact: { is: false, for: 300 } });
  await gateway.set('units', 'imperial');
  const { body } = await gateway.http('handover?format=csv');
  expect(body).toMatch(
    /^\W?zone,name,id,family,vendor,model,address,status,battery,link_quality,rssi,parent,walk_test,walk_test_at,notes,/,
  );
  expect(parse(body, { columns: true, bom: true })[0].limits.split(/(?<=\.) /)).toEqual([
    'Critical when water leak is found.',
    'Critical when temperature is above 5 °F for 20 minutes.',
    'Critical when contact is open for 5 minutes.',
  ]);
  await gateway.set('node/freezer/limits', { temperature: { max: -25 } });
  expect((await rowOf(gateway, 'freezer')).notes).toBe('Its temperature is -4 °F, above the limit of -13 °F.');
});

test('a dead repeater is named in the report, and is one item of motegate status', async () => {
  const { gateway, unplug } = await repeatedSite();
  await unplug();
  expect(await rowOf(gateway, 'barn')).toMatchObject({ repeater: true, status: 'overdue', silent_behind: null });
  expect(await rowOf(gateway, 'gate')).toMatchObject({ parent: 'Barn plug', silent_behind: 'Barn plug' });
  const { out } = await commandsFor(gateway)('status');
  expect(out.split('Needs attention:\n')[1]).toMatch(
    /^ +critical +Barn plug \(barn\) +This repeater .*: gate, shed\..*\n$/,
  );
});

test('an upgrade keeps the passes of the devices that are still in place', () => {
  const db = new DatabaseSync(':memory:');
  migrate(db, MIGRATIONS.slice(0, 1));
  const pasts = {
    kept: ['walk'],
    again: ['replaced', 'walk'],
    swapped: ['walk', 'replaced'],
    reused: ['walk', 'status'],
  };
  for (const [id, names] of Object.entries(pasts)) {
    db.prepare(`INSERT INTO records VALUES ('profile', ?, '{"properties":{},"settings":{}}')`).run(`node/${id}`);
    for (const name of names) {
      const [type, value, event] = name === 'status' ? ['text', 'removed', null] : ['event', null, '{}'];
      const series = db.prepare(`INSERT INTO series VALUES (NULL, 'node', ?, ?, ?, '')`).run(id, name, type);
      const row = [Date.parse('2026-03-01T08:00:00.123Z'), series.lastInsertRowid, value, event];
      db.prepare('INSERT INTO journal VALUES (NULL, ?, ?, NULL, ?, ?)').run(...row);
    }
  }
  migrate(db);
  const pass = { result: 'passed', at: '2026-03-01T08:00:00.123Z' };
  const profiles = db.prepare('SELECT json FROM records ORDER BY rowid').all();
  expect(profiles.map(({ json }) => JSON.parse(json).settings.walk_result?.value)).toEqual([
    pass,
    pass,
    undefined,
    undefined,
  ]);
});

test('a planned sensor is a row of its own until it has come', async () => {
  const gateway = await testGateway();
  const file = join(scratch(), 'site.yaml');
  writeFileSync(file, 'nodes:\n  attic: { name: Attic, zone: Top floor }\n');
  expect(await commandsFor(gateway)('apply', file)).toMatchObject({ code: 0 });
  expect((await gateway.http('handover')).body).toMatchObject([
    { name: 'Attic', zone: 'Top floor', status: 'planned' },
  ]);
  await gateway.publish('mote/attic/temperature', '12');
  await expect.poll(() => gateway.state('node/attic/name')).toBe('Attic');
  expect((await gateway.http('handover')).body).toMatchObject([{ name: 'Attic', status: 'online', notes: '' }]);
});
