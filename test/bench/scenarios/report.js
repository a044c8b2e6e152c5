// With REPORT_DATA set to a folder, the year of readings is written there once and used again by later runs.
import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { DAY, HistoryDatabase } from '../../support/history-database.js';
import { startInflux } from '../../support/influx.js';
import { until, withResources } from '../../support/resources.js';
import { motionProbe, saturate } from '../load.js';
import { motegate, peer } from '../systems.js';

const [SENSORS, PERIOD, TIME_ZONE] = [50, 300_000, 'Europe/Berlin'];
const START = Date.parse('2025-01-01T00:00:00+01:00');
const TICKS_A_DAY = DAY / PERIOD;

/** Whole-number arithmetic, so that SQL and JavaScript give the same readings. */
const READING = '(2000 + (tick * 7 + sensor * 13) % 311) / 100.0';
const readingOf = (tick, sensor) => (2000 + ((tick * 7 + sensor * 13) % 311)) / 100;

/** The readings go straight into the journal and through the writer's own indexing. The last day is left unindexed. */
async function fillGateway(scope, data, days) {
  const gateway = await motegate(scope, { data });
  await saturate(scope, gateway, { count: SENSORS, nodes: SENSORS });
  await gateway.child.end('SIGTERM');
  const { db, indexer } = new HistoryDatabase(join(data, 'motegate.db'));
  const append = db.prepare(
    `WITH RECURSIVE ticks(tick) AS (SELECT ?1 UNION ALL SELECT tick + 1 FROM ticks WHERE tick + 1 < ?1 + ${TICKS_A_DAY}),
       sensors AS MATERIALIZED (SELECT id, 0 + substr(thing, 2) AS sensor FROM series WHERE name = 'temperature')
     INSERT INTO journal (at, series, value) SELECT ${START} + tick * ${PERIOD}, id, ${READING} FROM ticks CROSS JOIN sensors`,
  );
  for (let day = 0; day < days; day++) {
    if (day % 30 === 0 || day === days - 1) while (indexer.step(1e6));
    append.run(BigInt(day * TICKS_A_DAY));
  }
  db.close();
}

async function fillInflux(influx, days) {
  await influx.query('CREATE DATABASE motegate');
  for (let day = 0; day < days; day++) {
    const lines = [];
    for (let tick = day * TICKS_A_DAY; tick < (day + 1) * TICKS_A_DAY; tick++)
      for (let n = 0; n < SENSORS; n++)
        lines.push(`temperature,node=n${n} value=${readingOf(tick, n)} ${START + tick * PERIOD}`);
    const { status } = await fetch(`${influx.origin}/write?db=motegate&precision=ms`, {
      method: 'POST',
      body: lines.join('\n'),
    });
    assert.equal(status, 204);
  }
}

async function timed(request) {
  const began = performance.now();
  await (await request()).arrayBuffer();
  return { ms: performance.now() - began };
}

export default async function ({ quick, compare, ratio }) {
  await withResources(async (site) => {
    const [days, folder] = [quick ? 3 : 365, (!quick && process.env.REPORT_DATA) || site.scratch()];
    const [filled, influxFolder, done] = ['gateway', 'influx', 'done'].map((name) => join(folder, name));
    mkdirSync(influxFolder, { recursive: true });
    const influx = await startInflux({}, { ...site, scratch: () => influxFolder });
    if (!existsSync(done)) {
      await Promise.all([fillGateway(site, filled, days), fillInflux(influx, days)]);
      writeFileSync(done, '');
    }
    const data = site.scratch();
    cpSync(filled, data, { recursive: true });
    const gateway = await motegate(site, { data, keep: '10y', 'max-disk': '4GB' });

    const end = START + days * DAY;
    const path = `/api/v1/reports/temperatures?from=${START}&to=${end}&tz=${TIME_ZONE}`;
    const report = () => gateway.http(path);
    const q = `SELECT min(value), mean(value), max(value) FROM temperature WHERE time >= ${START}ms AND time < ${end}ms
      GROUP BY time(1d), node tz('${TIME_ZONE}')`;
    const query = () => fetch(`${influx.origin}/query?${new URLSearchParams({ db: 'motegate', q })}`);
    const [ours, theirs] = [await (await report()).json(), await (await query()).json()];
    for (const { tags, values } of theirs.results[0].series) {
      const { days: found } = ours.sensors.find(({ node }) => node === tags.node);
      assert.deepEqual(
        found.map(({ date, min, max }) => [date, min, max]),
        values.map(([time, min, , max]) => [time.slice(0, 10), min, max]),
      );
    }

    const times = await compare(`A daily report of ${days} days for ${SENSORS} sensors`, {
      motegate: () => timed(report),
      InfluxDB: () => timed(query),
    });
    ratio('time', times.motegate.ms, times.InfluxDB.ms, { atMost: 0.5 });
    await influx.stop();

    const measure = await motionProbe(site, gateway);
    await measure(quick ? 1 : 3);
    // The reports are fetched by a process of their own, so that reading them does not hold up the probe.
    async function duringReports({ launch }) {
      const url = `http://127.0.0.1:${gateway.httpPort}${path}`;
      const child = launch(process.execPath, [peer('nuisance'), 'get', url, gateway.login('admin').password]);
      await until(() => child.out);
      const before = child.out.length;
      return { ...(await measure(quick ? 1 : 4)), reports: child.out.length - before };
    }
    const motion = await compare('Motion at 500 a second', {
      // The pause lets the last report of the round before end.
      nothing: () => sleep(1000).then(() => measure(quick ? 1 : 4)),
      'one report after another': duringReports,
    });
    ratio('p99 during reports', motion['one report after another']['p99 ms'], motion.nothing['p99 ms'], { atMost: 3 });
  });
}
