import { expect, test } from 'vitest';
import { CONTROLS } from '#schemas/properties.js';
import { testGateway } from '../../support/gateway.js';
import { JINJA, readTopics, render } from '../../support/home-assistant.js';
import { describeWith } from '../../support/needs.js';
import { login, site } from './home-assistant-site.js';

describeWith([JINJA], 'Home Assistant', () => {
  test('shows the readings and settings of nodes, zones and the gateway', async () => {
    const { gateway, ha, follow } = await site();
    await gateway.publish('mote/door', { contact: true, mode: 'night' });
    await gateway.set('node/hall/zone', 'ground');
    await gateway.publish('mote/hall/motion', '1');
    await follow();
    const expected = {
      'sensor.hall_temperature': '21.5',
      'binary_sensor.hall_motion': 'on',
      'binary_sensor.hall_alarms': 'off',
      'switch.hall_armed': 'on',
      'number.hall_hold': '0',
      'number.hall_temperature_max': 'unknown',
      'binary_sensor.door_contact': 'off',
      'sensor.door_mode': 'night',
      'binary_sensor.ground_motion': 'on',
      'sensor.motegate_main_clock': 'ok',
      'select.motegate_main_admit': 'always',
    };
    expect(await ha.show(...Object.keys(expected))).toEqual(Object.values(expected));
    expect(ha.entity('sensor.hall_temperature')).toMatchObject({ device_class: 'temperature' });
    expect(ha.entity('number.hall_hold')).toMatchObject({ min: 0, max: 86_400, unit_of_measurement: 's' });
    expect(ha.entity('number.hall_temperature_offset')).toMatchObject({ min: -20, max: 20 });
    expect(ha.entity('number.door_hold')).toBeUndefined();
  });

  test('commands go through the setters, which refuse what is out of range', async () => {
    const { gateway, ha } = await site();
    await ha.send('switch.hall_armed', 'command', ha.entity('switch.hall_armed').payload_off);
    for (const hold of ['30', '99999']) await ha.send('number.hall_hold', 'command', hold);
    expect(await ha.show('switch.hall_armed', 'number.hall_hold')).toEqual(['off', '30']);
    expect(gateway.results('node/hall/hold').at(-1).code).toBe('out_of_range');
  });

  test('a choice called "none" can be chosen, and is not shown as unknown', async () => {
    const { gateway, ha, declare } = await site();
    await declare('siren', { tone: { type: 'choice', choices: ['none', 'bell'], role: 'automation', device: true } });
    const select = ha.entity('select.siren_tone');
    expect(select.options).toEqual(['(none)', 'bell']);
    expect(render([[select.value_template, '']])).toEqual(['None']);
    for (const option of select.options) {
      await ha.client.publishAsync(select.command_topic, render([[select.command_template, option]])[0], { qos: 1 });
      await expect.poll(() => ha.show('select.siren_tone')).toEqual([option]);
    }
    expect(gateway.states('node/siren/tone').slice(-2)).toEqual(['none', 'bell']);
  });

  test('a silent node is unavailable, except for the entities that say so', async () => {
    const { gateway, ha } = await site();
    await gateway.set('node/hall/expected_interval', 60);
    await gateway.advance(61);
    const ids = ['sensor.hall_temperature', 'sensor.hall_status', 'binary_sensor.hall_alarms'];
    expect(await ha.show(...ids)).toEqual(['unavailable', 'overdue', 'on']);
    const { availability } = ha.entity('sensor.hall_temperature');
    expect(availability.map(({ topic }) => topic)).toEqual([
      'mesh/main/state/status',
      'mesh/main/node/hall/state/status',
    ]);
    expect(ha.devices.get('motegate_main_node_hall').availability_mode).toBe('all');
  });

  test('a detection is one event, and a restart of either side is none', async () => {
    const { gateway, ha } = await site();
    const events = ({ client }) => client.heard.filter(({ topic }) => topic.includes('/event/'));
    await gateway.publish('mote/hall/motion', '1');
    const [state] = await ha.show('event.hall_detection');
    expect(JSON.parse(state)).toMatchObject({ event_type: 'motion', source: 'hall', first: true });
    expect(events(ha)).toHaveLength(1);

    expect(events(await login(gateway))).toEqual([]);
    await gateway.restart();
    const again = await login(gateway);
    expect(await again.show('binary_sensor.hall_motion')).toEqual(['on']);
    expect(events(again)).toEqual([]);
    expect([...again.entities.keys()]).toEqual([...ha.entities.keys()]);
  });

  test('every template copes with a state that is withdrawn', async () => {
    const { ha, declare } = await site();
    await declare('bulb', CONTROLS);
    const templates = [...ha.entities.values()]
      .filter(({ platform }) => platform !== 'event')
      .flatMap((entity) => [...Object.entries(entity), ...entity.availability.flatMap(Object.entries)])
      .filter(([option]) => option.endsWith('_template'));
    const rendered = render(templates.map(([, template]) => [template, '']));
    expect(new Set(rendered)).toEqual(
      new Set(['None', 'OFF', 'offline', '{"alarms": [], "details": []}', '{"problems": []}']),
    );
  });
});

