import { expect, test } from 'vitest';
import { FakeClock } from '../../support/fake-clock.js';
import { gatewayProcess, testGateway } from '../../support/gateway.js';
import { grafanaOn } from '../../support/grafana.js';
import { startInflux } from '../../support/influx.js';
import { describeWith } from '../../support/needs.js';
import { scriptedGateway } from '../../support/scripted.js';
import { until } from '../../support/system.js';

/** Lets time pass until the feed has sent all that there is. */
async function drain(gateway) {
  await until(async () => {
    gateway.clock.advance?.(1);
    return (await gateway.metric('feed_backlog_rows{feed="influx"}')) === 0;
  });
}

describeWith(['influxd'], 'with a real InfluxDB 1.x', () => {
  test('readings, events and names arrive as the contract lays them out, in a database that the gateway made', async () => {
    const influx = await startInflux();
    const gateway = await scriptedGateway({ influx: influx.url, id: 'site' });
    const name = 'Kü "x", a=b #+\t\\';
    await gateway.report('hall', { temperature: 20, contact: true, note: 'a\nb\\' });
    await gateway.set('node/hall/zone', 'ground');
    await gateway.set('node/hall/name', name);
    await gateway.report('hall', { temperature: 20.1, temperature_2: 1e-7, motion: true, contact: false });
    await gateway.advance(90);
    const settings = { hold: 30, limits: { temperature: { max: 30 } }, timeout: null };
    for (const [property, value] of Object.entries(settings)) await gateway.set(`node/hall/${property}`, value);
    await drain(gateway);

    const tags = { gateway: 'site', node: 'hall' };
    expect(await influx.query('SELECT * FROM temperature')).toMatchObject([
      { ...tags, property: 'temperature', zone: null, value: 20 },
      { ...tags, property: 'temperature', zone: 'ground', value: 20.1 },
      { ...tags, property: 'temperature_2', value: 1e-7 },
    ]);
    expect(await influx.query('SHOW FIELD KEYS FROM temperature')).toEqual([{ fieldKey: 'value', fieldType: 'float' }]);
    expect(await influx.query('SELECT value FROM motion', { epoch: 's' })).toEqual([
      { time: 1772352000, value: 1 },
      { time: 1772352090, value: 0 },
    ]);
    expect(await influx.query('SELECT text FROM note')).toMatchObject([{ text: 'a b\\' }]);
    expect(await influx.query('SELECT last(text) FROM node_info GROUP BY *')).toContainEqual(
      expect.objectContaining({ last: name, zone: 'ground' }),
    );
    expect(await influx.query('SELECT * FROM event')).toMatchObject([
      { event: 'configured', subject: 'zone', text: 'ground', by: 'installer' },
      { event: 'configured', subject: 'name', text: name },
      { ...tags, event: 'motion', first: 1, id: gateway.events('node/hall/motion')[0].id },
      { event: 'change', subject: 'contact', value: 0 },
      { event: 'clear' },
      { event: 'configured', subject: 'hold', value: 30 },
      { event: 'configured', subject: 'limits', text: '{"temperature":{"max":30}}' },
      { event: 'configured', subject: 'timeout', value: null, text: null },
    ]);
    expect(await influx.query('SELECT * FROM zone_event')).toMatchObject([
      { event: 'motion', zone: 'ground', node: 'hall' },
      { event: 'clear' },
    ]);
    const ofZone = (property) =>
      influx.query(`SELECT value FROM zone_state WHERE zone = 'ground' AND property = '${property}'`);
    expect(await ofZone('temperature')).toMatchObject([{ value: 20 }, { value: 20.1 }]);
    expect((await ofZone('motion')).slice(-2)).toMatchObject([{ value: 1 }, { value: 0 }]);
  });

  test("Grafana's queries give extremes, shares and alarms, also once the first points have expired", async () => {
    const HOUR = 3_600_000;
    const start = (Math.floor(Date.now() / HOUR) - 6) * HOUR;
    const influx = await startInflux();
    const gateway = await scriptedGateway({ influx: influx.url, clock: new FakeClock(start) });
    const zones = { freezer: 'store', hall: 'ground', attic: 'loft' };
    await gateway.report('freezer', { temperature: -20, battery: 1 });
    for (const id of ['hall', 'attic']) await gateway.report(id, { motion: false });
    await gateway.set('node/freezer/name', 'Big freezer');
    await gateway.set('node/freezer/limits', { temperature: { max: -15, for: 0 }, battery: { min: 10, for: 0 } });
    await gateway.set('node/hall/timeout', 900);
    for (const [id, zone] of Object.entries(zones)) await gateway.set(`node/${id}/zone`, zone);
    await gateway.advance(600);
    await gateway.report('hall', { motion: true });
    await gateway.report('freezer', { temperature: -2 });
    await gateway.set('node/freezer/acknowledge', { alarm: 'temperature_max', note: 'Door open' });
    await gateway.advance(3000);
    await gateway.report('freezer', { temperature: -23 });
    await drain(gateway);

    const between = (from, to) =>
      grafanaOn(influx, {
        timeFilter: `time >= ${start + from * HOUR}ms and time < ${start + to * HOUR}ms`,
        interval: '1h',
      });
    const { rows } = between(0, 2);
    const freezer = { name: 'Big freezer', node: 'freezer' };
    expect(await rows('Extremes')).toMatchObject([{ ...freezer, least: -23, mean: -15, greatest: -2 }]);
    expect((await rows('Temperatures'))[0]).toMatchObject({ ...freezer, least: -20, temperature: -11, greatest: -2 });
    expect((await rows('Occupancy by zone', '(ground|loft)')).map(({ zone, share }) => [zone, share])).toEqual([
      ['ground', 0.25],
      ['ground', 0],
      ['loft', 0],
      ['loft', 0],
    ]);
    expect((await rows('Alarm history', 'store')).filter(({ alarm }) => alarm === 'temperature_max')).toMatchObject([
      { ...freezer, active: 1, severity: 'critical' },
      { event: 'acknowledged', note: 'Door open' },
      { active: 0, peak: -2 },
    ]);
    const active = await rows('Active alarms', 'store');
    const began = new Date(start).toISOString();
    expect(active).toMatchObject([{ ...freezer, alarm: 'battery_min', severity: 'warning', began }]);

    await influx.query(`DELETE WHERE time < ${start + 3 * HOUR}ms`);
    await gateway.advance(3 * 3600);
    await until(async () => gateway.clock.advance(1) ?? (await rows('Active alarms', 'store')).length > 0);
    expect(await rows('Active alarms', 'store')).toContainEqual({ ...active[0], time: expect.any(String) });
    expect(await between(4, 5).rows('Occupancy by zone', 'loft')).toMatchObject([{ share: 0 }]);

    await gateway.set('node/freezer/zone', 'loft');
    await gateway.report('freezer', { temperature: -19, battery: 100 });
    await drain(gateway);
    expect((await rows('Active alarms', 'store')).map(({ alarm }) => alarm)).not.toContain('battery_min');

    await gateway.report('shed', { water_leak: true });
    await drain(gateway);
    expect(await rows('Active alarms')).toContainEqual(expect.objectContaining({ node: 'shed', zone: null }));
    expect((await rows('Active alarms', 'loft')).map(({ node }) => node)).not.toContain('shed');

    // An older gateway does not repeat its names, so none may be left.
    await influx.query('DROP MEASUREMENT node_info');
    const { templating, run } = between(4, 5);
    expect(await run(templating.list[0].query)).toContainEqual({ key: 'gateway', value: 'main' });
    expect(await between(4, 5).rows('Extremes')).toMatchObject([{ node: 'freezer', greatest: -19 }]);
  });

  test('a late reading gets the zone that its node was in at the time, also after a restart', async () => {
    const influx = await startInflux();
    const gateway = await scriptedGateway({ influx: influx.url });
    await gateway.report('hall', { humidity: 50 });
    for (const zone of ['ground', 'loft', 'shed']) {
      await gateway.advance(60);
      await gateway.set('node/hall/zone', zone);
    }
    await gateway.restart();
    for (const age of [150, 90, 30, 0]) await gateway.report('hall', { temperature: age }, { age: age * 1000 });
    await drain(gateway);
    const points = await influx.query('SELECT * FROM temperature');
    expect(points.map(({ zone }) => zone)).toEqual([null, 'ground', 'loft', 'shed']);
  });

  test('a token still works with a server that has no v2 route', async () => {
    const influx = await startInflux();
    const gateway = await scriptedGateway({ influx: influx.url, 'influx-token': 'user:password' });
    await gateway.report('hall', { temperature: 20 });
    await drain(gateway);
    expect(await influx.query('SELECT value FROM temperature')).toMatchObject([{ value: 20 }]);
  });

  test('every reading arrives once and with its own time, through a late start, an outage and a kill', async () => {
    const influx = await startInflux();
    await influx.stop();
    const gateway = await gatewayProcess({ influx: influx.url });
    let count = 0;
    const send = async () => {
      const sensor = await gateway.connect('device');
      await Promise.all(
        Array.from({ length: 500 }, () => sensor.publishAsync('mote/meter/count', `${count++}`, { qos: 1 })),
      );
    };
    await send();
    await until(() => gateway.problems().includes('influx'));
    await influx.start();
    await until(async () => (await influx.query('SELECT * FROM count LIMIT 1')).length > 0);
    await send();
    await influx.stop();
    await gateway.restart();
    await send();
    await influx.start();
    await until(async () => (await gateway.metric('feed_backlog_rows{feed="influx"}')) === 0);
    const { points } = (await gateway.http('nodes/meter/history/count')).body;
    const stored = await influx.query('SELECT value FROM count', { epoch: 'ms' });
    expect(stored).toEqual(points.map(({ at }, value) => ({ time: Date.parse(at), value })));
    expect(stored).toHaveLength(1_500);
  });

  test('a point that is beyond the retention is counted as dropped, and later ones arrive', async () => {
    const influx = await startInflux();
    await influx.query('CREATE DATABASE motegate WITH DURATION 1d');
    const gateway = await scriptedGateway({ influx: influx.url, clock: new FakeClock(Date.now()) });
    await gateway.report('hall', { temperature: 1 }, { age: 3 * 86_400_000 });
    await gateway.report('hall', { temperature: 2 });
    await drain(gateway);
    expect(await influx.query('SELECT value FROM temperature')).toMatchObject([{ value: 2 }]);
    expect([await gateway.metric('influx_points_total{outcome="dropped"}'), gateway.problems()]).toEqual([
      1,
      ['influx_dropped'],
    ]);
  });

  test('a password with odd characters works, and a wrong one is reported without being logged', async () => {
    const influx = await startInflux({ http: 'auth-enabled = true' });
    const login = { u: 'gate', p: 'p:a@ss%/word' };
    await influx.query(`CREATE USER gate WITH PASSWORD '${login.p}' WITH ALL PRIVILEGES`);
    const url = influx.url.replace('//', '//gate@');
    const wrong = await scriptedGateway({ influx: url, 'influx-password': 'not-this-one' });
    await wrong.report('hall', { temperature: 1 });
    await until(() => wrong.clock.advance(1) ?? wrong.problems().includes('influx'));
    expect(wrong.state('problems')[0].reason).toMatch(/HTTP 401.*Check influx-password/);
    expect(JSON.stringify(wrong.logs)).not.toContain('not-this-one');

    const right = await testGateway({ influx: url, 'influx-password': login.p });
    await right.publish('mote/hall/temperature', '2');
    await drain(right);
    expect(await influx.query('SELECT value FROM temperature', login)).toMatchObject([{ value: 2 }]);
  });
});
