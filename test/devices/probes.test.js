// A probe keeps its series whatever becomes of the others, and is judged wherever it is in a message.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { FakeClock } from '../support/fake-clock.js';
import { testGateway } from '../support/gateway.js';

/** The history of each of a node's number properties, and what was refused. */
async function seriesOf(gateway, id = 'a') {
  const names = Object.entries(gateway.info(`node/${id}`).properties).flatMap(([name, { type, role }]) =>
    type === 'number' && !role ? name : [],
  );
  const series = Object.fromEntries(
    await Promise.all(names.map(async (name) => [name, await gateway.history(`node/${id}/${name}`)])),
  );
  const rejected = gateway.events(`node/${id}/rejected`).map(({ property }) => property);
  return rejected.length > 0 ? { ...series, rejected } : series;
}

async function play(topic, messages, prepare) {
  const gateway = await testGateway({ clock: new FakeClock() });
  await prepare?.(gateway);
  for (const message of messages) await gateway.publish(topic, message);
  return seriesOf(gateway);
}

describe('a sketch', () => {
  const [one, two] = ['28aa01', '28AA02'].map((addr) => (temp) => ({ addr, temp }));
  const BOTH = { temperature: [62], temperature_2: [14, 15] };

  test.for([
    ['an address in a list', [{ probes: [one(62), two(14)] }, { probes: [two(15)] }], BOTH],
    ['an address at any depth', [{ a: { b: [{ c: one(62) }, { c: two(14) }] } }, { x: two(15) }], BOTH],
    ['an address in a message of its own', [one(62), two(14), two(15)], BOTH],
    ['an address in a bare list', [[one(62), two(14)], [two(15)]], BOTH],
    [
      'a name in a list',
      [
        {
          s: [
            { name: 'in', type: 'temperature', value: 62 },
            { name: 'out', type: 'temperature', value: 14 },
          ],
        },
        { s: [{ name: 'out', type: 'temperature', value: 59, unit: 'Fahrenheit' }] },
      ],
      BOTH,
    ],
    [
      'its path',
      [{ dht: { temp: 62 }, ds: { temp: 14 } }, { ds: { temp: 59, unit: 'F' } }],
      { temperature: [62], ds_temp: [14, 15] },
    ],
  ])('knows a probe by %s', async ([, messages, series]) => {
    expect(await play('mote/a', messages)).toEqual(series);
  });

  test('keeps apart the temperatures of two topics', async () => {
    const gateway = await testGateway();
    await gateway.publish('mote/a/inside', { temp: 20 });
    await gateway.publish('mote/a/outside', { temp: 4 });
    expect(await seriesOf(gateway)).toEqual({ temperature: [20], outside_temp: [4] });
  });

  test('sets apart a list of bare positions that has become shorter', async () => {
    expect(await play('mote/a', [{ temp: [62, 14] }, { temp: [15] }, { temp: [63, 16] }])).toEqual({
      temperature: [62, 63],
      temperature_2: [14, 16],
      temp_1_of_1: [15],
    });
    expect(await play('mote/a', [{ p: [{ temp: 62 }, { temp: 14 }] }, { p: [{ temp: 15 }] }])).toEqual({
      temperature: [62],
      p_2_temp: [14],
      p_1_temp_of_1: [15],
    });
  });

  test('goes on with the series that a node has stored by position', async () => {
    const stored = (gateway) => gateway.publish('mote/a', { probes_2_temp: 13 });
    const messages = [{ probes: [one(62), two(14)] }, { probes: [two(-127)] }, { probes: [two(15)] }];
    expect(await play('mote/a', messages, stored)).toEqual({
      temperature: [62],
      probes_2_temp: [13, 14, 15],
      rejected: ['probes_2_temp'],
    });
  });

  test('judges and converts a thermometer under any name, but no setting', async () => {
    const messages = [
      { outside_temp: '50F', tank_temp_f: 140, target_temp: 85, color_temp: 2700 },
      { outside_temp: -127, tank_temp_f: -196.6 },
    ];
    expect(await play('mote/a', messages)).toEqual({
      ...{ outside_temp: [10], tank_temp_f: [140], target_temp: [85], color_temp: [2700] },
      rejected: ['outside_temp', 'tank_temp_f'],
    });
  });

  test('never mixes two probes, in whatever order and company they come', async () => {
    const gateway = await testGateway({ clock: new FakeClock() });
    const rounds = fc.sample(fc.shuffledSubarray([1, 2, 3, 4], { minLength: 1 }), { numRuns: 25, seed: 7 });
    for (const round of rounds) await gateway.publish('mote/a', { p: round.map((n) => ({ rom: `28ff0${n}`, t: n })) });
    const series = Object.values(await seriesOf(gateway));
    expect(series.map((values) => [...new Set(values)]).sort()).toEqual([[1], [2], [3], [4]]);
  });
});

