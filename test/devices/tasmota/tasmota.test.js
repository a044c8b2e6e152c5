import { describe, expect, test } from 'vitest';
import { FakeClock } from '../../support/fake-clock.js';
import { testGateway } from '../../support/gateway.js';
import { until } from '../../support/system.js';

const TIME = '2026-03-01T01:00:00';
const probe = (n, Temperature) => ({ Id: `0000AA00000${n}`, Temperature });
const sensor = (fields) => ({ Time: TIME, ...fields });
const warm = (Temperature) => sensor({ DS18B20: probe(1, Temperature), TempUnit: 'C' });
const STATE = { Time: TIME, UptimeSec: 900, Wifi: { RSSI: 86, Signal: -57 } };
const DISCOVERY = 'tasmota/discovery/AA0000A1B2C3/config';
const config = (fields) => ({
  dn: 'Tasmota',
  ft: '%prefix%/%topic%/',
  tp: ['cmnd', 'stat', 'tele'],
  ver: 1,
  ...fields,
});

/** A gateway, and all that it tells devices. */
async function site() {
  const gateway = await testGateway({ clock: new FakeClock() });
  const ears = await gateway.connect('automation');
  await ears.subscribeAsync(['cmnd/#', '+/+/cmnd/#', 'do/#']);
  const commands = async () => {
    await ears.unsubscribeAsync('nothing');
    return ears.heard.map(({ topic, text }) => `${topic} ${text}`.trim());
  };
  return { gateway, commands };
}

describe('telemetry', () => {
  test("a reading has the gateway's time, when the device's is seven hours off and has no zone", async () => {
    const { gateway } = await site();
    await gateway.publish('tele/loft/SENSOR', warm(18.5));
    const state = gateway.latest(gateway.topic('node/loft/temperature', 'state'));
    expect(state).toMatchObject({ value: 18.5, at: '2026-03-01T08:00:00.000Z' });
  });

  test("units are converted, a chip's own heat is kept apart, and a cut message keeps the last unit", async () => {
    const { gateway } = await site();
    const BME280 = { Temperature: 77, Humidity: 40, DewPoint: 50, Pressure: 750 };
    const others = { ENERGY: { TotalStartTime: TIME, Total: 1.5, Power: [10, 20] }, COUNTER: { C1: 7 } };
    const units = { PressureUnit: 'mmHg', TempUnit: 'F' };
    await gateway.publish('tele/a/SENSOR', sensor({ ANALOG: { Temperature: 104 }, BME280, ...others, ...units }));
    await gateway.publish('tele/a/STATE', STATE);
    const { state } = (await gateway.http('nodes/a')).body;
    expect(Object.fromEntries(Object.entries(state).map(([name, { value }]) => [name, value]))).toMatchObject({
      ...{ temperature: 25, humidity: 40, dew_point: 10, pressure: 999.918, analog_temperature: 40 },
      ...{ energy: 1.5, power: 10, power_2: 20, c1: 7, rssi: -57 },
    });
    await gateway.publish('tele/a/SENSOR', '{"BME280":{"Temperature":68,"Humidity":4');
    expect([gateway.state('node/a/temperature'), gateway.state('node/a/humidity')]).toEqual([20, 40]);
    expect(gateway.events('node/a/rejected')).toMatchObject([
      { property: 'message', reason: expect.stringMatching(/ends too soon/) },
    ]);
  });

  test('a probe is bound by its id across a restart, and a failed sensor costs no other its reading', async () => {
    const { gateway } = await site();
    await gateway.publish('tele/a/SENSOR', sensor({ 'DS18B20-1': probe(1, 5), 'DS18B20-2': probe(2, 60) }));
    await gateway.restart();
    await gateway.publish('tele/a/SENSOR', sensor({ AM2301: { Temperature: null }, DS18B20: probe(2, 61) }));
    expect(await gateway.history('node/a/temperature')).toEqual([5]);
    expect(await gateway.history('node/a/temperature_2')).toEqual([60, 61]);
    expect(gateway.events('node/a/rejected')).toMatchObject([{ property: 'temperature_3', code: 'sensor_fault' }]);
  });

  test('broken messages, wills and answers make no node', async () => {
    const { gateway } = await site();
    const broken = { 'tele/a/SENSOR': 'oops', 'tele/b/SENSOR': '{"DHT11":{"Humidity":40,', 'stat/c/PIR1': '?' };
    const idle = { 'tele/d/LWT': 'Offline', 'tele/e/LWT': '', 'stat/f/RESULT': '{"Command":"Unknown"}' };
    const messages = {
      ...broken,
      'stat/i/RESULT': { POWER: 'x' },
      ...idle,
      [DISCOVERY]: config({ t: 'g' }),
      'cmnd/h/POWER': 'ON',
    };
    for (const [topic, payload] of Object.entries(messages)) await gateway.publish(topic, payload);
    expect(gateway.nodes()).toEqual([]);
    expect(await gateway.metric('broken_messages_total{family="tasmota"}')).toBe(4);
  });
});

