import { expect, test } from 'vitest';
import { bytes } from '#devices/simulated/zigbee/bytes.js';
import { CLUSTER } from '#devices/simulated/zigbee/zcl.js';
import { layoutOf } from '#devices/zigbee/child/exposes.js';
import { splitPresses } from '#devices/zigbee/child/presses.js';
import { zigbeeSite } from '../../support/zigbee.js';

test('each press is an event with its fields, and a radio retry or a restart is none', async () => {
  const { gateway, pair, flush, restart } = await zigbeeSite();
  const [button, dimmer, legrand] = await Promise.all(
    ['button', 'dimmer', 'legrandSwitch'].map((model) => pair(model)),
  );
  const actions = ({ path }) => gateway.events(`${path}/press`).map(({ action }) => action);

  for (const kind of ['single', 'single', 'double']) button.press(kind);
  for (const device of [button, button, legrand, legrand]) device.send(CLUSTER.onOff, bytes(0x11, 200, 0x00));
  dimmer.command(CLUSTER.level, 0x01, 0, 70);
  await flush();
  expect(actions(button)).toEqual(['single', 'single', 'double', 'long']);
  expect(actions(legrand)).toEqual(['off', 'off']);
  expect(gateway.events(`${dimmer.path}/press`)).toMatchObject([{ action: 'brightness_move_up', rate: 70 }]);

  const states = gateway.states(`${button.path}/action`);
  expect(states).toEqual(actions(button));
  await restart();
  await flush();
  expect([actions(button).length, gateway.states(`${button.path}/action`)]).toEqual([4, states]);
});

test('a press takes the keys that are not state, as plain values', () => {
  const layout = layoutOf([{ type: 'numeric', name: 'battery', property: 'battery', access: 1, unit: '%' }]);
  const payload = { action: 'unlock', action_source: 2, action_color: { x: 0.3 }, button: 'left', battery: 80 };
  expect(splitPresses(payload, layout)).toEqual({
    presses: [{ action: 'unlock', source: 2, color_x: 0.3, button: 'left' }],
    rest: { battery: 80 },
  });
  expect(splitPresses({ action: '', action_rate: null, angle: 5 }, layout)).toEqual({
    presses: [],
    rest: { angle: 5 },
  });
});
