import { expect, test } from 'vitest';
import { LIMITS } from '#schemas/limits.js';
import { bindingOf, scriptedGateway } from '../../support/scripted.js';

test('every reading is published, and since moves only when the value does', async () => {
  const gateway = await scriptedGateway();
  for (const temperature of [21.5, 21.5, 22]) {
    await gateway.report('hall', { temperature });
    await gateway.advance(1);
  }
  const at = (second) => `2026-03-01T08:00:0${second}.000Z`;
  expect(gateway.all(gateway.topic('node/hall/temperature', 'state'))).toEqual([
    { value: 21.5, unit: '°C', at: at(0), since: at(0), source: 'hall' },
    { value: 21.5, unit: '°C', at: at(1), since: at(0), source: 'hall' },
    { value: 22, unit: '°C', at: at(2), since: at(2), source: 'hall' },
  ]);
});

test('faults are refused before the offset, and real extremes are kept', async () => {
  const gateway = await scriptedGateway();
  await gateway.report('tank');
  await gateway.set('node/tank/temperature_offset', -10.1);
  for (const temperature of [85, -127, Number.NaN, null, -327.68, 327.67, 6549.5, -25.8, 95.1, 81, 85, -116.9]) {
    await gateway.report('tank', { temperature });
  }
  expect(await gateway.history('node/tank/temperature')).toEqual([-35.9, 85, 70.9, 74.9, -127]);
  expect(gateway.events('node/tank/rejected').map(({ code }) => code)).toEqual([
    ...Array(6).fill('sensor_fault'),
    'out_of_range',
  ]);
});

test('a probe keeps its number, across a restart too', async () => {
  const gateway = await scriptedGateway();
  const probes = (...all) =>
    gateway.report('plant', {}, { readings: all.map(([probe, value]) => ({ property: 'temperature', probe, value })) });
  await probes(['a', 5], ['b', 60]);
  await gateway.restart();
  await probes(['c', 30], ['b', -127], ['b', 61]);
  expect(await Promise.all(['', '_2', '_3'].map((n) => gateway.history(`node/plant/temperature${n}`)))).toEqual([
    [5],
    [60, 61],
    [30],
  ]);
  expect(gateway.info('node/plant').properties.temperature_2).toMatchObject({ unit: '°C', quantity: 'temperature' });
});

test("a device cannot write the owner's properties, nor invent properties without end", async () => {
  const gateway = await scriptedGateway();
  await gateway.report('hall', { armed: false, name: 'x', constructor: 1 });
  expect(
    ['armed', 'name', 'device_armed', 'device_constructor'].map((name) => gateway.state(`node/hall/${name}`)),
  ).toEqual([true, 'hall', false, 1]);
  await gateway.report(
    'hall',
    Object.fromEntries(Array.from({ length: LIMITS.propertiesPerNode - 2 }, (_, i) => [`p${i}`, i])),
  );
  expect(gateway.events('node/hall/rejected')).toMatchObject([{ code: 'limit' }]);
});

test('an alarm begins past its threshold and ends only well inside it', async () => {
  const gateway = await scriptedGateway();
  await gateway.report('freezer', { temperature: -18, battery: 50 });
  await gateway.set('node/freezer/temperature_max', -15);
  expect(await gateway.set('node/freezer/temperature_min', -15)).toMatchObject({ code: 'out_of_range' });
  for (const temperature of [-15, -14.9, -15.1, -14.9, -15.6]) await gateway.report('freezer', { temperature });
  await gateway.set('node/freezer/battery_min', 51);
  await gateway.report('freezer', { tamper: true });
  await gateway.set('node/freezer/battery_min', 49);
  expect(gateway.states('node/freezer/alarms')).toEqual([
    [],
    ['temperature_max'],
    [],
    ['battery_min'],
    ['battery_min', 'tamper'],
    ['tamper'],
  ]);
  expect(gateway.events('node/freezer/alarm').slice(0, 2)).toMatchObject(
    [true, false].map((active) => ({ property: 'temperature', active })),
  );
});

test('a node is overdue after its expected interval, and a restart neither hastens nor forgets that', async () => {
  const gateway = await scriptedGateway();
  await gateway.report('hall', { battery: 90 }, { description: { expectedInterval: 3600 } });
  await gateway.advance(600);
  await gateway.restart();
  await gateway.advance(2999);
  expect(gateway.state('node/hall/status')).toBe('online');
  await gateway.advance(1);
  expect([gateway.state('node/hall/status'), gateway.state('node/hall/alarms')]).toEqual(['overdue', ['silence']]);
  await gateway.report('hall', { temperature: Number.NaN });
  expect([gateway.state('node/hall/status'), gateway.state('node/hall/alarms')]).toEqual(['online', []]);
});

test('the link is published at most once a minute, and its last value is not lost', async () => {
  const gateway = await scriptedGateway();
  for (const rssi of [-60, -61, -62]) {
    await gateway.report('hall', {}, { link: { rssi } });
    await gateway.advance(10);
  }
  expect(gateway.states('node/hall/rssi')).toEqual([-60]);
  await gateway.advance(600);
  expect(gateway.states('node/hall/rssi')).toEqual([-60, -62]);
  expect(gateway.states('node/hall/last_seen')).toEqual(['2026-03-01T08:00:00.000Z', '2026-03-01T08:00:20.000Z']);
});

test('the later of two devices with one id gets a suffix, and keeps it', async () => {
  const gateway = await scriptedGateway();
  await gateway.report('Hall 1', { temperature: 1 });
  await gateway.report('hall/1', { temperature: 2 });
  await gateway.restart();
  await gateway.report('hall/1', { temperature: 3 });
  const [first, second] = gateway.nodes();
  expect([first, second]).toEqual(['hall-1', expect.stringMatching(/^hall-1-[0-9a-f]{6}$/)]);
  expect(gateway.info(`node/${second}`)).toMatchObject(bindingOf('hall/1'));
  expect(await gateway.history(`node/${second}/temperature`)).toEqual([2, 3]);
});