describe('a PIR', () => {
  const word = (high) => (high ? 'ON' : 'OFF');
  const action = (high) => ['stat/porch/RESULT', { Switch1: { Action: word(high) } }];
  const rule = (high) => ['stat/porch/PIR1', word(high)];
  const mode15 = (high) => ['tele/porch/SENSOR', sensor({ Switch1: word(high) })];
  const relay = (high) => ['stat/porch/POWER', word(high)];

  test.for([
    ['SetOption114', [action]],
    ['SetOption4', [(high) => ['stat/porch/SWITCH1', action(high)[1]]]],
    ['the documented rule', [rule]],
    ['SetOption19', [(high) => ['stat/porch/SWITCH1', { STATE: word(high) }]]],
    ['SwitchMode 15', [mode15]],
    ['SwitchMode 0', [() => ['stat/porch/RESULT', { Switch1: { Action: 'TOGGLE' } }]]],
    ['three ways at once', [mode15, action, rule]],
    ['a dummy relay', [(high) => ['stat/porch/RESULT', { POWER: word(high) }], relay], 'on'],
  ])('wired by %s fires once for each visit', async ([, ways, trigger = null]) => {
    const { gateway } = await site();
    await gateway.publish(...relay(false));
    await gateway.publish(...mode15(false));
    await gateway.set('node/porch/trigger', trigger);
    for (const high of [true, false, true, false]) {
      for (const way of ways) await gateway.publish(...way(high));
      expect(gateway.state('node/porch/motion')).toBe(high);
      await gateway.advance(5);
      await gateway.publish('tele/porch/STATE', { ...STATE, POWER: word(high) });
      await gateway.publish(...mode15(high));
    }
    expect(['motion', 'clear'].map((event) => gateway.events(`node/porch/${event}`).length)).toEqual([2, 2]);
  });

  test('that only ever says ON fires each time', async () => {
    const { gateway } = await site();
    for (let i = 0; i < 3; i++) await gateway.publish(...action(true));
    expect(gateway.events('node/porch/motion')).toHaveLength(3);
  });

  test('on a second switch that is the trigger fires for each ON, and once for an ON that is told twice', async () => {
    const { gateway } = await site();
    await gateway.publish('stat/porch/RESULT', { Switch2: { Action: 'OFF' } });
    await gateway.set('node/porch/trigger', 'switch2');
    for (let i = 0; i < 2; i++) {
      await gateway.publish('stat/porch/RESULT', { Switch2: { Action: 'ON' } });
      await gateway.publish('stat/porch/SWITCH2', 'ON');
      await gateway.advance(5);
      await gateway.publish('tele/porch/SENSOR', sensor({ Switch2: 'ON' }));
    }
    expect(gateway.events('node/porch/motion')).toHaveLength(2);
  });

  test('whose level is unknown is asked for it when it toggles, and not guessed at', async () => {
    const { gateway, commands } = await site();
    await gateway.publish('stat/porch/RESULT', { Switch1: { Action: 'TOGGLE' } });
    expect([await commands(), gateway.events('node/porch/motion')]).toEqual([['cmnd/porch/Status 10'], []]);
    await gateway.publish('stat/porch/STATUS10', { StatusSNS: sensor({ Switch1: 'ON' }) });
    expect(gateway.events('node/porch/motion')).toHaveLength(1);
  });

  test('that is found high at first sight, or in the telemetry after a reconnect, fires nothing', async () => {
    const { gateway } = await site();
    for (const high of [true, false]) await gateway.publish(...mode15(high));
    for (const will of ['Offline', 'Online']) await gateway.publish('tele/porch/LWT', will);
    await gateway.publish('tele/porch/STATE', STATE);
    await gateway.publish(...mode15(true));
    expect([gateway.state('node/porch/motion'), gateway.events('node/porch/motion')]).toEqual([true, []]);
  });

  test('warms up after a reboot', async () => {
    const { gateway } = await site();
    await gateway.publish(...rule(false));
    await gateway.set('node/porch/warmup', 60);
    await gateway.publish('tele/porch/INFO3', { RestartReason: 'Power On' });
    await gateway.advance(59);
    await gateway.publish(...rule(true));
    expect(gateway.events('node/porch/motion')).toEqual([]);
    await gateway.advance(1);
    await gateway.publish(...rule(true));
    expect(gateway.events('node/porch/motion')).toHaveLength(1);
  });

  test('is understood under the name and words that discovery gives', async () => {
    const { gateway } = await site();
    await gateway.publish(DISCOVERY, config({ t: 'porch', state: ['AUS', 'AN', 'UM'], swn: ['Melder', 'Tor', null] }));
    await gateway.publish('stat/porch/RESULT', { Melder: { Action: 'AN' } });
    await gateway.publish('stat/porch/RESULT', { Tor: { Action: 'AUS' } });
    expect([gateway.events('node/porch/motion').length, gateway.state('node/porch/switch2')]).toEqual([1, false]);
  });

  describe('with a SwitchTopic', () => {
    /** Devices that answer when they are asked. `send` publishes a command, and waits for the answers that it causes. */
    async function wired(switchTopics) {
      const { gateway, commands } = await site();
      const levels = {};
      let answered = 0;
      const send = async (...message) => {
        await gateway.publish(...message);
        for (const command of (await commands()).slice(answered)) {
          const [, name, question] = command.split('/');
          const StatusSNS = sensor({ Switch1: word(levels[name]) });
          if (question === 'Status 10') await gateway.publish(`stat/${name}/STATUS10`, { StatusSNS });
          if (question === 'SwitchTopic')
            await gateway.publish(`stat/${name}/RESULT`, { SwitchTopic: switchTopics[name] });
          answered++;
        }
        await gateway.advance(5);
      };
      for (const name of Object.keys(switchTopics)) await send(`tele/${name}/SENSOR`, sensor({ Switch1: 'OFF' }));
      const count = (name) => gateway.events(`node/${name}/motion`).length;
      return { gateway, levels, send, count };
    }

    test.for(['stairs', 'porch', 'lamp'])('of %s fires once for each visit', async (to) => {
      const { gateway, levels, send, count } = await wired({ porch: to, lamp: '0' });
      for (const high of [true, false, true, false]) {
        levels.porch = high;
        await send(`cmnd/${to}/POWER1`, word(high));
        expect(gateway.state('node/porch/motion')).toBe(high);
      }
      expect([count('porch'), count('lamp'), gateway.nodes()]).toEqual([2, 0, ['lamp', 'porch']]);
    });

    test('that only ever says ON fires each time, also after a restart', async () => {
      const { gateway, levels, send, count } = await wired({ porch: 'stairs' });
      levels.porch = true;
      for (let i = 0; i < 2; i++) await send('cmnd/stairs/POWER1', 'ON');
      expect(count('porch')).toBe(2);
      await gateway.restart();
      await gateway.publish('tele/porch/LWT', 'Online');
      await gateway.publish('cmnd/stairs/POWER1', 'ON');
      await gateway.publish('stat/porch/STATUS10', { StatusSNS: sensor({ Switch1: 'ON' }) });
      expect(count('porch')).toBe(3);
    });

    test('fires nothing for the same command from anyone else', async () => {
      const { levels, send, count } = await wired({ top: 'stairs', foot: 'stairs', porch: 'lamp' });
      await send('cmnd/lamp/POWER1', 'ON');
      await send('cmnd/stairs/POWER1', 'ON', { as: 'automation' });
      for (const name of ['top', 'foot']) {
        levels[name] = true;
        await send('cmnd/stairs/POWER1', 'ON');
      }
      expect(['top', 'foot', 'porch'].map(count)).toEqual([1, 1, 0]);
    });
  });
});

