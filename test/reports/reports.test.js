import { join } from 'node:path';
import { expect, test } from 'vitest';
import { historyClient } from '#gateway/client/index.js';
import { BODIES } from '#schemas/api/bodies.js';
import { commandsFor } from '../support/cli.js';
import { FakeClock } from '../support/fake-clock.js';
import { testGateway } from '../support/gateway.js';
import { HistoryDatabase } from '../support/history-database.js';
import { withResources } from '../support/resources.js';
import { checkReports } from './replay.js';

test("extremes and shares equal a plain script's across summer time and an outage, also from roll-ups alone", async () => {
  const rows = Array.from({ length: 1500 }, (_, i) => ({
    at: Date.parse('2026-10-24T16:07:11Z') + i * 47_000 + (i > 1000 ? 30 * 3_600_000 : 0),
    temperatures: { a: Math.round(200 + 50 * Math.sin(i / 40)) / 10, b: -1 - ((i * 37) % 101) / 4 },
    motion: { left: i % 17 < 3, right: i % 101 > 70 },
  }));
  expect(await withResources((scope) => checkReports(rows, scope))).toBeGreaterThan(100);
});

const minutes = (gateway, amount) => gateway.advance(amount * 60);
const timesOf = (gaps) => gaps.map(({ from, to }) => `${from.slice(11, 16)}-${to.slice(11, 16)}`);

/**
 * From midnight a freezer reports every ten minutes, and is too warm from 00:20 to 00:40. The hall has motion from 00:00
 * to 00:10, and is overdue from 00:40 to 01:00. The gateway is down from 01:00 to 03:00, and it is 03:30 now.
 */
async function night() {
  const gateway = await testGateway({ clock: new FakeClock('2026-03-02T00:00:00Z') });
  await gateway.set('timezone', 'UTC');
  await gateway.publish('mote/hall/motion', 0);
  await gateway.set('node/hall/zone', 'Hall, east');
  await gateway.set('zone/hall-east/zone', 'ground');
  await gateway.set('node/hall/expected_interval', 1800);
  await gateway.publish('mote/hall/motion', 1);
  for (const [i, value] of [-20, -19, -10, -12, -18, -20].entries()) {
    await gateway.publish('mote/freezer/temperature', value);
    if (i === 0) await gateway.set('node/freezer/temperature_max', '5°F');
    if (i === 1) await gateway.publish('mote/hall/motion', 0);
    if (i === 3) await gateway.set('node/freezer/acknowledge', { alarm: 'temperature_max', note: '=Door left open' });
    await minutes(gateway, 10);
  }
  await gateway.restart({ meanwhile: () => gateway.clock.advance(7200) });
  await gateway.publish('mote/hall/motion', 0);
  await gateway.publish('mote/freezer/temperature', -21);
  await gateway.set('node/hall/expected_interval', null);
  await minutes(gateway, 30);
  return gateway;
}

async function pruneReadings(gateway) {
  function meanwhile() {
    const history = Object.assign(new HistoryDatabase(join(gateway.data, 'motegate.db')), { steady: 1e12 });
    history.expireAll();
    history.db.close();
  }
  await gateway.restart({ meanwhile });
  expect(await gateway.history('node/freezer/temperature')).toEqual([]);
}

test('a temperature report has the time out of range, the gaps and the notes, also once readings are pruned', async () => {
  const gateway = await night();
  const ask = async (more = '') => (await gateway.http(`reports/temperatures?from=2026-03-02${more}`)).body;
  const figures = { min: -21, mean: -17.143, max: -10, readings: 7, seconds_out_of_range: 1200, seconds_unknown: 7200 };
  const incidents = [{ alarm: 'temperature_max', peak: -10, acknowledged: { note: '=Door left open' } }];
  const report = BODIES.temperatures.parse(await ask());
  expect(report.sensors).toMatchObject([{ ...figures, estimated: false, days: [{ date: '2026-03-02', ...figures }] }]);
  expect(timesOf(report.sensors[0].gaps)).toEqual(['01:00-03:00']);
  expect(await ask('&format=csv')).toContain(
    '2026-03-02,-21,-17.143,-10,°C,7,,-15,20,120,2,installer: =Door left open',
  );

  await pruneReadings(gateway);
  await gateway.set('units', 'imperial');
  expect(await ask()).toMatchObject({ unit: '°F', sensors: [{ max: 14, limit_max: 5 }] });
  const [kept] = (await ask('&units=metric')).sensors;
  expect(kept).toMatchObject({ ...figures, seconds_out_of_range: 1800, estimated: true });
  expect(kept.incidents.filter(({ alarm }) => alarm !== 'silence')).toMatchObject(incidents);
});

