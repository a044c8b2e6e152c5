import { expect, test } from 'vitest';
import { scriptedGateway } from '../../support/scripted.js';

async function groundFloor() {
  const gateway = await scriptedGateway();
  for (const id of ['hall', 'den']) {
    await gateway.report(id, { motion: false });
    await gateway.set(`node/${id}/zone`, 'ground');
  }
  return gateway;
}

test('a zone moves while any member does, and names the member in each event', async () => {
  const gateway = await groundFloor();
  for (const [id, motion] of [
    ['hall', true],
    ['den', true],
    ['hall', false],
    ['den', false],
  ])
    await gateway.report(id, { motion });
  expect(gateway.states('zone/ground/motion')).toEqual([false, true, false]);
  expect(gateway.events('zone/ground/motion')).toMatchObject([
    { node: 'hall', first: true, source: 'ground' },
    { node: 'den', first: false },
  ]);
  expect(gateway.events('zone/ground/clear')).toHaveLength(1);
  expect(await gateway.history('zone/ground/motion')).toEqual([false, true, false]);
});

test('neither a disarmed member, a disarmed zone nor a member that moves in fires the zone', async () => {
  const gateway = await groundFloor();
  await gateway.set('node/hall/armed', false);
  await gateway.report('hall', { motion: true });
  await gateway.set('node/hall/test', true);
  await gateway.report('shed', { motion: true });
  await gateway.set('node/shed/zone', 'ground');
  await gateway.set('zone/ground/armed', false);
  await gateway.report('den', { motion: true });
  expect([gateway.state('zone/ground/motion'), gateway.events('zone/ground/motion')]).toEqual([true, []]);
});

test("a zone's hold counts from the last detection, across a restart", async () => {
  const gateway = await groundFloor();
  await gateway.set('zone/ground/hold', 300);
  await gateway.report('hall', { motion: true });
  await gateway.report('hall', { motion: false });
  await gateway.restart({ meanwhile: () => gateway.clock.advance(200) });
  await gateway.advance(99);
  expect(gateway.state('zone/ground/motion')).toBe(true);
  await gateway.advance(1);
  expect(gateway.state('zone/ground/motion')).toBe(false);
});

test("a zone's temperature is the mean of the members that are online", async () => {
  const gateway = await groundFloor();
  await gateway.report('hall', { temperature: 20 });
  await gateway.report('den', { temperature: 23 });
  await gateway.report('den', {}, { presence: 'gone' });
  await gateway.set('node/hall/zone', null);
  expect(gateway.states('zone/ground/temperature')).toEqual([null, 20, 21.5, 20, null]);
});

test('a zone id must be an id, and only an empty zone can be removed', async () => {
  const gateway = await groundFloor();
  expect(await gateway.set('node/hall/zone', 'Ground floor/#')).toMatchObject({ code: 'bad_value' });
  expect(await gateway.set('zone/ground/remove', true)).toMatchObject({ code: 'conflict' });
  for (const id of ['hall', 'den']) await gateway.set(`node/${id}/remove`, true);
  await gateway.set('zone/ground/remove', true);
  expect((await gateway.http('zones')).body).toEqual([]);
});