describe('commands', () => {
  test('an interval is asked for once, and confirmed only by an echo of the same value', async () => {
    const { gateway, commands } = await site();
    for (let i = 0; i < 2; i++) await gateway.publish('tele/shed/STATE', STATE);
    expect(await gateway.set('node/shed/interval', 5)).toMatchObject({ code: 'out_of_range' });
    await gateway.set('node/shed/interval', 60);
    expect(await commands()).toEqual(['cmnd/shed/TelePeriod', 'cmnd/shed/TelePeriod 60']);
    await gateway.publish('stat/shed/RESULT', { TelePeriod: 300 });
    expect(gateway.results('node/shed/interval').at(-1).status).toBe('sent');
    await gateway.publish('stat/shed/TELEPERIOD', { TelePeriod: 60 });
    await until(() => gateway.results('node/shed/interval').at(-1).status === 'confirmed');
    expect([gateway.state('node/shed/interval'), gateway.state('node/shed/expected_interval')]).toEqual([60, 180]);
  });

  test('each relay is switched by its own command', async () => {
    const { gateway, commands } = await site();
    await gateway.publish('stat/plug/RESULT', { POWER1: 'OFF', POWER2: 'ON' });
    await gateway.set('node/plug/on', true);
    await gateway.set('node/plug/on_2', false);
    expect(await commands()).toEqual(['cmnd/plug/POWER ON', 'cmnd/plug/POWER2 OFF']);
    await gateway.publish('stat/plug/POWER1', 'ON');
    await until(() => gateway.results('node/plug/on').at(-1).status === 'confirmed');
    expect(gateway.state('node/plug/on_2')).toBe(true);
  });
});

