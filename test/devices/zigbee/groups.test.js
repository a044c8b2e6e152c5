import { expect, test } from 'vitest';
import { CLUSTER } from '#devices/simulated/zigbee/zcl.js';
import { until } from '../../support/system.js';
import { zigbeeSite } from '../../support/zigbee.js';

const isOn = (light) => light.attribute(CLUSTER.onOff, 0) === 1;
/** IKEA's converter sends this first if a bulb is still fading. */
const isStop = ({ cluster, command }) => cluster === CLUSTER.level && command === 0x03;
const isSwitching = (frame) => frame.specific && frame.cluster !== CLUSTER.groups && !isStop(frame);

/** Gives how each light was told to switch while `act` ran: by a group's number, or 'own' for a frame of its own. */
async function framesDuring(lights, act) {
  for (const light of lights) light.received.length = 0;
  await act();
  return lights.map(({ received }) => received.filter(isSwitching).map(({ group }) => group ?? 'own'));
}

test("a group's members switch in one frame, and one that misses it is found out and sent its own", async () => {
  const { gateway, pair, outcome, restart } = await zigbeeSite();
  const lights = await Promise.all([pair('bulb'), pair('colorBulb'), pair('bulb')]);
  const [first, second, third] = lights;
  const send = (property, value, fields) =>
    framesDuring(lights, async () =>
      expect(await outcome(`group/hall/${property}`, value, fields)).toMatchObject({ status: 'confirmed' }),
    );

  await gateway.set('group/hall/number', 7);
  for (const light of lights)
    expect(await outcome(`${light.path}/groups`, { add: 'hall' })).toMatchObject({ status: 'confirmed' });
  expect(lights.map(({ groups }) => groups.numbers)).toEqual([[7], [7], [7]]);
  expect(gateway.state(`${second.path}/groups`)).toEqual([{ group: 7, endpoint: 11 }]);
  await restart();
  expect(gateway.state('group/hall/members').map(({ node }) => node)).toEqual(lights.map(({ address }) => address));

  expect(await send('on', true)).toEqual([[7], [7], [7]]);
  expect(await send('color_temperature', 2700, { transition: 0.1 })).toEqual([[7], [7], [7]]);

  // The first stops reporting, and the third misses the frame.
  first.bindings.clear();
  third.hearsGroups = false;
  expect(await send('brightness', 40)).toEqual([[7], [7], ['own']]);
  expect(lights.map((light) => gateway.state(`${light.path}/brightness`))).toEqual([40, 40, 40]);

  // A bulb that is off may hold the very level that it is now to be dimmed to.
  third.byHand({ on: false });
  await send('brightness', 40);
  await until(() => isOn(third));

  // A dimming that was missed is not made up for once the lamps have been switched off.
  const dimming = await gateway.set('group/hall/brightness', 80);
  await outcome('group/hall/on', false);
  await until(() =>
    gateway.results('group/hall/brightness').some((one) => one.request === dimming.request && one.final),
  );
  expect(lights.map(isOn)).toEqual([false, false, false]);
  third.hearsGroups = true;

  // The third is asked to leave while it has no power, and is back before it has heard that.
  third.listening = false;
  const leaving = outcome(`${third.path}/groups`, { remove: 'hall' });
  await until(() => gateway.state(`${third.path}/pending`)?.some(({ property }) => property === 'groups'));
  expect(await send('on', true)).toEqual([['own'], ['own'], []]);
  third.listening = true;
  third.byHand({ on: false });
  expect(await leaving).toMatchObject({ status: 'confirmed' });
  expect(await send('toggle', true)).toEqual([[7], [7], []]);

  third.groups.capacity = 0;
  expect(await outcome(`${third.path}/groups`, ['hall'])).toMatchObject({ status: 'failed', code: 'refused' });
  expect(await send('on', true)).toEqual([[7], [7], []]);

  // A bulb that a remote has put in the group is found at the next start.
  third.groups.capacity = 8;
  await restart({ meanwhile: () => third.groups.add(1, 7) });
  await until(() => gateway.state('group/hall/members').length === 3);

  await gateway.set('group/hall/remove', true);
  await until(() => lights.every(({ groups }) => groups.numbers.length === 0));
}, 90_000);

test("a zone's lights get a group only when that is asked for, which then follows them as they come and go", async () => {
  const { gateway, stick, pair, outcome, restart } = await zigbeeSite();
  const lights = await Promise.all([pair('bulb'), pair('bulb'), pair('colorBulb'), pair('bulb'), pair('plug')]);
  const [first, second, third, fourth, freezer] = lights;
  const send = (value) => framesDuring(lights, () => outcome('zone/hall/on', value));
  /** Waits until these lights are all in one group and no other, and gives its number. */
  async function groupOf(...members) {
    const [number] = await until(() => {
      const numbers = [...new Set(members.flatMap(({ groups }) => groups.numbers))];
      return numbers.length === 1 && members.every(({ groups }) => groups.numbers.length === 1) && numbers;
    });
    await gateway.set('scan', true);
    return number;
  }
  for (const light of lights) await gateway.set(`${light.path}/zone`, 'hall');
  await restart();
  expect(await send(true)).toEqual([['own'], ['own'], ['own'], ['own'], []]);
  await send(false);
  expect(lights.flatMap(({ groups }) => groups.numbers)).toEqual([]);

  await gateway.set('zigbee_zone_groups', true);
  const number = await groupOf(first, second, third, fourth);
  expect([freezer.groups.numbers, gateway.state(`${first.path}/groups`)]).toEqual([[], []]);

  await gateway.publish('mote/pir/motion', 0);
  await gateway.set('rule/hall/definition', { while: { motion: 'node/pir' }, switch: ['zone/hall'] });
  const visit = await framesDuring(lights, async () => {
    await gateway.publish('mote/pir/motion', 1);
    await until(() => lights.slice(0, 4).every((light) => gateway.state(`${light.path}/on`)));
    await gateway.publish('mote/pir/motion', 0);
    await until(() => gateway.state('zone/hall/on') === false);
  });
  expect(visit).toEqual([...Array(4).fill([number, number]), []]);

  // A bulb that is moved or removed while it has no power is still in the group, so the others get another.
  fourth.listening = false;
  await gateway.set(`${fourth.path}/zone`, 'loft');
  await until(() => !first.groups.numbers.includes(number));
  const next = await groupOf(first, second, third);
  fourth.listening = true;
  expect(await send(true)).toEqual([[next], [next], [next], [], []]);

  third.listening = false;
  await gateway.set(`${third.path}/remove`, true);
  await restart();
  third.listening = true;
  await send(false);
  expect([first, second, third].map(isOn)).toEqual([false, false, true]);
  await until(() => !first.groups.numbers.includes(next));
  const last = await groupOf(first, second);
  expect(await send(true)).toEqual([[last], [last], [], [], []]);

  await gateway.set('zigbee_zone_groups', false);
  stick.air.rejoin(fourth);
  await until(() => [first, second, fourth].every(({ groups }) => groups.numbers.length === 0));
}, 90_000);
