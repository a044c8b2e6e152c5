import { expect, test } from 'vitest';
import { CONTROLS } from '#schemas/properties.js';
import { JINJA } from '../../support/home-assistant.js';
import { describeWith } from '../../support/needs.js';
import { login, site } from './home-assistant-site.js';

const { on, brightness, color } = CONTROLS;
const BULB = { on, brightness, color, color_temperature: { ...CONTROLS.color_temperature, min: 2200, max: 4000 } };
const settable = (property) => ({ role: 'automation', device: true, ...property });
const choice = (...choices) => ({ type: 'choice', choices });
const PERCENT = settable({ type: 'number', min: 0, max: 100 });
const readings = (values) => ({ readings: Object.entries(values).map(([property, value]) => ({ property, value })) });
const lightOf = async (ha, id) => JSON.parse((await ha.settle()).latest.get(ha.entity(id).state_topic));

test('a light takes brightness, colour and a transition in one command, and shows what the bulb says', async () => {
  const { gateway, ha, devices, declare, follow } = await site();
  await declare('bulb', BULB);
  const entities = [...ha.entities.keys()].filter((id) => /bulb.*(on|toggle|brightness|color\w*)$/.test(id));
  expect(entities).toEqual(['motegate/main/node/bulb/light/on']);
  expect(await lightOf(ha, 'light.bulb')).toEqual({ state: null });

  const orange = { state: 'ON', brightness: 40, color: { r: 255, g: 128, b: 0 } };
  await ha.send('light.bulb', 'command', { ...orange, transition: 2 });
  expect(devices.commands).toEqual(['bulb brightness 40 over 2', 'bulb on true over 2', 'bulb color #ff8000 over 2']);
  expect(await lightOf(ha, 'light.bulb')).toEqual({ ...orange, color_mode: 'rgb' });

  await follow(1);
  await ha.send('light.bulb', 'command', { state: 'ON', color_temp: 6500 });
  await ha.send('light.bulb', 'command', { state: 'OFF', transition: 0.5 });
  expect(devices.commands.slice(3)).toEqual(['bulb color_temperature 4000', 'bulb on false over 0.5']);
  const off = { state: 'OFF', brightness: 40, color_mode: 'color_temp', color_temp: 4000 };
  expect([await lightOf(ha, 'light.bulb'), await lightOf(await login(gateway), 'light.bulb')]).toEqual([off, off]);
});

test("a light's commands are judged by the setters, whoever sends whatever", async () => {
  const { gateway, ha, devices, declare } = await site();
  await declare('bulb', BULB);
  devices.report('bulb', readings({ on: true }));
  const { command_topic: topic, state_topic: state } = ha.entity('light.bulb');
  const bad = ['', 'null', '[1]', { state: 'ON', color: { r: 300 } }, { state: 'ON', color: null }];
  for (const payload of [...bad, { state: 'ON', brightness: 101 }, { state: 'OFF', transition: 'slow' }]) {
    await gateway.publish(topic, payload, { as: 'automation' });
  }
  for (const as of ['viewer', 'device']) await gateway.publish(topic, { state: 'OFF' }, { as });
  await gateway.publish(state, { state: 'OFF' }, { as: 'admin', retain: true });
  const codes = gateway.all('mesh/main/node/bulb/result').map(({ code }) => code);
  expect(codes).toEqual([...bad.map(() => 'bad_value'), 'out_of_range', 'bad_value', 'forbidden', 'forbidden']);
  expect([devices.commands, await lightOf(ha, 'light.bulb')]).toEqual([[], { state: 'ON' }]);
});

test("each of a device's lights is its own, and their parts keep their entities", async () => {
  const { ha, devices, declare } = await site();
  await declare('dimmer', { on_left: on, brightness_left: brightness, on_right: on });
  await ha.send('light.dimmer_left', 'command', { state: 'ON', brightness: 10, transition: 1 });
  expect(devices.commands).toEqual(['dimmer brightness_left 10 over 1', 'dimmer on_left true over 1']);
  const enabled = ['switch.dimmer_on_left', 'switch.dimmer_on_right'].map((id) => ha.entity(id).enabled_by_default);
  expect(enabled).toEqual([false, undefined]);
});