test('time while the gateway or the sensor was down is neither vacant nor occupied, also in roll-ups', async () => {
  const gateway = await night();
  for (const isPruned of [false, true]) {
    if (isPruned) await pruneReadings(gateway);
    const { zones } = BODIES.occupancy.parse(
      (await gateway.http('reports/occupancy?from=2026-03-02&zone=ground')).body,
    );
    expect(zones.map(({ zone, week }) => [zone, ...week[0].slice(0, 5)])).toEqual([
      ['ground', 0.25, null, null, 0, null],
      ['hall-east', 0.25, null, null, 0, null],
    ]);
    const paths = 'node/hall/motion:share,zone/ground/motion:bands';
    const [shares, bands] = BODIES.series.parse((await gateway.http(`history?series=${paths}&step=1h`)).body).series;
    expect(shares.points.map(({ at, value }) => `${at.slice(11, 13)} ${value}`)).toEqual(['00 0.25', '03 0']);
    expect(bands.points.map(({ at, value }) => `${at.slice(11, 16)} ${value}`)).toEqual(['00:00 true', '00:10 false']);
    expect(timesOf(bands.gaps)).toEqual(['00:40-03:00']);
  }
});

test('a clock that learns the date only after the start still shows how long the gateway was down', async () => {
  const gateway = await testGateway({ clock: new FakeClock('2026-03-02T00:00:00Z') });
  await gateway.publish('mote/hall/motion', 0);
  await gateway.restart();
  await minutes(gateway, 1);
  gateway.clock.step(7200);
  await minutes(gateway, 1);
  const { series } = (await gateway.http('history?series=node/hall/motion')).body;
  expect(timesOf(series[0].gaps)).toEqual(['00:00-02:00']);
});

test('a thermometer that sleeps between its readings has no gaps, and a minute inside an outage is one', async () => {
  const gateway = await testGateway({ clock: new FakeClock('2026-03-02T00:00:00Z') });
  for (const asleep of [9, 9, 59, 9]) {
    await gateway.publish('mote/shed/temperature', 4);
    await minutes(gateway, 1);
    await gateway.publish('mote/shed/status', 'offline');
    await minutes(gateway, asleep);
  }
  const gapsIn = async (range) =>
    timesOf((await gateway.http(`history?series=node/shed/temperature&${range}`)).body.series[0].gaps);
  expect(await gapsIn('from=2026-03-02')).toEqual(['00:21-01:20']);
  expect(await gapsIn('from=2026-03-02T00:30Z&to=2026-03-02T00:31Z')).toEqual(['00:30-00:31']);
});

test("with tz, a date without an offset is on that zone's clock", async () => {
  const gateway = await night();
  const values = async (query) =>
    (await gateway.http(`nodes/freezer/history/temperature?${query}`)).body.points.map(({ value }) => value);
  const firstHour = [-20, -19, -10, -12, -18, -20];
  expect(await values('tz=America/Noronha&from=2026-03-01&to=2026-03-02')).toEqual(firstHour);
  expect(await values('tz=Asia/Kathmandu&from=2026-03-02T06:00&to=2026-03-02T00:35Z')).toEqual([-10, -12]);
  const { series } = (await gateway.http('history?series=node/freezer/temperature&tz=America/Noronha&from=2026-03-02'))
    .body;
  expect(series[0].points).toMatchObject([{ value: -21 }]);
  const { from, to } = (await gateway.http('reports/occupancy?tz=America/Noronha&from=2026-03-02T01:00')).body;
  expect([from, to]).toEqual(['2026-03-02', '2026-03-02']);
});