describe('Tasmota', () => {
  const warm = (Temperature, more) => ({ ...more, Temperature });
  const [A, B] = ['0000AA000001', '0000AA000002'].map((Id) => ({ Id }));

  test.for([
    ['a new name', [{ DHT22: warm(1) }, { AM2301: warm(2) }, { AM2301: warm(3) }], { temperature: [1, 2, 3] }],
    ['an Id', [{ DS18B20: warm(1) }, { DS18B20: warm(2, A) }], { temperature: [1, 2] }],
    [
      'an Id in place of a ROM address',
      [{ DS18x20: { DS1: warm(1, { Type: 'DS18B20', Address: '28010000AA00007F' }) } }, { DS18B20: warm(2, A) }],
      { temperature: [1, 2] },
    ],
    [
      'Ids for two probes',
      [
        { 'DS18B20-1': warm(1), 'DS18B20-2': warm(50) },
        { 'DS18B20-1': warm(2, A), 'DS18B20-2': warm(51, B) },
        { DS18B20: warm(52, B) },
      ],
      { temperature: [1, 2], temperature_2: [50, 51, 52] },
    ],
  ])('keeps its series when an upgrade brings %s', async ([, messages, series]) => {
    expect(await play('tele/a/SENSOR', messages)).toEqual(series);
  });

  test.for([
    ['with another Id', [{ DS18B20: warm(1, A) }, { DS18B20: warm(50, B) }], [1], [50]],
    ['beside the first', [{ DHT11: warm(1) }, { BME280: warm(50), DHT11: warm(2) }], [1, 2], [50]],
    ['over Bluetooth', [{ DHT11: warm(1) }, { ATC01: warm(50, { mac: 'a4c138aa0001' }) }], [1], [50]],
    [
      'once the first is heard again',
      [{ A: warm(1) }, { B: warm(2) }, { A: warm(3) }, { B: warm(50) }],
      [1, 2, 3],
      [50],
    ],
  ])('takes a sensor %s for a second probe', async ([, messages, temperature, temperature_2]) => {
    expect(await play('tele/a/SENSOR', messages)).toEqual({ temperature, temperature_2 });
  });

  test('judges and converts the temperatures that have names of their own', async () => {
    const messages = [
      { MAX31855: { ProbeTemperature: 212, Error: 0 }, MLX90614: { OBJTMP: 30, AMBTMP: -999 }, TempUnit: 'F' },
      { MAX31855: { ProbeTemperature: 32, Error: 1 }, TempUnit: 'F' },
    ];
    expect(await play('tele/a/SENSOR', messages)).toEqual({
      ...{ probe_temperature: [100], objtmp: [30], error: [0, 1] },
      rejected: ['ambtmp', 'probe_temperature'],
    });
  });

  test('takes a whole message without TempUnit as Celsius', async () => {
    expect(await play('tele/a/SENSOR', [{ A: warm(50), TempUnit: 'F' }, { A: warm(19.5) }])).toEqual({
      temperature: [10, 19.5],
    });
  });
});

describe('ESPHome', () => {
  const config = (object, sw = '2024.10.0 (Oct 25)') => [
    `homeassistant/sensor/a/${object}/config`,
    { dev_cla: 'temperature', stat_t: `a/sensor/${object}/state`, avty_t: 'a/status', dev: { sw } },
  ];
  const state = (object, value) => [`a/sensor/${object}/state`, value];
  const OFFLINE = ['a/status', 'offline'];

  test.for([
    ['withdrawn', [[config('old')[0], ''], config('new'), state('new', 2)], { temperature: [1, 2, 3] }],
    ['not announced after a restart', [OFFLINE, config('new'), state('new', 2)], { temperature: [1, 2, 3] }],
    ['of an older build', [config('new', '2024.10.0 (Oct 26)'), state('new', 2)], { temperature: [1, 2, 3] }],
    [
      'announced a moment later',
      [OFFLINE, config('new'), state('new', 2), config('old')],
      { temperature: [1], temperature_2: [2, 3] },
    ],
  ])('tells a rename from a second sensor when the old one is %s', async ([, messages, series]) => {
    const gateway = await testGateway({ clock: new FakeClock() });
    for (const message of [config('old'), state('old', 1), ...messages])
      await gateway.publish(...message, { retain: true });
    await gateway.advance(2);
    await gateway.publish(...state('new', 3));
    expect(await seriesOf(gateway)).toEqual(series);
  });
});