describe('a deep-sleeping node', () => {
  test.for([
    ['its announcement', 'tele/well/DEEPSLEEP', { DeepSleep: { Time: TIME, DeepSleep: 1000, Wakeup: 8200 } }],
    ["old firmware's announcement", 'stat/well/RESULT', { DeepSleep: { Time: TIME, Epoch: 8200 } }],
    ['discovery', DISCOVERY, config({ t: 'well', dslp: 1 })],
  ])('known by %s is not offline, and is overdue if it never wakes', async ([, topic, payload]) => {
    const { gateway } = await site();
    await gateway.publish('tele/well/SENSOR', warm(9));
    await gateway.publish(topic, payload);
    await gateway.restart();
    await gateway.publish('tele/well/LWT', 'Offline');
    await gateway.advance(7300);
    expect(gateway.state('node/well/status')).toBe('online');
    await gateway.advance(2 * 86_400);
    expect(gateway.state('node/well/status')).toBe('overdue');
  });

  test('gets its setting when it wakes, and can be offline again once it has stopped sleeping', async () => {
    const { gateway, commands } = await site();
    await gateway.publish('stat/well/RESULT', { DeepSleepTime: 600 });
    await gateway.publish('tele/well/LWT', 'Offline');
    await gateway.set('node/well/interval', 10);
    expect(await commands()).toEqual([]);
    await gateway.publish('tele/well/LWT', 'Online');
    expect(await commands()).toEqual(['cmnd/well/TelePeriod 10']);
    await gateway.publish('stat/well/RESULT', { DeepSleepTime: 0 });
    await gateway.publish('tele/well/LWT', 'Offline');
    expect(gateway.state('node/well/status')).toBe('offline');
  });
});

describe('topic layouts', () => {
  test('are recognised without discovery, and two devices with one Topic stay apart', async () => {
    const { gateway, commands } = await site();
    for (const [i, prefix] of ['up/lamp/tele', 'down/lamp/tele', 'shed/tele', 'tele/farm/barn'].entries())
      await gateway.publish(`${prefix}/SENSOR`, warm(i));
    expect(gateway.nodes()).toEqual(['barn', 'lamp', expect.stringMatching(/^lamp-/), 'shed']);
    await gateway.set('node/lamp/interval', 30);
    expect(await commands()).toEqual(['up/lamp/cmnd/TelePeriod 30']);
  });

  test('are learned from discovery, which names the node and outlives a restart', async () => {
    const { gateway } = await site();
    const layout = { t: 'loft', hn: 'esp-1', ft: '%prefix%/%hostname%/%id%', tp: ['do', 'is', 'has'] };
    await gateway.publish(DISCOVERY, config({ ...layout, dn: 'Loft', md: 'Generic', sw: '14.3.0' }));
    await gateway.publish('tasmota/discovery/AA0000A1B2C3/sensors', { sn: warm(1) });
    await gateway.restart();
    const ears = await gateway.connect('device');
    await ears.subscribeAsync('do/#');
    await gateway.publish('has/esp-1/AA0000A1B2C3/SENSOR', warm(18));
    await gateway.set('node/loft/interval', 30);
    await until(() => ears.heard[0]?.topic === 'do/esp-1/AA0000A1B2C3/TelePeriod');
    expect(await gateway.history('node/loft/temperature')).toEqual([18]);
    expect(gateway.state('node/loft/name')).toBe('Loft');
    expect(gateway.info('node/loft')).toMatchObject({ family: 'tasmota', model: 'Generic', firmware: '14.3.0' });
  });

  test.for([
    ['withdrawing its will', 'tele/loft/LWT', ''],
    ['discovery', DISCOVERY, config({ t: 'loft', ft: 'home/%topic%/%prefix%/' })],
  ])('may change, and a device that says so by %s keeps its node', async ([, topic, payload]) => {
    const { gateway } = await site();
    await gateway.publish('tele/loft/SENSOR', warm(1));
    await gateway.publish(topic, payload);
    await gateway.publish('home/loft/tele/SENSOR', warm(2));
    expect([gateway.nodes(), await gateway.history('node/loft/temperature')]).toEqual([['loft'], [1, 2]]);
  });
});

