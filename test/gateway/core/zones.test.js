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

test('a zone id must be an id, and only an empty zone can be removed', async () => {
  const core = await groundFloor();
  expect(await core.set('node/hall/zone', 'Ground floor/#')).toMatchObject({ code: 'bad_value' });
  expect(await core.set('zone/ground/remove', true)).toMatchObject({ code: 'conflict' });
  for (const id of ['hall', 'den']) await core.set(`node/${id}/remove`, true);
  await core.set('zone/ground/remove', true);
  expect(core.ids('zone')).toEqual([]);
});
