import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { testGateway } from '../../support/gateway.js';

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