describe('accounts', () => {
  const send = (client, topic, payload = '1') =>
    client.publishAsync(topic, typeof payload === 'string' ? payload : JSON.stringify(payload), { qos: 1 });

  test('an automation may command a device and use the topics around it, but not report for it', async () => {
    const { gateway } = await site();
    await gateway.publish('tele/plug/STATE', STATE);
    const automation = await gateway.connect('automation', { protocolVersion: 5 });
    for (const topic of ['cmnd/plug/POWER', 'stat/plug/note', 'tele/vision', 'house/stat/POWER'])
      await send(automation, topic);
    for (const topic of ['stat/plug/POWER', 'tele/new/SENSOR'])
      await expect(send(automation, topic)).rejects.toMatchObject({ code: 0x87 });
    expect(gateway.nodes()).toEqual(['plug']);
  });

  test("discovery cannot redirect another account's node, nor aim commands at topics that are not its own", async () => {
    const { gateway, commands } = await site();
    await gateway.publish('tele/plug/SENSOR', warm(1));
    await gateway.publish(DISCOVERY, config({ t: 'plug' }));
    const { body } = await gateway.http('accounts/other', { as: 'admin', method: 'PUT', body: { role: 'device' } });
    const other = await gateway.connect(null, { username: 'other', password: body.password, protocolVersion: 5 });
    for (const topic of [DISCOVERY, 'cmnd/plug/POWER', 'tele/plug/LWT'])
      await expect(send(other, topic)).rejects.toMatchObject({ code: 0x87 });
    for (const fields of [
      { t: 'plug', dn: 'Taken' },
      { t: 'plug', tp: ['cmnd', 'x', 'y'] },
      { t: 'own', ft: 'mesh/main/node/plug/%prefix%' },
    ])
      await send(other, 'tasmota/discovery/BB0000000001/config', config(fields));
    expect(await gateway.metric('broken_messages_total{family="unknown"}')).toBe(3);

    await send(other, 'tasmota/discovery/BB0000000001/config', config({ t: 'plug', ft: 'mine/%prefix%' }));
    await send(other, 'mine/tele/SENSOR', warm(99));
    await gateway.publish('tele/plug/SENSOR', warm(2));
    await gateway.set('node/plug/interval', 30);
    expect(await gateway.history('node/plug/temperature')).toEqual([1, 2]);
    expect([gateway.state('node/plug/name'), await commands()]).toEqual(['plug', ['cmnd/plug/TelePeriod 30']]);
  });

  test("discovery sent ahead of a device does not capture another account's device", async () => {
    const { gateway, commands } = await site();
    const { body } = await gateway.http('accounts/other', { as: 'admin', method: 'PUT', body: { role: 'device' } });
    const other = await gateway.connect(null, { username: 'other', password: body.password });
    await send(other, DISCOVERY, config({ t: 'plug', dn: 'Taken', tp: ['do', 'stat', 'tele'] }));
    await gateway.publish('tele/plug/SENSOR', warm(1));
    await gateway.set('node/plug/interval', 30);
    expect([gateway.state('node/plug/name'), await commands()]).toEqual(['plug', ['cmnd/plug/TelePeriod 30']]);
  });
});
