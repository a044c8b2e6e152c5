import { expect, test } from 'vitest';
import { freeId } from '../../gateway/console/add/device-id.ts';
import { nodeFor, readingIn } from '../../gateway/console/add/mapping-defaults.ts';
import { inPlainWords } from '../../gateway/console/refusals.ts';

const none = () => false;

test.each([
  ['hold must be a number from 0 to 86400 s, or null.', '“Hold” must be a number from 0 to 86400 seconds, or empty.'],
  ['name must be text of 1 to 256 characters.', '“Name” must be 1 to 256 characters long.'],
  ['armed must be true or false.', '“Armed” must be on or off.'],
  ['url: An ntfy URL must end in its topic.', '“URL”: An ntfy URL must end in its topic.'],
  ['"url" of mapping 3 is wrong. It must be a number.', '“URL” must be a number.'],
  ['There is no node "a".', 'There is no node "a".'],
])('the refusal %j is reworded for a form', (reason, words) => {
  expect(inPlainWords(reason, { url: 'URL' })).toBe(words);
});

test("a refusal gives its range in the site's units", () => {
  const reworded = (name) => inPlainWords(`${name} must be a number from -20 to 20 °C.`, {}, 'imperial');
  expect(reworded('temperature_offset')).toContain('from -36 to 36 °F');
  expect(reworded('setpoint')).toContain('from -4 to 68 °F');
});

test.each([
  ['of at least 5 °C', 'of at least 41 °F'],
  ['of at most -10 °C, or null', 'of at most 14 °F, or empty'],
  ['from 5 to 30 °C, in steps of 0.5', 'from 41 to 86 °F'],
])('a refusal of all but a number %s is given in °F', (range, shown) => {
  expect(inPlainWords(`setpoint must be a number ${range}.`, {}, 'imperial')).toBe(
    `“Setpoint” must be a number ${shown}.`,
  );
});

test('a name of any script gives an id that can be read, and that Tasmota takes for a name', () => {
  const ids = ['Гараж', '前门', 'Straße 5', 'Πόρτα', '1', '!?', 'cmnd', 'Admin'].map((name) => freeId(name, 16, none));
  expect(ids).toEqual(['garazh', 'qianmen', 'strasse-5', 'porta', 'sensor-1', 'sensor', 'cmnd-2', 'admin-2']);
});

test('long names that begin alike get ids that differ and fit, whether or not the others are known', () => {
  const apart = Array.from({ length: 60 }, (_, n) => freeId(`Warehouse north door ${n}`, 16, none));
  const together = new Set();
  for (let n = 0; n < 60; n++) together.add(freeId('Warehouse north door', 16, (id) => together.has(id)));
  expect([new Set(apart).size, together.size]).toEqual([60, 60]);
  for (const id of [...apart, ...together]) expect(id).toMatch(/^warehouse[a-z0-9-]{1,7}$/);
});

test('each topic is offered a node of its own, and the reading that its words name', () => {
  const ids = [];
  for (const topic of [
    'farm/shed',
    'farm/barn',
    'home/temp1',
    'home/temp2',
    'pool/temp',
    'pool/temperature',
    'дом/кухня',
  ])
    ids.push(nodeFor(topic, (id) => ids.includes(id)));
  expect(ids).toEqual([
    'farm-shed',
    'farm-barn',
    'home-temp1',
    'home-temp2',
    'pool',
    'pool-temperature',
    'dom-kukhnya',
  ]);
  expect(['air.Temp1', 'hum', 'id'].map(readingIn)).toEqual(['temperature', 'humidity', undefined]);
});
