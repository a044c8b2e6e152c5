import { expect, test } from 'vitest';
import { CONTROLS } from '#schemas/properties.js';
import { JINJA } from '../../support/home-assistant.js';
import { describeWith } from '../../support/needs.js';
import { login, site } from './home-assistant-site.js';

describeWith([JINJA], 'rules and zones in Home Assistant', () => {
  test('a rule is a switch with its status, which stays available while the rule is broken', async () => {
    const { gateway, ha, devices, declare, follow } = await site();
    await declare('lamp', { on: CONTROLS.on });
    await gateway.set('rule/night/definition', {
      while: { motion: 'node/hall' },
      switch: ['node/lamp'],
      off_after: 60,
    });
    await follow(1);
    const shown = () =>
      ha.show('switch.night', 'sensor.night_status', 'sensor.night_off_at', 'binary_sensor.night_fault');
    expect(await shown()).toEqual(['on', 'idle', 'unknown', 'off']);
    expect(ha.entity('switch.night').entity_category).toBeUndefined();
    for (const level of [1, 0]) await gateway.publish('mote/hall/motion', level);
    expect(await shown()).toEqual(['on', 'active', expect.stringMatching(/^2026-.*Z$/), 'off']);

    await ha.send('switch.night', 'command', 'False');
    await expect.poll(shown).toEqual(['off', 'disabled', 'unknown', 'off']);
    expect(devices.commands).toEqual(['lamp on true', 'lamp on false']);
    await ha.send('switch.night', 'command', 'True');
    await gateway.set('node/lamp/remove', true);
    expect(await shown()).toEqual(['on', 'broken', 'unknown', 'on']);
    await gateway.set('rule/night/remove', true);
    await follow(1);
    expect(ha.entity('switch.night')).toBeUndefined();
  });

  test("a zone's lights are one light, for as long as it has any", async () => {
    const { gateway, ha, devices, declare, follow } = await site();
    await declare('relay', { on: CONTROLS.on });
    await declare('bulb', { on: CONTROLS.on, brightness: CONTROLS.brightness });
    await gateway.set('node/relay/zone', 'stairs');
    await gateway.set('node/relay/light', true);
    await follow(1);
    expect(ha.entity('light.stairs').supported_color_modes).toEqual(['onoff']);
    await gateway.set('node/bulb/zone', 'stairs');
    await follow(1);
    expect(ha.entity('light.stairs').supported_color_modes).toEqual(['brightness']);

    await ha.send('light.stairs', 'command', { state: 'ON', brightness: 40 });
    const states = () => ['relay/on', 'bulb/on', 'bulb/brightness'].map((path) => gateway.state(`node/${path}`));
    await expect.poll(states).toEqual([true, true, 40]);
    const { state_topic: topic } = ha.entity('light.stairs');
    for (const each of [await ha.settle(), await login(gateway)])
      expect(JSON.parse(each.latest.get(topic))).toEqual({ state: 'ON', brightness: 40 });
    await ha.send('light.stairs', 'command', { state: 'OFF', transition: 2 });
    expect(devices.commands.slice(-2)).toEqual(['relay on false over 2', 'bulb on false over 2']);

    for (const id of ['relay', 'bulb']) await gateway.set(`node/${id}/light`, false);
    await follow(1);
    expect([ha.entity('light.stairs'), ha.entity('switch.stairs')]).toEqual([undefined, undefined]);
  });
});