describeWith([JINJA], 'Home Assistant', () => {
  test("a press is an event with the device's own word, or `other`, and is never replayed", async () => {
    const { gateway, ha, devices, declare } = await site();
    await declare('remote', { action: choice('rotate_left', 'it\'s "on"', 'scene_*') });
    const types = [];
    for (const action of ['double', 'rotate_left', 'it\'s "on"', 'scene_4']) {
      devices.report('remote', { presses: [{ action, button: 2 }] });
      const event = JSON.parse(await ha.read('event.remote_press', 'state', 'value'));
      expect(event).toMatchObject({ action, button: 2 });
      types.push(event.event_type);
    }
    expect(types).toEqual(['double', 'rotate_left', 'it\'s "on"', 'other']);
    expect(ha.entity('event.remote_press').event_types).toEqual(expect.arrayContaining(types));
    expect((await login(gateway)).client.heard.filter(({ topic }) => /press|action/.test(topic))).toEqual([]);
  });

  test('a cover is shown by its position, or else by its last command', async () => {
    const { ha, devices, declare } = await site();
    await declare('blind', { state: settable(choice('OPEN', 'CLOSE', 'STOP')), position: PERCENT, tilt: PERCENT });
    await declare('gate', { state: settable(choice('OPEN', 'CLOSE')) });
    await ha.send('cover.blind', 'command', ha.entity('cover.blind').payload_stop);
    await ha.send('cover.blind', 'set_position', '30');
    await ha.send('cover.blind', 'tilt_command', '80');
    await ha.send('cover.gate', 'command', 'CLOSE');
    expect(devices.commands).toEqual(['blind state STOP', 'blind position 30', 'blind tilt 80', 'gate state CLOSE']);
    expect([await ha.read('cover.blind', 'position'), await ha.read('cover.blind', 'tilt_status')]).toEqual([
      '30',
      '80',
    ]);
    expect([await ha.show('cover.gate'), ha.entity('cover.gate').payload_stop]).toEqual([['closed'], null]);
    expect(ha.entity('number.blind_position').unique_id).toBe('motegate/main/node/blind/number/position');
  });

  test('a lock shows where its bolt is, not what it was told', async () => {
    const { ha, devices, declare } = await site();
    const bolt = choice('locked', 'unlocked', 'not_fully_locked');
    await declare('door', { state: settable({ type: 'boolean' }), lock_state: bolt });
    await ha.send('lock.door', 'command', ha.entity('lock.door').payload_lock);
    expect([devices.commands, await ha.show('lock.door')]).toEqual([['door state true'], ['unknown']]);
    devices.report('door', readings({ lock_state: 'not_fully_locked' }));
    expect(await ha.show('lock.door')).toEqual(['JAMMED']);
  });

  test('a thermostat has its set point, its temperature, and the modes that Home Assistant knows', async () => {
    const { ha, devices, declare } = await site();
    const target = settable({ type: 'number', unit: '°C', min: 5, max: 30, step: 0.5 });
    await declare('stove', { current_heating_setpoint: target });
    await declare('valve', {
      temperature: { type: 'number', unit: '°C' },
      occupied_heating_setpoint: { ...target, about: 'temperature' },
      system_mode: settable(choice('off', 'heat', 'sleep')),
      running_state: choice('idle', 'heat'),
      preset: settable(choice('none', 'eco')),
    });
    expect(ha.entity('climate.valve')).toMatchObject({ modes: ['off', 'heat'], preset_modes: ['eco'], max_temp: 30 });
    expect(ha.entity('select.valve_system_mode').enabled_by_default).toBeUndefined();
    devices.report('valve', readings({ temperature: 18.5, running_state: 'heat' }));
    await ha.send('climate.valve', 'temperature_command', '21.5');
    await ha.send('climate.valve', 'mode_command', 'heat');
    const shown = [];
    for (const option of ['temperature_state', 'current_temperature', 'mode_state', 'action'])
      shown.push(await ha.read('climate.valve', option));
    expect(shown).toEqual(['21.5', '18.5', 'heat', 'heating']);
    expect(await ha.read('climate.stove', 'mode_state')).toBe('heat');
  });
});
