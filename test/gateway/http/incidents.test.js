import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { commandsFor } from '../../support/cli.js';
import { FakeClock } from '../../support/fake-clock.js';
import { gatewayProcess, testGateway } from '../../support/gateway.js';
import { scratch } from '../../support/system.js';

const incidentsOf = async (gateway, query = '') => (await gateway.http(`incidents?${query}`)).body.incidents;

test('incidents are filtered, paged and given as CSV, and outlive their node', async () => {
  const gateway = await testGateway({ clock: new FakeClock('2026-03-01T08:00:00Z') });
  await gateway.publish('mote/freezer/temperature', -19);
  const settings = { name: 'Congélateur', zone: 'kitchen', limits: { temperature: { max: -15, for: 60 } } };
  for (const [name, value] of Object.entries(settings)) await gateway.set(`node/freezer/${name}`, value);
  for (const temperature of [-8, -4, -9, -18]) {
    await gateway.publish('mote/freezer/temperature', temperature);
    await gateway.advance(60);
    if (temperature === -8)
      await gateway.set('node/freezer/acknowledge', { alarm: 'temperature_max', note: '=1+1,\n"ajar"' });
  }
  await gateway.publish('mote/sink/water_leak', 1);
  expect(await gateway.metric('alarms{severity="critical",acknowledged="false"}')).toBe(1);
  await gateway.set('node/sink/remove', true);
  expect(await gateway.metric('alarms{severity="critical",acknowledged="false"}')).toBe(0);

  expect(await incidentsOf(gateway)).toEqual([
    {
      ...{ id: gateway.events('node/freezer/alarm')[0].id, node: 'freezer', name: 'Congélateur', zone: 'kitchen' },
      ...{ alarm: 'temperature_max', property: 'temperature', severity: 'critical', peak: -4, limit: -15, unit: '°C' },
      ...{ began: '2026-03-01T08:01:00.000Z', ended: '2026-03-01T08:03:00.000Z', withdrawn: false },
      acknowledged: { by: 'installer', at: '2026-03-01T08:01:00.000Z', note: '=1+1,\n"ajar"' },
    },
    expect.objectContaining({ node: 'sink', alarm: 'water_leak', limit: true, peak: null, withdrawn: true }),
  ]);
  const { next } = (await gateway.http('incidents?limit=1')).body;
  const queries = [
    'zone=kitchen',
    'node=sink',
    'from=2026-03-01T08:02Z&to=2026-03-01T08:03Z',
    'from=-30s',
    `cursor=${next}`,
  ];
  const found = await Promise.all(queries.map((query) => incidentsOf(gateway, query)));
  expect(found.map((each) => each.map(({ node }) => node).join())).toEqual([
    'freezer',
    'sink',
    'freezer',
    'sink',
    'sink',
  ]);
  for (const wrong of ['cursor=x', 'from=soon', 'from=now&to=-1h', 'limit=10001', 'format=xml'])
    expect((await gateway.http(`incidents?${wrong}`)).body).toMatchObject({ code: 'bad_value' });

  const csv = await gateway.http('incidents?format=csv&limit=1');
  expect(parse(csv.body, { columns: true, bom: true })).toMatchObject([
    { name: 'Congélateur', peak: '-4', limit: '-15', acknowledged_by: 'installer', note: '\'=1+1,\n"ajar"' },
  ]);
  expect(csv.headers.get('x-next-cursor')).toBe(next);
});

test('an alarm that began under a wrong clock is re-dated in its incident and its state alike', async () => {
  const gateway = await testGateway({ clock: new FakeClock('2026-03-01T08:00:00Z') });
  await gateway.publish('mote/sink', { water_leak: true, smoke: false });
  await gateway.advance(1);
  await gateway.restart({ meanwhile: () => Object.assign(gateway, { clock: new FakeClock(0) }) });
  await gateway.advance(30);
  await gateway.publish('mote/sink/smoke', 'true');
  await gateway.set('node/sink/acknowledge', { alarm: 'water_leak' });
  gateway.clock.step(Date.parse('2026-03-01T09:00:00Z') / 1000);
  await gateway.advance(1);
  const dates = [
    { began: '2026-03-01T08:00:00.000Z', acknowledged: { at: '2026-03-01T09:00:30.000Z' } },
    { began: '2026-03-01T09:00:30.000Z' },
  ];
  expect([await incidentsOf(gateway), gateway.state('node/sink/alarm_details')]).toMatchObject([dates, dates]);
});

test('what `motegate alarms` lists and acknowledges outlives a kill, a backup and a restore, with its peak', async () => {
  const gateway = await gatewayProcess();
  const motegate = commandsFor(gateway);
  await gateway.publish('mote/freezer/temperature', -8);
  expect(await motegate('alarms', 'ack', 'freezer')).toMatchObject({
    code: 1,
    err: expect.stringContaining('no active alarm'),
  });
  await gateway.set('node/freezer/temperature_max', -15);
  expect(await motegate('alarms', 'acknowledge', 'freezer', 'smoke')).toMatchObject({
    code: 1,
    err: expect.stringContaining('These are: temperature_max'),
  });
  expect(await motegate('alarms', 'acknowledge', 'freezer', '--note', 'Door was ajar')).toMatchObject({ code: 0 });
  for (const temperature of [-2, -6]) await gateway.publish('mote/freezer/temperature', temperature);
  await gateway.restart();
  const incidents = await incidentsOf(gateway);
  expect(incidents).toMatchObject([{ ended: null, peak: -2, acknowledged: { by: 'admin', note: 'Door was ajar' } }]);
  expect((await motegate('alarms')).out).toMatch(
    /^freezer +temperature_max +critical .* admin: Door was ajar +Its temperature is -6 °C, above the limit of -15 °C\.$/m,
  );

  const [file, data] = [join(scratch(), 'site.backup'), scratch()];
  await motegate('backup', file);
  await motegate('restore', file, '--data', data);
  const restored = await testGateway({ data });
  expect([await incidentsOf(restored), restored.state('node/freezer/temperature_max')]).toEqual([incidents, -15]);
}, 120_000);
