import { expect, test } from 'vitest';
import { findMistake } from '#schemas/rule.js';
import { formFor, NO_ANSWERS, RULE_FORMS } from '../../gateway/console/rules/forms.ts';

const targets = ['node/lamp', 'zone/stairs', 'node/board/on_2'];
const FILLED = [
  ['motion', { source: 'zone/ground', targets, seconds: '0' }],
  ['motion', { source: 'node/hall', targets, darkness: 'night', brightness: '30' }],
  ['motion', { source: 'node/hall', targets, darkness: 'node/hall/illuminance', below: '7.5' }],
  ['frost', { source: 'node/loft/temperature_2', targets, below: '-2' }],
  ['frost', { source: 'node/loft/temperature', targets, units: 'imperial', below: '40' }],
  ['door', { source: 'node/door', message: 'Shut it' }],
  ['door', { source: 'node/door', message: 'Shut it', targets }],
  ...['toggle', 'on', 'off'].map((effect) => ['button', { source: 'node/remote', targets, effect, press: 'hold' }]),
  ['schedule', { targets, from: 'sunset-30m', days: ['sat', 'sun'] }],
];
const built = (name, given) => {
  const answers = { ...NO_ANSWERS, ...RULE_FORMS[name].usual(given.units), ...given };
  return { answers, definition: JSON.parse(JSON.stringify(RULE_FORMS[name].build(answers))) };
};

test.each(FILLED)('the %s form makes a valid rule, and reads it back', (name, given) => {
  const { answers, definition } = built(name, given);
  expect(findMistake(definition)).toBeUndefined();
  expect(formFor(Object.fromEntries(Object.entries(definition).reverse()), answers.units)).toEqual({ name, answers });
});

test.each(FILLED)('the %s form leaves alone a rule of which it would lose a part', (name, given) => {
  expect(formFor({ ...built(name, given).definition, if: [{ days: ['mon'] }] }, 'metric')).toBeUndefined();
});

test('a frost guard that is typed in °F is stored in °C', () => {
  const { definition } = built('frost', { source: 'node/loft/temperature', targets, units: 'imperial', until: '50' });
  expect(definition.while).toMatchObject({ below: 5, until: 10 });
});
