// Lights, covers, locks and thermostats over Wi-Fi.
import { describe, expect, test } from 'vitest';
import { FakeClock } from '../support/fake-clock.js';
import { testGateway } from '../support/gateway.js';

/** `ask` sets a property of the node `a`, lets the device answer, and gives what the device was sent. */
async function site(filter, ...messages) {
  const gateway = await testGateway({ clock: new FakeClock() });
  const ears = await gateway.connect('automation');
  await ears.subscribeAsync(filter);
  for (const message of messages) await gateway.publish(...message);
  async function ask(property, value, answers, fields) {
    await gateway.set(`node/a/${property}`, value, fields);
    await ears.unsubscribeAsync('nothing');
    const sent = ears.heard.splice(0).map(({ topic, text }) => `${topic} ${text}`);
    expect(gateway.results(`node/a/${property}`).at(-1).status).toBe('sent');
    for (const answer of answers) await gateway.publish(...answer);
    await expect.poll(() => gateway.results(`node/a/${property}`).at(-1).status).toBe('confirmed');
    return sent;
  }
  const states = (...names) => names.map((name) => gateway.state(`node/a/${name}`));
  return { gateway, ask, states };
}

describe('Tasmota', () => {
  const result = (fields) => ['stat/a/RESULT', { POWER: 'ON', ...fields }];
  const BULB = { Dimmer: 4, Color: '0A05000000', HSBColor: '30,100,4', White: 0, CT: 250, Channel: [4, 2, 0, 0, 0] };

  test("a light's state follows it, with the colour apart from the brightness", async () => {
    const { gateway, states } = await site('cmnd/#', result(BULB));
    expect(states('on', 'brightness', 'color', 'color_temperature')).toEqual([true, 4, '#ff8000', 4000]);
    await gateway.publish('tele/a/STATE', { POWER: 'ON', Dimmer: 100, Color: '0,17,255,0,0' });
    expect(states('brightness', 'color')).toEqual([100, '#0011ff']);
  });

  test('a white light has no colour, and a colour light that shows white has', async () => {
    const white = await site('cmnd/#', result({ Dimmer: 50, Color: '4040', HSBColor: '0,0,0', CT: 327 }));
    const colour = await site('cmnd/#', result({ Dimmer: 50, Color: '0000004040', HSBColor: '0,0,0', CT: 327 }));
    expect([white, colour].map(({ gateway }) => 'color' in gateway.info('node/a').properties)).toEqual([false, true]);
  });

  test('a rounded echo confirms what was asked, and its repeats do not change it', async () => {
    const { gateway, ask, states } = await site('cmnd/#', result(BULB));
    const teal = result({ Dimmer: 30, Color: '09454D0000', HSBColor: '187,87,30', CT: 370 });
    expect(await ask('brightness', 30, [result({ Dimmer: 30 })], { transition: 2 })).toEqual([
      'cmnd/a/Speed2 4',
      'cmnd/a/Dimmer 30',
    ]);
    expect(await ask('color_temperature', 2700, [result({ CT: 370 })])).toEqual(['cmnd/a/CT 370']);
    expect(await ask('color', '#107080', [teal])).toEqual(['cmnd/a/Color2 #20dfff']);
    await gateway.publish(...teal);
    expect(states('color', 'color_temperature')).toEqual(['#107080', 2700]);
    expect(await gateway.set('node/a/color_temperature', 9000)).toMatchObject({ code: 'out_of_range' });
  });

  test('a shutter is a cover, also when it is inverted, and its command is done once it moves', async () => {
    const shutter = (Position, Direction, Target) => ['stat/a/RESULT', { Shutter2: { Position, Direction, Target } }];
    const discovery = ['tasmota/discovery/AA0000A1B2C3/config', { t: 'a', ft: '%prefix%/%topic%/', sho: [0, 1] }];
    const { gateway, ask, states } = await site('cmnd/#', discovery, shutter(100, 0, 100));
    expect(states('position_2', 'state_2')).toEqual([0, 'CLOSE']);
    expect(await ask('position_2', 70, [shutter(100, 1, 30)])).toEqual(['cmnd/a/ShutterPosition2 30']);
    expect(await ask('state_2', 'STOP', [shutter(60, 0, 60)])).toEqual(['cmnd/a/ShutterPosition2 STOP']);
    await gateway.publish('tele/a/SENSOR', shutter(0, 0, 0)[1]);
    expect(states('position_2', 'state_2')).toEqual([100, 'OPEN']);
  });
});

