// The core's own tests call it directly. These hold that its changes reach the topics, the disk and the routes.
import { expect, test } from 'vitest';
import { scriptedGateway } from '../support/scripted.js';

test('removing a node clears its topics, ends its commands and keeps its history', async () => {
  const gateway = await scriptedGateway();
  const interval = { type: 'number', role: 'automation', device: true };
  await gateway.report('plug', { interval: 300 }, { description: { properties: { interval } } });
  await gateway.report('plug', { temperature: 20 });
  await gateway.set('node/plug/interval', 60);
  await gateway.set('node/plug/remove', true);
  const topics = new Set(gateway.heard.map(({ topic }) => topic).filter((topic) => /\/plug\/(info|state)/.test(topic)));
  expect([...topics].filter((topic) => gateway.latest(topic))).toEqual([]);
  expect(gateway.results('node/plug/interval').at(-1).status).toBe('failed');
  await gateway.restart();
  expect([gateway.nodes(), await gateway.history('node/plug/temperature')]).toEqual([[], [20]]);
});

test('a timeout that passed while the gateway was down takes effect before the first publish', async () => {
  const gateway = await scriptedGateway();
  await gateway.report('hall', { motion: true });
  await gateway.advance(10);
  await gateway.restart({ meanwhile: () => gateway.clock.advance(3590) });
  await gateway.advance(100);
  await gateway.report('hall', { illuminance: 12 });
  expect(gateway.states('node/hall/motion')).toEqual([true, false]);
  expect(gateway.events('node/hall/motion')).toHaveLength(1);
  expect((await gateway.http('nodes/hall/history/motion')).body.points.at(-1)).toEqual({
    at: '2026-03-01T08:01:30.000Z',
    value: false,
  });
});

test('a late reading is stored in the order of its time, and the state payload keeps the newer one', async () => {
  const gateway = await scriptedGateway();
  await gateway.report('hall', { temperature: 21 });
  await gateway.report('hall', { temperature: 19 }, { age: 60_000 });
  const at = '2026-03-01T08:00:00.000Z';
  expect(gateway.all(gateway.topic('node/hall/temperature', 'state'))).toEqual([
    { value: 21, unit: '°C', at, since: at, source: 'hall' },
  ]);
  expect(await gateway.history('node/hall/temperature')).toEqual([19, 21]);
});