test('a rename changes the name and no id, whatever the name holds', async () => {
  const { gateway, ha, follow } = await site();
  const [before, name] = [[...ha.entities.keys()], 'A #1 + "b"\t{{ c }}\\'];
  await gateway.set('node/hall/name', name);
  await gateway.set('node/hall/zone', 'ground');
  await follow();
  await gateway.set('zone/ground/name', 'Ground floor');
  await follow();
  expect(ha.devices.get('motegate_main_node_hall').device).toMatchObject({ name, suggested_area: 'Ground floor' });
  expect([...ha.entities.keys()].filter((id) => !id.includes('/zone/'))).toEqual(before);
});

test("a new node's first discovery waits for its name and zone, but not for ever", async () => {
  const { gateway, ha, follow } = await site();
  const configs = (id) => ha.client.heard.filter(({ topic }) => topic.endsWith(`_node_${id}/config`));
  const first = (id) => JSON.parse(configs(id)[0].text).device;
  await gateway.publish('mote/unattended/temperature', '20');
  await follow(6);
  expect(configs('unattended')).toHaveLength(1);
  await gateway.set('pairing', 600);
  for (const id of ['a1', 'b2', 'c3', 'd4']) await gateway.publish(`mote/${id}/temperature`, '20');
  await follow(60);
  await gateway.set('node/a1/name', 'Porch');
  await gateway.set('node/b2/name', 'Loft');
  await gateway.set('node/d4/remove', true);
  await follow(5);
  await gateway.set('node/a1/zone', 'garden');
  await follow(1);
  expect(first('a1')).toMatchObject({ name: 'Porch', suggested_area: 'garden' });
  await follow(5);
  expect([first('b2').name, configs('c3')]).toEqual(['Loft', []]);
  await follow(50);
  expect([first('c3').name, configs('d4')]).toEqual(['c3', []]);
});

test('only a meter is summed, and a period that is over has no statistics', async () => {
  const { ha, declare } = await site();
  const units = { energy: 'kWh', energy_today: 'kWh', energy_yesterday: 'kWh', energy_period: 'Wh', power: 'W' };
  await declare(
    'plug',
    Object.fromEntries(Object.entries(units).map(([name, unit]) => [name, { type: 'number', unit }])),
  );
  const classes = Object.keys(units).map((name) => ha.entity(`sensor.plug_${name}`).state_class);
  expect(classes).toEqual(['total_increasing', 'total_increasing', undefined, undefined, 'measurement']);
});

test('a replacement keeps the entities that the new device has too, and a removal leaves none', async () => {
  const { gateway, ha, follow } = await site();
  const ofNodes = () => [...ha.entities.keys()].filter((id) => id.includes('/node/'));
  const thermometer = ha.entity('sensor.hall_temperature').unique_id;
  await gateway.publish('mote/spare/temperature', '19');
  await follow();
  await gateway.set('node/spare/replaces', 'hall');
  await follow();
  expect(ofNodes()).toContain(thermometer);
  expect(ofNodes().filter((id) => /spare|motion|battery/.test(id))).toEqual([]);
  expect(ha.devices.get('motegate_main_node_hall').components).not.toHaveProperty('sensor-battery');

  await gateway.set('node/hall/remove', true);
  await follow();
  expect(ofNodes()).toEqual([]);
  expect([...(await login(gateway)).devices.keys()]).toEqual(['motegate_main']);
});

