import { expect, test } from 'vitest';
import { CLUSTER } from '#devices/simulated/zigbee/zcl.js';
import { until } from '../../support/system.js';
import { zigbeeSite } from '../../support/zigbee.js';

const isOn = (light) => light.attribute(CLUSTER.onOff, 0) === 1;

test('a binding waits for its remote through a restart, works with the gateway off, and follows a replaced lamp', async () => {
  const { gateway, stick, device, steps, pair, outcome, restart } = await zigbeeSite();
  const [button, lamp, spare, sensor] = await Promise.all(
    ['button', 'colorBulb', 'bulb', 'aqara'].map((one) => pair(one)),
  );
  const bindings = `${button.path}/bindings`;
  const bound = () => button.bindings.destinationsOf(CLUSTER.onOff).filter((to) => !to.address?.startsWith('00124b'));
  expect(gateway.state(bindings)).toEqual([]);
  expect(await outcome(bindings, [sensor.address])).toMatchObject({ status: 'failed', code: 'unsupported' });

  button.listening = false;
  expect((await gateway.set(bindings, { add: { node: lamp.address } })).status).toBe('queued');
  await restart();
  expect([bound(), gateway.state(bindings)]).toEqual([[], []]);
  button.listening = true;
  button.press();
  await expect
    .poll(() => gateway.state(bindings))
    .toEqual([{ endpoint: 1, node: lamp.address, node_endpoint: 11, clusters: ['genOnOff'] }]);

  await restart({ meanwhile: () => button.press() });
  expect(isOn(lamp)).toBe(true);
  await until(() => gateway.state(`${lamp.path}/on`) === true);
  const presses = gateway.events(`${button.path}/press`).length;
  button.press();
  await until(() => gateway.state(`${lamp.path}/on`) === false);
  expect(gateway.events(`${button.path}/press`)).toHaveLength(presses + 1);

  await gateway.set('group/hall/name', 'Hall');
  await outcome(`${lamp.path}/groups`, ['Hall']);
  await gateway.set(`${spare.path}/replaces`, lamp.address);
  await expect.poll(bound).toEqual([{ address: spare.address, endpoint: 1 }]);
  await expect.poll(() => spare.groups.numbers).toEqual([1]);
  await expect.poll(() => gateway.state(bindings)).toMatchObject([{ node: lamp.address, node_endpoint: 1 }]);

  await gateway.http('site', { method: 'PUT', body: 'nodes: {desk: {name: Desk}}', as: 'installer' });
  for (const [id, plannedAs, shown] of [
    [lamp.address, 'desk', 'desk'],
    ['desk', null, lamp.address],
  ]) {
    await gateway.set(`node/${id}/planned_as`, plannedAs);
    await expect.poll(() => gateway.state(bindings)).toMatchObject([{ node: shown }]);
  }

  // A bulb that refuses to report is read when its remote is heard.
  const mute = device('bulb');
  mute.unreportable.add(CLUSTER.onOff);
  await gateway.set('pairing', 60);
  stick.air.join(mute);
  await until(() => steps(mute).some(({ step }) => step === 'ready'));
  await outcome(`${mute.path}/groups`, ['hall']);
  mute.bindings.clear();
  expect(await outcome(bindings, [{ group: 'hall' }])).toMatchObject({ status: 'confirmed' });
  expect(bound()).toEqual([{ group: 1 }]);
  button.press();
  await until(() => gateway.state(`${mute.path}/on`) && gateway.state(`${lamp.path}/on`));

  await gateway.set('group/hall/remove', true);
  await expect.poll(bound).toEqual([]);
}, 90_000);
