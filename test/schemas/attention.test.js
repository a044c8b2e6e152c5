import { expect, test } from 'vitest';
import { needsAttention } from '#schemas/attention.js';

const NOON = '2026-03-01T12:00:00.000Z';
const thing = (kind, id, values) => ({
  kind,
  id,
  state: Object.fromEntries(Object.entries(values).map(([name, value]) => [name, { value, at: NOON }])),
});
const node = (id, values) => thing('node', id, { status: 'online', alarms: [], ...values });
const codes = (...args) => needsAttention(...args).map(({ id, code }) => `${id} ${code}`);

test('a healthy site needs nothing', () => {
  const things = [
    thing('gateway', 'main', { status: 'online', problems: [] }),
    thing('zone', 'hall', { motion: true }),
    node('a', { battery: 20, link_quality: 50, rssi: -85 }),
  ];
  expect(needsAttention(things)).toEqual([]);
});

test('the most urgent comes first, and nothing is said twice', () => {
  const things = [
    node('weak', { link_quality: 12 }),
    node('flat', { battery: 4, battery_min: 10, alarms: ['battery_min'] }),
    node('quiet', { status: 'overdue', alarms: ['silence'], rssi: -99 }),
    node('gone', { status: 'offline', alarms: ['silence'] }),
    node('freezer', { name: 'Freezer', temperature: -4, temperature_max: -15, alarms: ['temperature_max'] }),
    thing('gateway', 'main', { problems: [{ code: 'clock_behind', reason: 'The clock is behind.' }, null] }),
  ];
  expect(codes(things)).toEqual([
    'main clock_behind',
    'freezer alarm',
    'gone offline',
    'quiet overdue',
    'flat low_battery',
    'weak weak_link',
  ]);
  expect(needsAttention(things)[1]).toMatchObject({ name: 'Freezer', reason: expect.stringContaining('-4') });
});

test("a node's own battery threshold comes before the usual one", () => {
  expect(codes([node('a', { battery: 15, battery_min: 5 }), node('b', { battery: 15 })])).toEqual(['b low_battery']);
});

test('a probe is failing until it gives a good reading again', () => {
  const refusal = (source, at) => ({ source, at, property: 'temperature', reason: 'The probe is unplugged.' });
  const things = [node('mended', { temperature: 4 }), node('broken', { temperature: 4 }), node('never', {})];
  const refusals = [
    refusal('mended', '2026-03-01T11:00:00.000Z'),
    refusal('broken', '2026-03-01T13:00:00.000Z'),
    refusal('broken', '2026-03-01T11:00:00.000Z'),
    refusal('never', '2026-03-01T11:00:00.000Z'),
  ];
  expect(codes(things, refusals)).toEqual(['broken failing_probe', 'never failing_probe']);
});

test('an alarm inside its hysteresis says when it will end, and a leak is never well', () => {
  const details = { alarm: 'temperature_max', property: 'temperature', limit: -15, unit: '°C', hysteresis: 0.5 };
  const reasonsAt = (temperature) =>
    needsAttention([node('a', { temperature, alarms: ['temperature_max'], alarm_details: [null, details] })]);
  expect([-8, -15.2].map((temperature) => reasonsAt(temperature)[0].reason)).toEqual([
    'Its temperature is -8 °C, above the limit of -15 °C.',
    'Its temperature is back at -15.2 °C. The alarm ends at -15.5 °C or below.',
  ]);
  expect(needsAttention([node('sink', { alarms: ['water_leak'] })])).toMatchObject([
    { code: 'alarm', severity: 'critical', reason: 'It has found water.' },
  ]);
});

test('a fault ends with its device, and a broken message with the next message', () => {
  const at = (minute) => `2026-03-01T12:0${minute}:00.000Z`;
  const rejected = (property, minute) => ({ source: 'a', property, at: at(minute) });
  const probe = node('a', { temperature: 4, last_seen: at(2) });
  probe.state.status.since = at(2);
  const replaced = { event: 'replaced', source: 'a', at: at(2) };
  const earlier = [[rejected('temperature', 1), replaced], [rejected('humidity', 1)], [rejected('message', 1)]];
  const later = [[rejected('temperature', 3), replaced], [rejected('humidity', 2)], [rejected('message', 2)]];
  expect(earlier.flatMap((events) => codes([probe], events))).toEqual([]);
  expect(later.flatMap((events) => codes([probe], events))).toEqual(Array(3).fill('a failing_probe'));
});