test('a plug that turns out to be a bulb is a light and no longer a switch', async () => {
  const { ha, declare } = await site();
  await declare('lamp', { on: CONTROLS.on });
  expect(ha.entity('switch.lamp')).toBeDefined();
  await declare('lamp', { brightness: CONTROLS.brightness });
  expect([ha.entity('switch.lamp'), ha.entity('light.lamp')?.platform]).toEqual([undefined, 'light']);
});

test('an ESPHome node is shown once: by its own discovery while that stands, and otherwise by ours', async () => {
  const { gateway, ha, follow } = await site();
  const state = 'loft/sensor/air/state';
  const config = { name: 'Air', stat_t: state, dev_cla: 'temperature', unit_of_meas: '°C', uniq_id: 'ESPsensorair' };
  const announce = (prefix, body) => gateway.publish(`${prefix}/sensor/loft/air/config`, body, { retain: true });
  const shownBy = (each) => [each.foreign.size, each.devices.has('motegate_main_node_loft')];
  await announce('homeassistant', config);
  await gateway.publish(state, '19.5');
  await follow();
  expect(gateway.state('node/loft/temperature')).toBe(19.5);
  expect([shownBy(ha), shownBy(await login(gateway))]).toEqual([
    [1, false],
    [1, false],
  ]);

  await announce('homeassistant', '');
  await announce('motegate', config);
  await follow();
  expect(shownBy(ha)).toEqual([0, true]);
  await announce('homeassistant', config);
  await follow();
  expect(shownBy(ha)).toEqual([1, false]);
});

test("Home Assistant may delete an ESPHome device's discovery, but may write neither that nor its state", async () => {
  const { gateway, follow } = await site();
  const [config, state] = ['homeassistant/sensor/loft/air/config', 'loft/sensor/air/state'];
  await gateway.publish(config, { name: 'Air', stat_t: state, dev_cla: 'temperature' }, { retain: true });
  await gateway.publish(state, '19.5', { retain: true });
  const retainedAfter = async (as, topic, payload) => {
    await gateway.publish(topic, payload, { as, retain: true });
    await follow(1);
    const client = await gateway.connect('admin');
    await client.subscribeAsync(topic);
    await client.unsubscribeAsync(topic);
    return client.heard[0]?.text;
  };
  expect(await retainedAfter('automation', config, '{}')).toContain('Air');
  expect(await retainedAfter('viewer', config, '')).toContain('Air');
  expect(await retainedAfter('automation', state, '')).toBe('19.5');
  expect(await retainedAfter('automation', config, '')).toBeUndefined();
  await gateway.publish(state, '20.5');
  expect(gateway.state('node/loft/temperature')).toBe(20.5);
});

test('readings publish no discovery', async () => {
  const { gateway, ha, follow } = await site();
  await follow();
  const before = ha.client.heard.length;
  await gateway.publish('mote/hall', { temperature: 22, motion: true });
  await follow();
  expect(ha.client.heard.slice(before).filter(({ topic }) => !topic.startsWith('mesh/'))).toEqual([]);
});

test("nobody else can write the view's topics, even while it is off, and other programs' discovery passes", async () => {
  const [ours, theirs] = ['motegate_main_node_hall', 'boiler'].map((id) => `homeassistant/device/${id}/config`);
  const off = await testGateway();
  await off.publish(ours, 'forged', { as: 'admin', retain: true });
  await off.stop();
  const gateway = await testGateway({ homeassistant: true, data: off.data });
  const ha = await login(gateway);
  for (const as of ['admin', 'device']) await gateway.publish(ours, 'forged', { as, retain: true });
  await gateway.publish(theirs, '{}', { retain: true });
  await ha.settle();
  expect(ha.client.heard.map(({ text }) => text)).not.toContain('forged');
  expect([...ha.foreign]).toEqual([theirs]);
});

test('it can subscribe to every entity of a large site', async () => {
  const gateway = await testGateway({ homeassistant: true });
  const device = await gateway.connect('device');
  const reading = JSON.stringify({ temperature: 20, motion: false });
  await Promise.all(Array.from({ length: 150 }, (_, i) => device.publishAsync(`mote/n${i}`, reading, { qos: 1 })));
  const ha = await login(gateway);
  const states = new Set([...ha.entities.values()].flatMap(readTopics).filter((topic) => topic.includes('/node/')));
  expect(states.size).toBeGreaterThan(2_500);
  expect([...states].filter((topic) => topic.includes('/state/') && !ha.latest.has(topic))).toEqual([]);
});