describe('ESPHome', () => {
  const COMMANDS = ['a/+/+/command', 'a/+/+/+/command'];
  const config = (path, fields) => [
    `homeassistant/${path.replace('/', '/a/')}/config`,
    { stat_t: `a/${path}/state`, cmd_t: `a/${path}/command`, dev: { sw: '2024.10.0 (Oct 25)' }, ...fields },
  ];
  const LAMP = config('light/lamp', { schema: 'json', supported_color_modes: ['color_temp', 'rgb'], brightness: true });
  const lamp = (fields) => ['a/light/lamp/state', { state: 'ON', brightness: 255, color: {}, ...fields }];
  const sent = (body) => [`a/light/lamp/command ${JSON.stringify(body)}`];

  test('a light is set, fades, and follows its own changes', async () => {
    const { gateway, ask, states } = await site(COMMANDS, LAMP, lamp({ color_temp: 250 }));
    expect(await ask('brightness', 33, [lamp({ brightness: 83 })], { transition: 1.5 })).toEqual(
      sent({ state: 'ON', brightness: 84, transition: 1.5 }),
    );
    expect(await ask('color', '#ff8001', [lamp({ color: { r: 255, g: 127, b: 0 } })])).toEqual(
      sent({ state: 'ON', color: { r: 255, g: 128, b: 1 } }),
    );
    expect(await ask('color_temperature', 2700, [lamp({ color_temp: 369 })])).toEqual(
      sent({ state: 'ON', color_temp: 370 }),
    );
    expect(await ask('brightness', 0, [lamp({ state: 'OFF' })])).toEqual(sent({ state: 'OFF' }));
    await gateway.publish(...lamp({ brightness: 51, color: { r: 0, g: 0, b: 255 } }));
    expect(states('on', 'brightness', 'color', 'color_temperature')).toEqual([true, 20, '#0000ff', 2700]);
  });

  test("a light after a relay is the node's second, in all of its properties", async () => {
    const { ask, states } = await site(COMMANDS, config('switch/fan'), LAMP, lamp());
    expect(states('on', 'on_2', 'brightness_2')).toEqual([undefined, true, 100]);
    expect(await ask('on_2', false, [lamp({ state: 'OFF' })])).toEqual(sent({ state: 'OFF' }));
  });

  test("a sensor never writes a light's property, whichever is announced first", async () => {
    const sensor = [config('sensor/brightness'), ['a/sensor/brightness/state', '512']];
    const [early, late] = [
      await site(COMMANDS, ...sensor, LAMP, lamp()),
      await site(COMMANDS, LAMP, lamp(), ...sensor),
    ];
    expect(early.states('brightness', 'brightness_2')).toEqual([512, 100]);
    expect(late.states('brightness_sensor', 'brightness')).toEqual([512, 100]);
  });

  test('without discovery a light has what its state shows', async () => {
    const { ask } = await site(COMMANDS, ['esphome/discover/a', { name: 'a' }], lamp());
    expect(await ask('brightness', 20, [lamp({ brightness: 51 })])).toEqual(sent({ state: 'ON', brightness: 51 }));
  });

  test('a cover and a lock on one node each get their own commands', async () => {
    const cover = config('cover/blind', {
      pos_t: 'a/cover/blind/position/state',
      set_pos_t: 'a/cover/blind/position/command',
    });
    const [blind, door] = ['cover/blind', 'lock/door'].map((path) => (word) => [`a/${path}/state`, word]);
    const { gateway, ask, states } = await site(COMMANDS, cover, config('lock/door'), blind('closed'), door('JAMMED'));
    expect(states('state', 'state_2', 'lock_state_2')).toEqual(['CLOSE', false, 'not_fully_locked']);
    expect(await ask('position', 40, [blind('opening')])).toEqual(['a/cover/blind/position/command 40']);
    await gateway.publish('a/cover/blind/position/state', '38');
    expect(await ask('state_2', true, [door('LOCKING'), door('LOCKED')])).toEqual(['a/lock/door/command LOCK']);
    expect(states('position', 'state', 'lock_state_2')).toEqual([38, 'OPEN', 'locked']);
  });

  test('a thermostat has a setpoint within its range, a mode, and the temperature that it measures', async () => {
    const at = (part, leaf = 'state') => `a/climate/room/${part}/${leaf}`;
    const climate = config('climate/room', {
      ...{ stat_t: undefined, cmd_t: undefined, modes: ['off', 'heat'], min_temp: 10, max_temp: 30 },
      ...{ mode_stat_t: at('mode'), mode_cmd_t: at('mode', 'command'), act_t: at('action'), curr_temp_t: at('now') },
      ...{ temp_stat_t: at('target'), temp_cmd_t: at('target', 'command') },
    });
    const { gateway, ask, states } = await site(COMMANDS, climate, [at('mode'), 'off'], [at('now'), '18.5']);
    expect(gateway.info('node/a').properties.occupied_heating_setpoint).toMatchObject({
      max: 30,
      about: 'temperature',
    });
    expect(states('system_mode', 'temperature')).toEqual(['off', 18.5]);
    expect(await ask('occupied_heating_setpoint', 21, [[at('target'), '21.0']])).toEqual([
      `${at('target', 'command')} 21`,
    ]);
    await ask('system_mode', 'heat', [
      [at('mode'), 'heat'],
      [at('action'), 'heating'],
    ]);
    expect(states('running_state')).toEqual(['heat']);
  });
});
