import { expect, test } from 'vitest';
import { LIMITS } from '#schemas/limits.js';
import { bindingOf, Core } from '../../support/core.js';

test('every reading is published, and since moves only when the value does', () => {
  const core = new Core();
  for (const temperature of [21.5, 21.5, 22]) {
    core.report('hall', { temperature });
    core.advance(1);
  }
  const at = (second) => `2026-03-01T08:00:0${second}.000Z`;
  expect(core.statePayloads('node/hall/temperature')).toEqual([
    { value: 21.5, unit: '°C', at: at(0), since: at(0), source: 'hall' },
    { value: 21.5, unit: '°C', at: at(1), since: at(0), source: 'hall' },
    { value: 22, unit: '°C', at: at(2), since: at(2), source: 'hall' },
  ]);
});

test('faults are refused before the offset, and real extremes are kept', async () => {
  const core = new Core();
  core.report('tank');
  await core.set('node/tank/temperature_offset', -10.1);
  for (const temperature of [85, -127, Number.NaN, null, -327.68, 327.67, 6549.5, -25.8, 95.1, 81, 85, -116.9]) {
    core.report('tank', { temperature });
  }
  expect(core.history('node/tank/temperature')).toEqual([-35.9, 85, 70.9, 74.9, -127]);
  expect(core.events('node/tank/rejected').map(({ code }) => code)).toEqual([
    ...Array(6).fill('sensor_fault'),
    'out_of_range',
  ]);
});

test('a probe keeps its number, across a restart too', () => {
  const core = new Core();
  const probes = (...all) =>
    core.report('plant', {}, { readings: all.map(([probe, value]) => ({ property: 'temperature', probe, value })) });
  probes(['a', 5], ['b', 60]);
  core.restart();
  probes(['c', 30], ['b', -127], ['b', 61]);
  expect(['', '_2', '_3'].map((n) => core.history(`node/plant/temperature${n}`))).toEqual([[5], [60, 61], [30]]);
  expect(core.info('node/plant').properties.temperature_2).toMatchObject({ unit: '°C', quantity: 'temperature' });
});

test("a device cannot write the owner's properties, nor invent properties without end", () => {
  const core = new Core();
  core.report('hall', { armed: false, name: 'x', constructor: 1 });
  expect(
    ['armed', 'name', 'device_armed', 'device_constructor'].map((name) => core.state(`node/hall/${name}`)),
  ).toEqual([true, 'hall', false, 1]);
  core.report('hall', Object.fromEntries(Array.from({ length: LIMITS.propertiesPerNode - 2 }, (_, i) => [`p${i}`, i])));
  expect(core.events('node/hall/rejected')).toMatchObject([{ code: 'limit' }]);
});

test('an alarm begins past its threshold and ends only well inside it', async () => {
  const core = new Core();
  core.report('freezer', { temperature: -18, battery: 50 });
  await core.set('node/freezer/temperature_max', -15);
  expect(await core.set('node/freezer/temperature_min', -15)).toMatchObject({ code: 'out_of_range' });
  for (const temperature of [-15, -14.9, -15.1, -14.9, -15.6]) core.report('freezer', { temperature });
  await core.set('node/freezer/battery_min', 51);
  core.report('freezer', { tamper: true });
  await core.set('node/freezer/battery_min', 49);
  expect(core.states('node/freezer/alarms')).toEqual([
    [],
    ['temperature_max'],
    [],
    ['battery_min'],
    ['battery_min', 'tamper'],
    ['tamper'],
  ]);
  expect(core.events('node/freezer/alarm').slice(0, 2)).toMatchObject(
    [true, false].map((active) => ({ property: 'temperature', active })),
  );
});

test('a node is overdue after its expected interval, and a restart neither hastens nor forgets that', () => {
  const core = new Core();
  core.report('hall', { battery: 90 }, { description: { expectedInterval: 3600 } });
  core.advance(600);
  core.restart();
  core.advance(2999);
  expect(core.state('node/hall/status')).toBe('online');
  core.advance(1);
  expect([core.state('node/hall/status'), core.state('node/hall/alarms')]).toEqual(['overdue', ['silence']]);
  core.report('hall', { temperature: Number.NaN });
  expect([core.state('node/hall/status'), core.state('node/hall/alarms')]).toEqual(['online', []]);
});

test('the link is published at most once a minute, and its last value is not lost', () => {
  const core = new Core();
  for (const rssi of [-60, -61, -62]) {
    core.report('hall', {}, { link: { rssi } });
    core.advance(10);
  }
  expect(core.states('node/hall/rssi')).toEqual([-60]);
  core.advance(600);
  expect(core.states('node/hall/rssi')).toEqual([-60, -62]);
  expect(core.states('node/hall/last_seen')).toEqual(['2026-03-01T08:00:00.000Z', '2026-03-01T08:00:20.000Z']);
});

test('the later of two devices with one id gets a suffix, and keeps it', () => {
  const core = new Core();
  core.report('Hall 1', { temperature: 1 });
  core.report('hall/1', { temperature: 2 });
  core.restart();
  core.report('hall/1', { temperature: 3 });
  const [first, second] = core.ids('node');
  expect([first, second]).toEqual(['hall-1', expect.stringMatching(/^hall-1-[0-9a-f]{6}$/)]);
  expect(core.info(`node/${second}`)).toMatchObject(bindingOf('hall/1'));
  expect(core.history(`node/${second}/temperature`)).toEqual([2, 3]);
});
