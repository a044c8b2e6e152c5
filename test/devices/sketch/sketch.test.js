import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readFields } from '#devices/text/fields.js';
import { flatten } from '#devices/text/flatten.js';
import { Bare, parseLoose } from '#devices/text/loose-json.js';
import { parseLabel, parseReading } from '#devices/text/spelling.js';
import { testGateway } from '../../support/gateway.js';

const spell = (label, raw) => {
  const { property, value, unit } = parseReading(parseLabel(label), raw);
  return unit ? [property, value, unit] : [property, value];
};
const valuesIn = (text) =>
  Object.fromEntries(
    readFields(flatten(parseLoose(text).value)).contents.readings.map(({ property, value }) => [property, value]),
  );

test.each([
  ['Temp', ' 6.8\r\n', ['temperature', 6.8]],
  ['t', '"21.5"', ['temperature', 21.5]],
  ['temperature', '-3,25\0junk', ['temperature', -3.25]],
  ['temperature', '70.7 °F', ['temperature', 70.7, '°F']],
  ['tempF', '70.7', ['temperature', 70.7, 'F']],
  ['temp2', '+1e1', ['temperature_2', 10]],
  ['temperature', '-nan', ['temperature', null]],
  ['temperature', 'ovf', ['temperature', null]],
  ['temperature', '0x55', ['temperature', '0x55']],
  ['temperature', '1,234.5', ['temperature', '1,234.5']],
  ['PIR', 'HIGH', ['motion', true]],
  ['motion', 'Motion detected!', ['motion', true]],
  ['motion', 'no_motion', ['motion', false]],
  ['motion', '0.00', ['motion', false]],
  ['motion', '2', ['motion', '2']],
  ['door', 'OPEN', ['contact', false]],
  ['door', 'closed', ['contact', true]],
  ['battery', '3.7V', ['voltage', 3.7, 'V']],
  ['hum', '48 %', ['humidity', 48, '%']],
  ['DewPoint', '3.6', ['dew_point', 3.6]],
  ['Füllstand', 'low water', ['fullstand', 'low water']],
])('%s=%j is read as %j', (label, raw, reading) => {
  expect(spell(label, raw)).toEqual(reading);
});

test.each([
  ['{"temp":nan,"hum":41.5}', { temperature: null, humidity: 41.5 }],
  ['{"temp":,"hum":41.5,}', { temperature: null, humidity: 41.5 }],
  ["\ufeff{temp: 21,5, 'hum': '40'}\0", { temperature: 21.5, humidity: 40 }],
  ['{"hum":41.5,"temp":21', { humidity: 41.5 }],
  ['{"id":"x","time":5,"dht":{"temp":20},"soil":{"raw":4},"wifi":{"rssi":-60}}', { temperature: 20, soil_raw: 4 }],
  ['{"temp":[20,4]}', { temperature: 20, temperature_2: 4 }],
  ['{"temp_c":20,"temp_f":68}', { temperature: 20 }],
])('%j gives %j', (text, values) => {
  expect(valuesIn(text)).toEqual(values);
});

test('sound JSON is read as JSON.parse reads it', () => {
  const plain = (value) => {
    if (value instanceof Bare) return JSON.parse(value.text);
    if (value instanceof Map) return Object.fromEntries([...value].map(([key, each]) => [key, plain(each)]));
    return Array.isArray(value) ? value.map(plain) : value;
  };
  fc.assert(
    fc.property(fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 3 })), fc.nat(2), (object, indent) => {
      const text = JSON.stringify(object, null, indent);
      expect(plain(parseLoose(text).value)).toEqual(JSON.parse(text));
    }),
  );
});

test('no text makes the readers throw, or give more than a message may hold', () => {
  const piece = fc.oneof(
    fc.constantFrom(...'{}[]",:\\\'', '"temp"', '21,5', 'nan', '{"a":'.repeat(50)),
    fc.string({ unit: 'binary' }),
  );
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 300 }), (pieces) => {
      expect(readFields(flatten(parseLoose(`{${pieces.join('')}`).value)).contents.readings.length).toBeLessThanOrEqual(
        129,
      );
    }),
    { numRuns: 500 },
  );
});

test('a sketch is understood in each of its forms, and its settings topics are not readings', async () => {
  const gateway = await testGateway();
  await gateway.publish('mote/Shed 1/sensors/temp', '70.7F');
  await gateway.publish('mote/Shed 1/temperature', { value: 22 });
  await gateway.publish('mote/Shed 1/data', { temp: 73.4, unit: 'F', co2: '412ppm', rssi: -61, pump: 'on' });
  await gateway.publish('mote/Shed 1/temperature', '', { retain: true });
  await gateway.publish('mote/Shed 1/set/temperature', '5', { as: 'automation' });
  expect(await gateway.history('node/shed-1/temperature')).toEqual([21.5, 22, 23]);
  expect(['co2', 'rssi', 'pump'].map((name) => gateway.state(`node/shed-1/${name}`))).toEqual([412, -61, true]);
  expect(gateway.info('node/shed-1').properties.co2).toEqual({ type: 'number', unit: 'ppm' });
  expect(gateway.events('node/shed-1/rejected')).toEqual([]);
});

test('what cannot be read is refused with its cause, and makes no node', async () => {
  const gateway = await testGateway();
  await gateway.publish('mote/ghost', 'hello');
  await gateway.publish('mote/ghost/status', 'offline');
  await gateway.publish('mote/hall/motion', 'maybe');
  await gateway.publish('mote/hall/temperature', '21 apples');
  await gateway.publish('mote/hall', Buffer.from([0xff, 0xfe]));
  expect([gateway.nodes(), gateway.problems()]).toEqual([['hall'], ['broken_message']]);
  expect(gateway.events('node/hall/rejected').map(({ property, code }) => [property, code])).toEqual(
    ['motion', 'temperature', 'message'].map((property) => [property, 'bad_value']),
  );
});

test('a property that holds text keeps the words that would elsewhere be a boolean, a number or a fault', async () => {
  const gateway = await testGateway();
  const words = ['heat', 'off', '007', '2nd', 'none', 'error'];
  for (const word of words) await gateway.publish('mote/boiler/mode', `${word}\r\n`);
  expect(gateway.states('node/boiler/mode')).toEqual(words);
});

test('a pin that is printed as 0 and 1 can be the trigger, and a measurement cannot', async () => {
  const gateway = await testGateway();
  await gateway.publish('mote/gate', { beam: 1, temp: '1*C', count: 7 });
  for (const other of ['temperature', 'count'])
    expect(await gateway.set('node/gate/trigger', other)).toMatchObject({ code: 'bad_value' });
  await gateway.set('node/gate/trigger', '!beam');
  for (const level of [1, 0, 0, 1, 0]) await gateway.publish('mote/gate/beam', level);
  expect(['motion', 'clear'].map((event) => gateway.events(`node/gate/${event}`).length)).toEqual([2, 1]);
  expect(gateway.state('node/gate/temperature')).toBe(1);
});

test('JSON that is cut short keeps its whole fields, and says what became of the rest', async () => {
  const gateway = await testGateway();
  await gateway.publish('mote/ghost/data', '{"temp":2');
  await gateway.publish('mote/hall', '{"hum":41.5,"temp":2');
  expect([gateway.nodes(), gateway.state('node/hall/humidity')]).toEqual([['hall'], 41.5]);
  expect(gateway.events('node/hall/rejected')).toMatchObject([
    { property: 'message', raw: '{"hum":41.5,"temp":2', reason: expect.stringMatching(/ends too soon/) },
  ]);
});
