import { expect, test } from 'vitest';
import { checkValue } from '#gateway/core/set-value.js';
import { describeAlarm } from '#schemas/alarms.js';
import { shownValue, storedValue } from '#schemas/temperature.js';
import { Core } from '../../support/core.js';

test.each([
  ['temperature_max', '5°F', -15],
  ['temperature_max', '−4 ℉', -20],
  ['temperature_max', '40 f', 4.444],
  ['temperature_max', '8 ºC', 8],
  ['temperature_max', '273.15K', 0],
  ['temperature_offset', '9°F', 5],
  ['temperature_offset', '-1 K', -1],
  ['temperature_max', '5 furlongs', 'bad_value'],
  ['temperature_max', '-900°F', 'out_of_range'],
  ['hold', '5°F', 'bad_value'],
])('%s takes %s as %s', async (property, text, expected) => {
  const core = new Core();
  core.report('freezer', { temperature: -20 });
  const { code, value } = await core.set(`node/freezer/${property}`, text);
  expect(code ?? value).toBe(expected);
});

test('limits take units, and a hysteresis is a difference', async () => {
  const core = new Core();
  core.report('freezer', { temperature: -20, humidity: 50 });
  await core.set('node/freezer/limits', { temperature: { min: -30, max: '5°F', hysteresis: '1.8°F' } });
  expect(core.state('node/freezer/limits')).toEqual({ temperature: { min: -30, max: -15, hysteresis: 1 } });
  expect(await core.set('node/freezer/limits', { humidity: { max: '5°F' } })).toMatchObject({ code: 'bad_value' });
});

test('a thermostat takes °F at its nearest step', () => {
  expect(checkValue('setpoint', { type: 'number', unit: '°C', min: 5, step: 0.5 }, '70°F')).toEqual({ value: 21 });
});

test('what is typed in °F is shown as it was typed', () => {
  for (const name of ['temperature', 'temperature_offset'])
    for (let tenths = -400; tenths < 2200; tenths++)
      expect(shownValue(storedValue(tenths / 10, '°C', 'imperial', name), '°C', 'imperial', name)).toBe(tenths / 10);
  const alarm = { alarm: 'temperature_max', property: 'temperature', limit: -15, unit: '°C' };
  expect(describeAlarm(alarm, -10, 'imperial')).toBe('Its temperature is 14 °F, above the limit of 5 °F.');
  expect([-11.111, -17.21].map((value) => describeAlarm({ ...alarm, limit: -17.222 }, value))).toEqual([
    'Its temperature is -11.1 °C, above the limit of -17.2 °C.',
    'Its temperature is -17.21 °C, above the limit of -17.222 °C.',
  ]);
});
