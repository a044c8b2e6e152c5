import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { findMistake } from '#schemas/rule.js';
import { describeRule, withNames } from '#schemas/rule-sentence.js';
import { formatRule, parseRules } from '#schemas/rule-text.js';

const find = ({ kind, id }) =>
  id === 'gone' ? undefined : { kind, id, state: { name: { value: id.charAt(0).toUpperCase() + id.slice(1) } } };

const SENTENCES = [
  [
    `{while: {motion: zone/ground}, switch: [node/lamp, zone/stairs], with: {brightness: 30}, off_after: 120,
      if: [{value: node/hall/illuminance, below: 20}, {from: sunset-30m, to: "07:00", days: [tue, mon]}]}`,
    'Keep Lamp and the lights in Stairs on at 30% while Ground sees motion and for 2 minutes after, if Hall’s illuminance is below 20 lx and it is from 30 minutes before sunset to 07:00 on Mon and Tue.',
  ],
  [
    '{while: {value: node/loft/temperature, below: 0, until: 2}, switch: [node/board/on_2], adopt: true}',
    'Keep Board (2) on while Loft’s temperature is below 0 °C until it reaches 2 °C, taking over what is on already.',
  ],
  [
    '{while: {from: sunset, to: "23:00", days: [sat, sun]}, switch: [node/gone]}',
    'Keep node/gone on from sunset to 23:00 at weekends.',
  ],
  [
    `{when: {value: node/door/contact, is: false, for: 90}, if: [{value: zone/ground/armed, is: true}],
      then: [{set: node/chime/on, to: true}, {wait: 1}, {notify: Shut it}, {publish: house/door, payload: open}]}`,
    'When Door has been open for 90 seconds, if Ground is armed, switch Chime on, wait 1 second, notify “Shut it” and publish “open” on house/door.',
  ],
  [
    '{when: {event: node/remote/press, where: {action: double, button: 2}}, then: [{toggle: node/lamp}]}',
    'When Remote is pressed twice with button 2, toggle Lamp.',
  ],
  [
    '{when: {at: sunrise+1h}, if: [{value: gateway/clock, is: ok}], then: [{set: node/lamp/brightness, to: 0, transition: 60}]}',
    'At 1 hour after sunrise every day, if the gateway’s clock is “ok”, set Lamp’s brightness to 0% over 1 minute.',
  ],
];

test.each(SENTENCES)('a rule reads as a sentence, and its text reads back as itself: %#', (text, sentence) => {
  const definition = parse(text);
  expect([findMistake(definition), describeRule(definition, find)]).toEqual([undefined, sentence]);
  expect(parseRules(formatRule(definition))).toMatchObject([{ id: undefined, definition }]);
});

test("a sentence gives temperatures in the gateway's units", () => {
  const imperial = (thing) => (thing.kind === 'gateway' ? { state: { units: { value: 'imperial' } } } : find(thing));
  expect(describeRule(parse(SENTENCES[1][0]), imperial)).toContain('below 32 °F until it reaches 35.6 °F');
});

test("a reason gets things' names, except for what is gone", () => {
  expect(withNames('node/hall/illuminance is 80. There is no node/gone.', find)).toBe(
    'Hall’s illuminance is 80. There is no node/gone.',
  );
});

test('ids stay as they are written, even a number or a word of the language', () => {
  const rule = '{while: {motion: node/a}, switch: [node/b]}';
  expect(parseRules(`007: &a ${rule}\nswitch: ${rule}\nc: {<<: *a, off_after: 5}`)).toMatchObject([
    { id: '007' },
    { id: 'switch' },
    { id: 'c', definition: { switch: ['node/b'], off_after: 5 } },
  ]);
});

test.each([
  ['', 'line 1: expected a rule'],
  ['# nothing\n- a', 'line 2: expected a rule'],
  ['a: {}\na: {}', 'line 2: this is not valid YAML'],
  ['a: {}\nb: *missing', 'line 2: Unresolved alias'],
  ['a: &a {when: *a}', 'line 1: '],
])('the text %j is refused with its line', (text, message) => {
  expect(() => parseRules(text, 'rules.yaml')).toThrow(`rules.yaml, ${message}`);
});
