// Bytes are counted by the kernel, so the temporary folder must lie on a disk.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { WalLimit } from '#gateway/store/commit/wal.js';
import { sharesOf } from '#gateway/store/shares.js';
import { provideRelease } from '../../../deploy/setup/tools.js';
import { DAY, HistoryDatabase, HOUR, MINUTE } from '../../support/history-database.js';
import { until } from '../../support/resources.js';
import { saturate, temperature } from '../load.js';
import { bytesWrittenBy } from '../measure.js';
import { motegate } from '../systems.js';
import { encodePublish, WireClient } from '../wire-client.js';

const SENSORS = 50;

/** Sends readings from each sensor in turn, with `pause` after each, and gives the KB written for one. */
async function kilobytesAReading(scope, main, { qos, warmUp, count, pause }) {
  const gateway = await motegate(scope, { main });
  const sensor = await WireClient.open(scope, gateway.port, gateway.login('device'));
  await saturate(scope, gateway, { count: SENSORS, nodes: SENSORS });
  let before;
  for (let i = 0; i < warmUp + count; i++) {
    if (i === warmUp) before = bytesWrittenBy(gateway.pids);
    sensor.socket.write(encodePublish(...temperature(i % SENSORS, i), qos));
    await (pause ? pause(i) : new Promise((onAck) => Object.assign(sensor, { onAck })));
  }
  return (bytesWrittenBy(gateway.pids) - before) / count / 1000;
}

async function wear(scope, main, quick) {
  // Sensors' clocks drift, so a reading comes now just before its minute is up, and now just after.
  const pause = (i) => sleep(quick ? 10 : MINUTE / SENSORS + (Math.floor(i / SENSORS) % 2 ? 10 : -10));
  const inRealTime = { warmUp: 2 * SENSORS, count: 2 * SENSORS, pause };
  const [first, second, hurried] = await Promise.all([
    kilobytesAReading(scope, main, { ...inRealTime, qos: 1 }),
    kilobytesAReading(scope, main, { ...inRealTime, qos: 0 }),
    kilobytesAReading(scope, main, { qos: 1, warmUp: SENSORS, count: quick ? 100 : 21_000 }),
  ]);
  return { 'QoS 1': first, 'QoS 0': second, 'QoS 1, seven hours in a hurry': hurried };
}

async function pruneByAge(scope, main, count) {
  const filling = await motegate(scope, { main });
  await saturate(scope, filling, { count, nodes: 200 });
  const sizeOf = async ({ http }) =>
    Number(/^motegate_store_bytes (.+)$/m.exec(await (await http('/metrics')).text())[1]);
  await sleep(2_000);
  const size = await sizeOf(filling);
  await filling.child.end('SIGTERM');
  const gateway = await motegate(scope, { main, data: filling.data, keep: '1s' });
  await until(async () => (await sizeOf(gateway)) < size / 2);
  for (let written; written !== bytesWrittenBy(gateway.pids); await sleep(2_000))
    written = bytesWrittenBy(gateway.pids);
  const [written, dropped] = [bytesWrittenBy(gateway.pids), size - (await sizeOf(gateway))];
  return { 'MB written': written / 1e6, 'MB dropped': dropped / 1e6, 'written / dropped': written / dropped };
}

/**
 * Runs the writer's own indexing and pruning under the default limits. The readings are put straight into the journal,
 * two for each quarter of an hour, since a roll-up of two is as large as one of fifteen.
 */
function years({ scratch }, days) {
  const path = join(scratch(), 'motegate.db');
  const [history, start] = [new HistoryDatabase(path), Date.parse('2026-01-01')];
  const { db } = history;
  const wal = new WalLimit(db, sharesOf(1e9).wal);
  history.add(Array.from({ length: SENSORS }, (_, node) => [`n${node}`, 'temperature', start, 20.1]));
  const append = db.prepare(
    `WITH RECURSIVE ticks(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM ticks WHERE i < 191)
     INSERT INTO journal (at, series, value) SELECT ? + i * 450000, id, 20.01 + (i + id) % 97 / 10.0 FROM ticks CROSS JOIN series`,
  );
  const used = () =>
    db
      .prepare(
        'SELECT (page_count - freelist_count) * page_size AS n FROM pragma_page_count, pragma_freelist_count, pragma_page_size',
      )
      .get().n;
  const written = () => {
    db.exec('PRAGMA synchronous = FULL; PRAGMA wal_checkpoint');
    return bytesWrittenBy([process.pid]);
  };
  let [pruning, dropped] = [0, 0];
  for (let day = 0; day < days; day++) {
    history.seq = Number(append.run(BigInt(start + day * DAY)).lastInsertRowid);
    if (day % 2 === 0 && day < days - 1) continue;
    while (history.indexer.step(20_000)) wal.enforce();
    const [bytes, size] = [written(), used()];
    if (history.maintain().length > 0) [pruning, dropped] = [pruning + written() - bytes, dropped + size - used()];
  }
  const hours = history.points('n0', 'temperature', { stat: 'mean', step: HOUR }).length;
  const figures = {
    'years of hours kept': hours / 24 / 365,
    'roll-ups, MB': history.bytesOf('rollups') / 1e6,
    'raw rows, millions': db.prepare('SELECT count(*) AS n FROM journal').get().n / 1e6,
    'file, MB': statSync(path).size / 1e6,
    'pruning: written / dropped': pruning / dropped,
  };
  db.close();
  return figures;
}

export default async function ({ quick, compare }) {
  const released = provideRelease();
  const both = (title, work) =>
    compare(title, { motegate: (scope) => work(scope), released: (scope) => work(scope, released) }, { rounds: 1 });
  await both('KB written for a reading, from 50 sensors that each send one a minute. The target is 10', (scope, main) =>
    wear(scope, main, quick),
  );
  await both('Pruning 475,000 rows of 200 nodes by age. The target is 3', (scope, main) =>
    pruneByAge(scope, main, quick ? 30_000 : 475_000),
  );
  await compare(
    'Three years of 50 sensors in the default 1 GB',
    { motegate: (scope) => years(scope, quick ? 10 : 3 * 365 + 1) },
    { rounds: 1 },
  );
}
