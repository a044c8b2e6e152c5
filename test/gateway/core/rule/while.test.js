import { expect, test } from 'vitest';
import { FakeClock } from '../../../support/fake-clock.js';
import { House, hallway } from '../../../support/house.js';

test('a lamp follows motion, says when it will go off, and a return keeps it on', async () => {
  const { house, lamp, walkThrough, status } = await hallway({ with: { brightness: 30 } });
  await walkThrough();
  expect([lamp.on, lamp.brightness, status()]).toEqual([true, 30, 'active']);
  expect(Date.parse(house.state('rule/hall/off_at'))).toBe(house.clock.wall() + 60_000);
  await house.pass(50);
  await walkThrough();
  await house.pass(59);
  expect(lamp.switched).toEqual([true]);
  await house.pass(1);
  expect([lamp.switched, status(), house.state('rule/hall/off_at')]).toEqual([[true, false], 'idle', null]);
  expect(house.events('rule/hall/ran')).toMatchObject([{ cause: 'node/hall/motion' }]);
  expect(house.events('rule/hall/ended')).toHaveLength(1);
  expect(house.statePayloads('node/lamp/on').at(-1).by).toBe('rule/hall');
});

test('neither a new rule, a restart, a walk test, a disarmed sensor nor a restored level switches on', async () => {
  const { house, lamp, walkThrough } = await hallway();
  await house.set('rule/hall/enabled', false);
  await house.sense('hall', { motion: true });
  await house.set('rule/hall/enabled', true);
  await house.define('level', { while: { value: 'node/hall/motion', is: true }, switch: ['node/lamp'] });
  await house.cut(1);
  await house.sense('hall', { motion: false });
  await house.sense('hall', { motion: true }, { sense: 'restored' });
  await house.sense('hall', { motion: false });
  await house.set('walk_test', 60);
  await walkThrough();
  await house.pass(60);
  await house.set('node/hall/armed', false);
  await walkThrough();
  expect(lamp.offers).toBe(0);
});

test('an on that is not confirmed is given up, and a lamp that a hand then lights is left alone', async () => {
  const { house, lamp, walkThrough } = await hallway();
  lamp.deaf = true;
  await walkThrough();
  await house.pass(11);
  lamp.deaf = false;
  await house.flip('lamp', true);
  await house.pass(120);
  expect([lamp.on, lamp.switched]).toEqual([true, []]);
});

test('a lamp that obeyed and whose answer was lost is switched off all the same', async () => {
  const { house, lamp, walkThrough } = await hallway();
  lamp.mute = true;
  await walkThrough();
  await house.pass(60);
  expect(lamp.switched).toEqual([true, false]);
});

test('a lamp whose answer comes after the on was given up is switched off too', async () => {
  const { house, lamp, walkThrough } = await hallway();
  lamp.mute = true;
  await walkThrough();
  await house.pass(15);
  lamp.mute = false;
  const { command } = house.changes.findLast(({ type }) => type === 'command');
  await house.sense('lamp', { on: true }, { answer: { command: command.id } });
  await house.pass(45);
  expect(lamp.switched).toEqual([true, false]);
});

test.each(['stays', 'is removed'])(
  'an off is tried each minute and through a power cut while its rule %s',
  async (fate) => {
    const { house, lamp, walkThrough } = await hallway();
    await walkThrough();
    lamp.deaf = true;
    if (fate === 'is removed') await house.set('rule/hall/remove', true);
    await house.pass(61);
    await house.cut(3_600);
    for (let minute = 0; minute < 5; minute++) {
      const before = lamp.offers;
      await house.pass(60);
      expect(lamp.offers).toBeGreaterThan(before);
    }
    lamp.deaf = false;
    await house.pass(3);
    await house.sense('lamp', { on: true });
    expect(lamp.switched).toEqual([true, false]);
  },
);

test('`if` is judged at each cause until it passes, is told once a visit, and never switches off', async () => {
  const { house, lamp, walkThrough } = await hallway({ if: [{ value: 'node/hall/illuminance', below: 20 }] });
  await house.sense('hall', { illuminance: 85 });
  await walkThrough();
  await walkThrough();
  await house.sense('hall', { illuminance: 5 });
  expect(lamp.on).toBe(false);
  expect(house.events('rule/hall/skipped')).toMatchObject([{ reason: 'node/hall/illuminance is 85, not below 20.' }]);
  await walkThrough();
  await house.sense('hall', { illuminance: 300 });
  await house.pass(50);
  await walkThrough();
  await house.pass(50);
  expect(lamp.switched).toEqual([true]);
});

test.each([
  [{}, []],
  [{ adopt: true }, [false]],
])('with %o, a lamp that was on already is switched %o', async (changes, switched) => {
  const { house, lamp, walkThrough } = await hallway(changes);
  await house.flip('lamp', true);
  await walkThrough();
  await house.pass(61);
  expect(lamp.switched).toEqual(switched);
});

