import { execFileSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { recordsOf, Statements } from '#gateway/store/commit/statements.js';
import { openToRead, openToWrite } from '#gateway/store/database.js';
import { MIGRATIONS, migrate } from '#gateway/store/migrations.js';
import { sharesOf } from '#gateway/store/shares.js';
import { Store } from '#gateway/store/store.js';
import { lastGoodHas } from '../../support/corruption.js';
import { testGateway } from '../../support/gateway.js';
import { bindingOf, scriptedGateway } from '../../support/scripted.js';
import { freePort, scratch, until } from '../../support/system.js';

const versionOf = (db) => db.prepare('PRAGMA user_version').get().user_version;

test('the database is in WAL mode and syncs in full', () => {
  const db = openToWrite(join(scratch(), 'a.db'));
  expect([
    db.prepare('PRAGMA journal_mode').get().journal_mode,
    db.prepare('PRAGMA synchronous').get().synchronous,
  ]).toEqual(['wal', 2]);
  db.close();
});

test('a migration keeps the data, one that fails changes nothing, and a newer format is refused', () => {
  const db = openToWrite(join(scratch(), 'a.db'));
  migrate(db);
  db.exec(`INSERT INTO records VALUES ('k', 'a', '1')`);
  const later = [...MIGRATIONS, 'UPDATE records SET json = json + 1'];
  expect(() => migrate(db, [...later, 'DELETE FROM records; nonsense'])).toThrow();
  migrate(db, later);
  expect([versionOf(db), db.prepare('SELECT json FROM records').get().json]).toEqual([later.length, '2']);
  expect(() => migrate(db)).toThrow(/has format \d+ and this motegate reads up to/);
  db.close();
});

test('a data folder serves one gateway at a time', async () => {
  const { data } = await testGateway();
  await expect(testGateway({ data })).rejects.toThrow(`The data folder ${data} is in use by another motegate`);
});

test('history older than --keep goes, and newer history stays', async () => {
  const gateway = await scriptedGateway({ keep: '1h' });
  /** Lets time pass in steps, so that pruning runs in between. */
  const pass = async (minutes) => {
    for (let i = 0; i < minutes; i += 2)
      await gateway.advance(120).then(() => gateway.running.store.writer.call('entries', 0, 1, false));
  };
  await gateway.publish('mote/hall/temperature', '1');
  await pass(40);
  await gateway.publish('mote/hall/temperature', '2');
  await pass(16);
  expect(await gateway.history('node/hall/temperature')).toEqual([1, 2]);
  await pass(20);
  expect(await gateway.history('node/hall/temperature')).toEqual([2]);
});

test('the folder stays within --max-disk, the oldest goes first, and the loss of what was unsent is reported', async () => {
  const gateway = await scriptedGateway({ 'max-disk': '2MB', influx: `http://127.0.0.1:${await freePort()}/none` });
  await gateway.dashboard.unsubscribeAsync('mesh/#');
  await gateway.dashboard.subscribeAsync('mesh/main/state/problems');
  for (let count = 0; count < 80_000; count++) {
    gateway.driver.host.report({ device: bindingOf('meter'), readings: [{ property: 'count', value: count }] });
    if (count % 1_000 === 0) await gateway.running.store.commit();
  }
  await until(() => gateway.problems().includes('history_pruned'));
  expect(gateway.problems()).toContain('history_shortened');
  const { points } = (await gateway.http('nodes/meter/history/count?limit=100000')).body;
  expect(points.length).toBeGreaterThan(8_000);
  expect(points.at(-1).value - points[0].value + 1).toBe(points.length);
  expect(points.at(-1).value).toBe(79_999);
  expect(Object.values(gateway.files()).join('').length).toBeLessThan(2_000_000);
  const lost = () => gateway.metric('store_lost_rows_total{cause="history_pruned"}');
  await expect.poll(lost).toBeGreaterThanOrEqual(points[0].value);
});

test('text with a NUL in it is whole in history', async () => {
  const gateway = await scriptedGateway();
  for (const mode of ['a\0é', '\0', 'plain']) await gateway.report('a', { mode });
  expect(await gateway.history('node/a/mode')).toEqual(['a\0é', '\0', 'plain']);
});

test('a node that fills the disk is named, and a quiet one keeps its history', async () => {
  const gateway = await scriptedGateway({ 'max-disk': '1MB' });
  await gateway.dashboard.unsubscribeAsync('mesh/#');
  await gateway.dashboard.subscribeAsync('mesh/main/state/problems');
  await gateway.report('quiet', { count: 1 });
  for (let count = 0; count < 10_000; count++) {
    gateway.driver.host.report({ device: bindingOf('loud'), readings: [{ property: 'count', value: count }] });
    if (count % 500 === 0) await gateway.running.store.commit();
  }
  await until(() => gateway.problems().includes('node_fills_disk'));
  expect(gateway.state('problems')).toMatchObject([
    { code: 'history_shortened' },
    { reason: expect.stringMatching(/^The node loud /) },
  ]);
  expect(await gateway.history('node/quiet/count')).toEqual([1]);
});

test('a reader or writer thread that dies is replaced, and nothing that was acknowledged is lost', async () => {
  const workers = [];
  const note = (worker) => workers.push(worker);
  process.on('worker', note);
  onTestFinished(() => process.off('worker', note));
  const gateway = await testGateway();
  const device = await gateway.connect('device');
  const counts = Array.from({ length: 300 }, (_, count) => count);
  for (let first = 0; first < counts.length; first += 100) {
    await gateway.history('node/hall/count');
    // The threads are idle first, since the SQLite binding aborts the process if one is terminated inside a call.
    await lastGoodHas(gateway, 'admin');
    await Promise.all(workers.splice(0).map((worker) => worker.terminate()));
    const acks = counts
      .slice(first, first + 100)
      .map((count) => device.publishAsync('mote/hall/count', `${count}`, { qos: 1 }));
    await Promise.all(acks);
  }
  expect(await gateway.history('node/hall/count')).toEqual(counts);
  await expect(testGateway({ data: gateway.data })).rejects.toThrow('is in use by another motegate');
  await expect.poll(() => gateway.problems()).toEqual([]);
});

test('while a long read holds the WAL, commits slow down instead of filling the disk with it', async () => {
  const store = await Store.open({ folder: scratch(), maxBytes: 1e6, keepMs: 1e9 });
  const [table, walBytes] = [store.table('test'), () => statSync(`${store.path}-wal`).size];
  const reader = openToRead(store.path);
  reader.exec('BEGIN; SELECT * FROM records');
  for (const end = performance.now() + 3_000; performance.now() < end; await store.commit())
    table.put('key', `${Math.random()}`.repeat(500));
  expect([store.isHealthy, walBytes() < sharesOf(1e6).wal]).toEqual([true, true]);
  reader.close();
  table.delete('key');
  await store.commit();
  expect(walBytes()).toBeLessThan(10_000);
  await store.close();
});

test('a deadline that only changes state starts no commit, and passes again after a kill', async () => {
  const gateway = await scriptedGateway();
  await gateway.report('a', { count: 1 });
  await gateway.advance(30);
  await gateway.report('a', { count: 2 });
  const { store } = gateway.running;
  await store.commit();
  const [version, shown] = [store.version, gateway.state('node/a/last_seen')];
  await gateway.advance(31);
  expect([gateway.state('node/a/last_seen') > shown, store.version]).toEqual([true, version]);

  const data = scratch();
  // A file that is being written may be gone before it is copied.
  const whole = readdirSync(gateway.data).filter((name) => !name.endsWith('.new'));
  execFileSync('cp', ['-R', ...whole, data], { cwd: gateway.data });
  const restarted = await scriptedGateway({ data, clock: gateway.clock });
  expect(restarted.state('node/a/last_seen')).toBe(gateway.state('node/a/last_seen'));
});

test('a commit that may linger takes in later writes, unless someone hurries it', async () => {
  const store = await Store.open({ folder: scratch(), maxBytes: 1e6, keepMs: 1e9 });
  const [table, started] = [store.table('test'), vi.fn()];
  store.on('beforeCommit', started);
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  onTestFinished(() => vi.useRealTimers());
  const startsAfter = (milliseconds) => vi.advanceTimersByTime(milliseconds) && started.mock.calls.length;

  table.put('a', 1);
  const lingering = store.commit({ mayLinger: true });
  expect([startsAfter(150), startsAfter(50), await lingering]).toEqual([0, 1, true]);
  table.put('a', 2);
  const both = Promise.all([store.commit({ mayLinger: true }), store.commit()]);
  expect([startsAfter(10), await both]).toEqual([2, [true, true]]);
  await store.close();
});

test("a batch's records are changed in their order, however many there are", () => {
  const db = openToWrite(join(scratch(), 'a.db'));
  migrate(db);
  const put = (json) => Array.from({ length: 70 }, (_, key) => ['k', `${key}`, json]);
  const records = [...put('1'), ['k', '0', null], ...put('2'), ['k', '69', null]];
  new Statements(db).write({ records, rows: [], redatings: [] });
  expect(recordsOf(db)).toEqual([...put('2').slice(1, 69), ['k', '0', '2']]);
  db.close();
});