test('series share one CSV, events are found by time and zone, and mistakes are named', async () => {
  const gateway = await night();
  const series = 'series=node/freezer/temperature:max,node/hall/motion:share&step=1h';
  const { body, headers } = await gateway.http(`history?${series}&format=csv&stpe=1d`);
  expect(body.split('\r\n')).toEqual([
    'at,node/freezer/temperature:max,node/hall/motion:share',
    '2026-03-02T00:00:00.000Z,-10,0.25',
    '2026-03-02T03:00:00.000Z,-21,0',
    '',
  ]);
  expect(headers.get('x-ignored-parameters')).toBe('stpe');
  expect((await gateway.http('nodes/hall/history/motion?form=-1h')).body.ignored).toEqual(['form']);
  expect(Object.keys((await gateway.http('nodes/hall/history/motion?from=-1h')).body)).toEqual(['points', 'next']);

  const range = 'in=ground&from=2026-03-02T00:05Z&to=2026-03-02T00:30Z';
  const first = (await gateway.http(`events?${range}&limit=2`)).body;
  const rest = (await gateway.http(`events?${range}&after=${first.next}&format=csv`)).body;
  expect(first.events.map(({ source, event }) => `${source} ${event}`)).toEqual(['hall clear', 'hall-east clear']);
  expect(rest).toMatch(
    /^at,id,kind,source,zone,event,fields\r\n2026-03-02T00:10:00.000Z,\S+,zone,ground,,clear,{}\r\n$/,
  );

  for (const [path, reason] of [
    ['history?series=hall', 'series must be'],
    ['history?series=node/hall/motion:max', 'step must be'],
    ['history?series=node/freezer/temperature:bands', 'needs a boolean'],
    ['history?series=node/hall/motion:share&step=10ms', 'Give a longer step'],
    ['reports/temperatures?from=2026-02-30', 'from must be'],
    ['reports/temperatures?from=2030-01-01', 'no later than'],
    ['reports/temperatures?from=2001-01-01', 'up to 1100 days'],
    ['reports/occupancy?zone=attic', 'attic'],
  ])
    expect((await gateway.http(path)).body.reason).toContain(reason);
});

test('the typed client reads series, incidents and reports, and throws what the gateway refuses', async () => {
  const gateway = await night();
  const past = historyClient(gateway.httpUrl, { username: 'viewer', password: gateway.password('viewer') });
  const [warmest] = await past.history(['node/freezer/temperature:max'], { from: new Date('2026-03-02'), step: '1d' });
  expect(warmest).toMatchObject({ unit: '°C', points: [{ value: -10 }] });
  expect((await past.incidents({ node: 'freezer' }))[0].peak).toBe(-10);
  expect((await past.temperatures({ units: 'imperial' })).sensors[0].max).toBe(14);
  expect((await past.occupancy({ zone: 'hall-east' })).zones[0].peak).toEqual({ weekday: 'Mon', hour: 0, share: 0.25 });
  await expect(past.history(['node/hall/hue'])).rejects.toMatchObject({ code: 'unknown_property' });
});

test('with imperial units the command line prints reports and tables in °F, and takes °F', async () => {
  const gateway = await night();
  await gateway.set('units', 'imperial');
  await gateway.set('timezone', 'Europe/Berlin');
  const lines = [
    'report temperatures --from 2026-03-02',
    'report occupancy',
    'nodes',
    'set freezer temperature_offset 9',
    'events',
    'history freezer temperature --from 2026-03-01 --step 1d --stat max',
    'set freezer limits {"temperature":{"max":5,"hysteresis":1.8,"for":"20m"},"battery":{"min":9}}',
  ];
  const [temperatures, occupancy, nodes, set, events, days, limits] = await Promise.all(
    lines.map(async (line) => {
      const child = commandsFor(gateway).launch(line.split(' '));
      await child.ended;
      return child.output;
    }),
  );
  expect(temperatures).toMatch(/2026-03-02 +-5.8 +1.1 +14.0 +20 min +3 h\n/);
  expect(temperatures).toContain('peak 14, acknowledged by installer, =Door left open');
  expect(occupancy).toMatch(/Mon {2}- 25 {2}- {2}- {2}\./);
  expect([nodes, set]).toEqual([expect.stringContaining('-5.8 °F'), expect.stringContaining('9 °F: confirmed')]);
  expect(gateway.state('node/freezer/temperature_offset')).toBe(5);
  expect(events).toMatch(/property=temperature_max value=5 .*limit=5 unit=°F/s);
  expect(days).toBe('2026-03-02 00:00:00  14 °F\n');
  expect(limits).toContain('{"max":"5 °F","hysteresis":"1.8 °F","for":1200},"battery":{"min":9}}: confirmed');
  expect(gateway.state('node/freezer/limits').temperature).toEqual({ max: -15, hysteresis: 1, for: 1200 });
});
