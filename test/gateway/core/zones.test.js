import { expect, test } from 'vitest';
import { Core } from '../../support/core.js';

async function groundFloor() {
  const core = new Core();
  for (const id of ['hall', 'den']) {
    core.report(id, { motion: false });
    await core.set(`node/${id}/zone`, 'ground');
  }
  return core;
}

test('a zone moves while any member does, and names the member in each event', async () => {
  const core = await groundFloor();
  for (const [id, motion] of [
    ['hall', true],
    ['den', true],
    ['hall', false],
    ['den', false],
  ])
    core.report(id, { motion });
  expect(core.states('zone/ground/motion')).toEqual([false, true, false]);
  expect(core.events('zone/ground/motion')).toMatchObject([
    { node: 'hall', first: true, source: 'ground' },
    { node: 'den', first: false },
  ]);
  expect(core.events('zone/ground/clear')).toHaveLength(1);
  expect(core.history('zone/ground/motion')).toEqual([false, true, false]);
});

test('neither a disarmed member, a disarmed zone nor a member that moves in fires the zone', async () => {
  const core = await groundFloor();
  await core.set('node/hall/armed', false);
  core.report('hall', { motion: true });
  await core.set('node/hall/test', true);
  core.report('shed', { motion: true });
  await core.set('node/shed/zone', 'ground');
  await core.set('zone/ground/armed', false);
  core.report('den', { motion: true });
  expect([core.state('zone/ground/motion'), core.events('zone/ground/motion')]).toEqual([true, []]);
});

test("a zone's hold counts from the last detection, across a restart", async () => {
  const core = await groundFloor();
  await core.set('zone/ground/hold', 300);
  core.report('hall', { motion: true });
  core.report('hall', { motion: false });
  core.restart(200);
  core.advance(99);
  expect(core.state('zone/ground/motion')).toBe(true);
  core.advance(1);
  expect(core.state('zone/ground/motion')).toBe(false);
});

test("a zone's temperature is the mean of the members that are online", async () => {
  const core = await groundFloor();
  core.report('hall', { temperature: 20 });
  core.report('den', { temperature: 23 });
  core.report('den', {}, { presence: 'gone' });
  await core.set('node/hall/zone', null);
  expect(core.states('zone/ground/temperature')).toEqual([null, 20, 21.5, 20, null]);
});

test('only an empty zone can be removed', async () => {
  const core = await groundFloor();
  expect(await core.set('zone/ground/remove', true)).toMatchObject({ code: 'conflict' });
  for (const id of ['hall', 'den']) await core.set(`node/${id}/remove`, true);
  await core.set('zone/ground/remove', true);
  expect(core.ids('zone')).toEqual([]);
});

test('a zone is found or made by its name, and an old name makes a new one', async () => {
  const core = await groundFloor();
  expect(await core.set('node/hall/zone', 'Room 5')).toMatchObject({ status: 'confirmed', value: 'room-5' });
  expect(core.states('zone/room-5/name')).toEqual(['Room 5']);
  expect(await core.set('node/den/zone', ' ROOM  5')).toMatchObject({ value: 'room-5' });
  expect(await core.set('zone/room-5/zone', 'Étage 1/#')).toMatchObject({ value: 'etage-1' });
  expect(core.state('zone/etage-1/name')).toBe('Étage 1/#');
  await core.set('zone/ground/name', 'Cellar');
  expect(await core.set('node/den/zone', 'Cellar')).toMatchObject({ value: 'ground' });
  expect(await core.set('node/den/zone', 'Ground')).toMatchObject({ value: 'ground-2' });
});

test("a probe that is not ambient is left out of its zone's temperature", async () => {
  const core = await groundFloor();
  core.report('hall', { temperature: 20 });
  core.report('den', { temperature: -18 });
  await core.set('node/den/ambient', false);
  expect(core.state('zone/ground/temperature')).toBe(20);
  core.report('hall', { ambient: 0 });
  expect([core.state('node/hall/ambient'), core.state('zone/ground/temperature')]).toEqual([0, 20]);
});

/** The house holds the ground floor, which holds hall and den, and the attic, which holds loft. */
async function house() {
  const core = await groundFloor();
  core.report('loft', { motion: false });
  await core.set('node/loft/zone', 'attic');
  for (const id of ['ground', 'attic']) await core.set(`zone/${id}/zone`, 'house');
  await core.set('zone/house/zone', 'street');
  return core;
}

test('each zone around a sensor fires one event for a detection, and moves while an inner one is held', async () => {
  const core = await house();
  await core.set('zone/ground/hold', 60);
  for (const id of ['hall', 'loft']) core.report(id, { motion: true });
  for (const id of ['hall', 'loft']) core.report(id, { motion: false });
  core.restart(59);
  for (const id of ['house', 'street']) {
    expect(core.events(`zone/${id}/motion`)).toMatchObject([
      { node: 'hall', first: true },
      { node: 'loft', first: false },
    ]);
    expect(core.state(`zone/${id}/motion`)).toBe(true);
  }
  core.advance(1);
  expect(core.history('zone/street/motion')).toEqual([false, true, false]);
  expect(core.events('zone/street/clear')).toHaveLength(1);
});

test('a disarmed room fires no zone around it, and a walk test covers all that is inside', async () => {
  const core = await house();
  await core.set('zone/ground/armed', false);
  core.report('hall', { motion: true });
  await core.set('zone/street/walk_test', 60);
  core.report('loft', { motion: true });
  expect([core.events('zone/house/motion'), core.events('node/loft/walk').length]).toEqual([[], 1]);
});

test("an outer zone's temperature is the mean of its sensors, and follows a room that moves out", async () => {
  const core = await house();
  for (const [id, temperature] of Object.entries({ hall: 20, den: 22, loft: 30 })) core.report(id, { temperature });
  expect(core.state('zone/street/temperature')).toBe(24);
  core.report('loft', { motion: true });
  await core.set('zone/attic/zone', null);
  expect([core.state('zone/street/temperature'), core.state('zone/street/motion')]).toEqual([21, false]);
});

test('a circle of zones is rejected, and so are too many levels and removing a zone that holds one', async () => {
  const core = await house();
  expect((await core.set('zone/street/zone', 'attic')).reason).toContain('street in attic in house in street');
  expect(await core.set('zone/attic/zone', 'attic')).toMatchObject({ code: 'bad_value' });
  for (let level = 4; level <= 8; level++)
    await core.set(`zone/${level === 4 ? 'street' : `l${level - 1}`}/zone`, `l${level}`);
  expect(await core.set('zone/l8/zone', 'l9')).toMatchObject({ code: 'limit' });
  for (const id of ['hall', 'den', 'loft']) await core.set(`node/${id}/zone`, null);
  expect(await core.set('zone/house/remove', true)).toMatchObject({ code: 'conflict' });
});
