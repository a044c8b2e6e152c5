import {
  copyFileSync,
  mkdirSync,
  readFileSync,
  rmdirSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { databaseOf, lastGoodHas, query, setAside, zeroPage } from '../../support/corruption.js';
import { FakeClock } from '../../support/fake-clock.js';
import { gatewayProcess, testGateway } from '../../support/gateway.js';
import { until } from '../../support/system.js';

const READINGS = 2000;

/** A named node with many pages of history: its readings count up from 0. */
async function site(flags) {
  // Under so small a limit, rows are indexed a few hundred at a time.
  const gateway = await testGateway({ 'max-disk': '2MB', ...flags });
  const device = await gateway.connect('device');
  for (let i = 0; i < READINGS - 1; i++) device.publish('mote/hall/count', String(i));
  await device.publishAsync('mote/hall/count', String(READINGS - 1), { qos: 1 });
  await gateway.set('node/hall/name', 'Front hall');
  // A commit that is still to come could write a page afresh, and so hide the damage to it.
  await gateway.running.store.commit();
  return gateway;
}

function overwrite(path, placeIn, text) {
  const bytes = readFileSync(path);
  bytes.write(text, placeIn(bytes));
  writeFileSync(path, bytes);
}

const told = (gateway) => gateway.state('problems').find(({ code }) => code === 'store_damaged')?.reason;

test('a zeroed store is set aside, the last good copy is loaded, and the gateway says so', async () => {
  const gateway = await gatewayProcess();
  await gateway.publish('mote/hall/temperature', '21.5');
  await gateway.http('accounts/shed', { as: 'admin', method: 'PUT', body: { role: 'device' } });
  await gateway.set('node/hall/name', 'Front hall');
  await lastGoodHas(gateway, 'Front hall');
  await gateway.stop();
  // So young a database is still whole in its log.
  query(databaseOf(gateway), 'PRAGMA wal_checkpoint(TRUNCATE)');
  writeFileSync(databaseOf(gateway), Buffer.alloc(4096));
  await gateway.start();

  await expect.poll(() => gateway.state('node/hall/name')).toBe('Front hall');
  expect((await gateway.http('accounts', { as: 'admin' })).body).toContainEqual({ name: 'shed', role: 'device' });
  await gateway.publish('mote/hall/temperature', '22');
  const [old] = setAside(gateway);
  expect(readFileSync(old)).toEqual(Buffer.alloc(4096));
  expect(told(gateway)).toMatch(/last good copy .* was loaded/);
  expect(told(gateway)).toContain(old.slice(gateway.data.length + 1));
  expect(gateway.child.output).toContain('was damaged');

  await gateway.restart();
  expect(await gateway.history('node/hall/temperature')).toEqual([22]);
  expect([setAside(gateway), gateway.problems()]).toEqual([[old], ['store_damaged']]);
});

test.each([
  ['emptied', (path) => truncateSync(path, 0), 0],
  ['cut in the middle of a page', (path) => truncateSync(path, statSync(path).size - 30_000), READINGS / 2],
  ['missing a page of its records', (path) => zeroPage(path, 'records'), READINGS],
  ['missing its series', (path) => zeroPage(path, 'series'), 0],
  ['missing a page of its index', (path) => zeroPage(path, 'readings'), READINGS],
  ['missing a page of its history', (path) => zeroPage(path, 'journal'), READINGS - 300],
  ['missing the last page of its history', (path) => zeroPage(path, 'journal', (all) => all.at(-1)), READINGS - 300],
  ['garbled in its header', (path) => overwrite(path, () => 47, '\x55'), 0],
  ['garbled in its format number', (path) => overwrite(path, () => 61, '\x55'), READINGS],
  ['of a negative format', (path) => query(path, 'PRAGMA user_version = -1'), READINGS],
  [
    'garbled in the name of a column',
    (path) => writeFileSync(path, readFileSync(path, 'latin1').replaceAll('zone TEXT', 'bone TEXT'), 'latin1'),
    0,
  ],
  ['garbled inside a record', (path) => query(path, `UPDATE records SET json = '{"a' WHERE kind = 'live'`), READINGS],
])('a database that is %s is kept as it is, and what can be read of it is saved', async (_, corrupt, least) => {
  const gateway = await site();
  await gateway.stop();
  corrupt(databaseOf(gateway));
  const corrupted = readFileSync(databaseOf(gateway));
  await gateway.start();
  await gateway.publish('mote/hall/count', READINGS);

  expect([gateway.state('node/hall/name'), gateway.problems()]).toEqual(['Front hall', ['store_damaged']]);
  expect(setAside(gateway).map((path) => readFileSync(path).equals(corrupted))).toEqual([true]);
  const history = await gateway.history('node/hall/count');
  expect(history.length).toBeGreaterThan(least);
  expect(history).toEqual([...new Set(history)].sort((a, b) => a - b));
  expect(history.at(-1)).toBe(READINGS);
  expect(query(databaseOf(gateway), 'PRAGMA integrity_check')).toEqual([{ integrity_check: 'ok' }]);
});

test('a database that is gone, or has fallen back to an older state, gives way to the newer copy', async () => {
  const clock = new FakeClock();
  const gateway = await site({ clock });
  const older = join(gateway.data, 'older');
  await gateway.restart({ meanwhile: () => copyFileSync(databaseOf(gateway), older) });
  await gateway.advance(5);
  await gateway.set('node/hall/hold', 30);
  for (const corrupt of [() => copyFileSync(older, databaseOf(gateway)), () => rmSync(databaseOf(gateway))]) {
    await gateway.restart({ meanwhile: corrupt });
    await expect.poll(() => gateway.state('node/hall/hold')).toBe(30);
  }
  expect(told(gateway)).toMatch(/the file is missing/);
});

test('damage that is met while running is mended without a restart, and costs no setting or new reading', async () => {
  const gateway = await site();
  zeroPage(databaseOf(gateway), 'readings');
  expect(await gateway.history('node/hall/count')).toHaveLength(READINGS);
  await gateway.settle();
  expect(told(gateway)).toMatch(/unharmed/);

  zeroPage(databaseOf(gateway), 'records', (_, root) => root);
  await gateway.publish('mote/hall/count', READINGS);
  await gateway.restart({ meanwhile: () => rmSync(join(gateway.data, 'last-good.gz')) });
  await expect.poll(() => gateway.state('node/hall/name')).toBe('Front hall');
  expect(await gateway.history('node/hall/count')).toHaveLength(READINGS + 1);
  expect(setAside(gateway)).toHaveLength(2);
});

test('with no good copy either, the gateway starts afresh with the same first passwords', async () => {
  const gateway = await site();
  const password = gateway.password('device');
  const meanwhile = () => {
    for (const name of ['motegate.db', 'last-good.gz']) writeFileSync(join(gateway.data, name), 'x'.repeat(5000));
  };
  await gateway.restart({ meanwhile });
  expect([gateway.nodes(), gateway.password('device')]).toEqual([[], password]);
  expect(told(gateway)).toMatch(/begun afresh/);
});

test('while no new database can be made, motion flows, nothing is confirmed, and the old file stays', async () => {
  const gateway = await site();
  const obstacle = `${databaseOf(gateway)}.incoming`;
  mkdirSync(obstacle);
  zeroPage(databaseOf(gateway), 'records', (_, root) => root);
  const device = await gateway.connect('device');
  const acknowledged = device.publishAsync('mote/hall/motion', '1', { qos: 1 });
  await until(() => gateway.state('problems').some(({ reason }) => reason.includes('incoming')));
  expect([gateway.events('node/hall/motion').length, setAside(gateway)]).toEqual([1, []]);
  const refused = await gateway.http('nodes/hall/set/hold', { as: 'admin', method: 'PUT', body: '5' });
  expect(refused.body).toMatchObject({ code: 'storage' });
  rmdirSync(obstacle);
  await acknowledged;
  expect(await gateway.history('node/hall/motion')).toEqual([true]);
});

test('readings alone never rewrite the last good copy', async () => {
  const gateway = await site();
  await lastGoodHas(gateway, 'Front hall');
  const copy = () => statSync(join(gateway.data, 'last-good.gz')).mtimeMs;
  const before = copy();
  for (let i = 0; i < 20; i++) await gateway.publish('mote/hall/count', i);
  await gateway.stop();
  expect(copy()).toBe(before);
});