test('of two rules on one lamp, the last to end switches it off, also where one names its zone', async () => {
  const { house, lamp, walkThrough } = await hallway();
  house.report('stairs', { motion: false });
  await house.set('node/lamp/zone', 'ground');
  await house.define('stairs', { while: { motion: 'node/stairs' }, switch: ['zone/ground'], off_after: 100 });
  await walkThrough();
  await walkThrough('stairs');
  await house.pass(99);
  expect(lamp.switched).toEqual([true]);
  await house.pass(1);
  expect(lamp.switched).toEqual([true, false]);
});

test('a lamp that was lit just before a power cut is switched off, and one lit by hand after it is not', async () => {
  const { house, lamp, walkThrough } = await hallway();
  const disk = house.saveDisk();
  await walkThrough();
  await house.cut(30, disk);
  await house.sense('lamp', { on: true });
  await house.pass(60);
  expect(lamp.switched).toEqual([true, false]);

  await house.cut(30);
  await house.sense('lamp', { on: false });
  await house.flip('lamp', true);
  await house.pass(120);
  expect(lamp.on).toBe(true);
});

test.each(['its own switch', 'a setter'])(
  'a lamp that is switched off by %s stays off until the rule would have ended',
  async (how) => {
    const { house, lamp, walkThrough, status } = await hallway();
    await walkThrough();
    await house.pass(1);
    await (how === 'a setter' ? house.set('node/lamp/on', false) : house.flip('lamp', false));
    await house.pass(30);
    await house.cut(1);
    await walkThrough();
    expect([lamp.on, status()]).toEqual([false, 'overridden']);
    await house.pass(61);
    await walkThrough();
    expect([lamp.on, status()]).toEqual([true, 'active']);
  },
);

test.each([
  ['boots', (house) => house.sense('lamp', {}, { uptime: 0 })],
  ['has connected anew', (house) => house.sense('lamp', {}, { connected: true })],
  ['was offline', (house) => house.sense('lamp', {}, { presence: 'gone' })],
])('a lamp that is off because it %s is not overridden', async (_, losePower) => {
  const { house, lamp, walkThrough } = await hallway();
  await walkThrough();
  await house.pass(5);
  await losePower(house);
  await house.flip('lamp', false);
  expect(lamp.on).toBe(false);
  await walkThrough();
  expect(lamp.on).toBe(true);
});

test('a frost guard holds until its upper value, needs a live reading, and fails to off', async () => {
  const house = new House();
  const heater = house.addRelay('heater');
  house.report('loft', { temperature: 3 });
  await house.define('frost', {
    while: { value: 'node/loft/temperature', below: 5, until: 7 },
    switch: ['node/heater'],
  });
  await house.sense('loft', { temperature: 2 }, { sense: 'restored' });
  await house.sense('loft', { temperature: 2 }, { age: null });
  const states = [heater.on];
  for (const temperature of [4, 6.9, 7, 6, 4]) {
    await house.sense('loft', { temperature });
    states.push(heater.on);
  }
  expect(states).toEqual([false, true, true, false, false, true]);
  await house.pass(3_601);
  expect([house.state('node/loft/status'), heater.on]).toEqual(['overdue', false]);
});

test('a span of time is taken up after a restart, once its lamp is back, and not while the clock is behind', async () => {
  const house = new House({ clock: new FakeClock('2026-03-01T17:00:00Z') });
  const porch = house.addRelay('porch');
  await house.define('porch', { while: { from: '18:00', to: '23:00' }, switch: ['node/porch'] });
  porch.deaf = true;
  await house.cut(7_200);
  await house.pass(30);
  porch.deaf = false;
  await house.sense('porch', { on: false });
  await house.cut(60);
  expect([porch.switched, house.state('rule/porch/off_at')]).toEqual([[true], '2026-03-01T23:00:00.000Z']);
  house.clock.step(-86_400);
  await house.pass(2);
  expect([house.state('clock'), porch.switched]).toEqual(['behind', [true, false]]);
});

test('a rule outlives a rename and a replaced sensor, is broken while its lamp is gone, and mends itself', async () => {
  const { house, lamp, walkThrough, status } = await hallway();
  house.report('spare', { motion: false });
  await house.set('node/hall/name', 'Entrance');
  await house.set('node/spare/replaces', 'hall');
  await walkThrough('spare');
  expect(lamp.on).toBe(true);

  expect(await house.set('node/lamp/remove', true)).toMatchObject({ status: 'confirmed', needed_by: ['rule/hall'] });
  expect([status(), house.state('rule/hall/fault')]).toEqual(['broken', 'There is no node/lamp.']);
  const again = house.addRelay('lamp');
  expect(status()).toBe('idle');
  await walkThrough('spare');
  expect(again.on).toBe(true);
});

test('disabling an active rule switches off, and lengthening its time does not', async () => {
  const { house, lamp, walkThrough, status } = await hallway();
  await walkThrough();
  await house.define('hall', { while: { motion: 'node/hall' }, switch: ['node/lamp'], off_after: 600 });
  expect(lamp.on).toBe(true);
  await house.set('rule/hall/enabled', false, { as: 'automation' });
  expect([lamp.on, status()]).toEqual([false, 'disabled']);
});

test("an off counts from a zone's clear, also where that fell due while the gateway was down", async () => {
  const { house, lamp } = await hallway();
  await house.set('node/hall/zone', 'ground');
  await house.set('node/hall/timeout', 30);
  await house.define('hall', { while: { motion: 'zone/ground' }, switch: ['node/lamp'], off_after: 60 });
  await house.sense('hall', { motion: true });
  await house.cut(91);
  expect(lamp.switched).toEqual([true, false]);
});

test('an off is tried as soon as its device is heard, also just after a try by the clock', async () => {
  const { house, lamp, walkThrough } = await hallway();
  await walkThrough();
  lamp.deaf = true;
  await house.pass(60 + 12.5);
  lamp.deaf = false;
  await house.sense('lamp', {});
  expect(lamp.switched).toEqual([true, false]);
});

test('a device that answers each off with on is not flooded', async () => {
  const { house, lamp, walkThrough } = await hallway();
  await walkThrough();
  house.driver.send = () => ++lamp.offers && !house.report('lamp', { on: true });
  await house.pass(660);
  expect(lamp.offers).toBeLessThan(50);
});

test("a slow lamp's echo of an off that an on has overtaken is no hand", async () => {
  const { house, lamp, status } = await hallway({ off_after: 0 });
  lamp.mute = true;
  for (const motion of [true, false, true]) await house.sense('hall', { motion });
  for (const on of [true, true, false, false, true, true]) await house.sense('lamp', { on });
  await house.pass(30);
  expect([lamp.on, status()]).toEqual([true, 'active']);
  await house.sense('hall', { motion: false });
  expect(lamp.on).toBe(false);
});

test('a test event lights a lamp for a second, and is one run', async () => {
  const { house, lamp } = await hallway({ off_after: 0 });
  await house.set('node/hall/test', true);
  expect(lamp.on).toBe(true);
  await house.pass(1);
  expect([lamp.on, house.events('rule/hall/ran').length]).toEqual([false, 1]);
});

test('a lamp that a hand has switched off is lit by no rule until the overridden one would have ended', async () => {
  const { house, lamp, walkThrough } = await hallway();
  await walkThrough();
  await house.flip('lamp', false);
  await house.define('day', { while: { from: '06:00', to: '22:00' }, switch: ['node/lamp'] });
  await house.pass(59);
  expect(lamp.on).toBe(false);
  await house.pass(1);
  expect(lamp.on).toBe(true);
});

test("a hand's switching of a rule's lamp is committed at once", async () => {
  const { house, walkThrough } = await hallway();
  const flushes = () => house.changes.filter(({ type }) => type === 'flush').length;
  await walkThrough();
  const before = flushes();
  await house.flip('lamp', false);
  expect([before, flushes()]).toEqual([0, 1]);
});

test('a lamp that connects long after a power cut is still found on', async () => {
  const { house, lamp, walkThrough } = await hallway();
  const disk = house.saveDisk();
  await walkThrough();
  await house.cut(30, disk);
  await house.pass(3_600);
  await house.sense('lamp', {}, { connected: true });
  await house.sense('lamp', { on: true });
  await house.pass(60);
  expect(lamp.switched).toEqual([true, false]);
});

test('a relay that says how it stands after a restart is no cause', async () => {
  const house = new House();
  const lamp = house.addRelay('lamp');
  house.addRelay('wall');
  await house.flip('wall', true);
  await house.define('copy', { while: { value: 'node/wall/on', is: true }, switch: ['node/lamp'] });
  await house.cut(1);
  for (const on of [true, true, false]) await house.flip('wall', on);
  expect(lamp.offers).toBe(0);
  await house.flip('wall', true);
  expect(lamp.on).toBe(true);
});

async function frostGuard(source) {
  const house = new House();
  const heater = house.addRelay('heater');
  house.report('loft', { temperature: 3 });
  await house.set('node/loft/zone', 'top');
  await house.define('frost', { while: { value: `${source}/temperature`, below: 5 }, switch: ['node/heater'] });
  await house.sense('loft', { temperature: 3 });
  return { house, heater };
}

test("a member's reading is a cause for its zone's temperature, also where the mean stays the same", async () => {
  expect((await frostGuard('zone/top')).heater.on).toBe(true);
});

test('a probe that fails on a node that stays online fails to off, and a glitch changes nothing', async () => {
  const { house, heater } = await frostGuard('node/loft');
  const states = [];
  for (const temperature of [-127, 3, -127, -127, -127, 3]) {
    await house.sense('loft', { temperature });
    states.push(heater.on);
    await house.pass(200);
  }
  expect(states).toEqual([true, true, true, true, false, true]);
});

test('a new rule hears a sensor that no rule has watched until then', async () => {
  const { house, walkThrough } = await hallway();
  const porch = house.addRelay('porch');
  await walkThrough('drive');
  await walkThrough('drive');
  await house.define('porch', { while: { motion: 'node/drive' }, switch: ['node/porch'] });
  await walkThrough('drive');
  expect(porch.switched).toEqual([true, false]);
});
