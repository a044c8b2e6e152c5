// biome-ignore-all lint/suspicious/noThenProperty: `then` is a word of the rules' language.
// How rules are wired to the broker, the problems, history and HTTP. Their behaviour is tested in core/rule.
import { Ajv } from 'ajv';
import { expect, test } from 'vitest';
import { FakeClock } from '../support/fake-clock.js';
import { testGateway } from '../support/gateway.js';
import { stallCommits } from '../support/locked-disk.js';
import { obedientDevices } from '../support/obedient.js';
import { until } from '../support/system.js';

const HALL = { while: { motion: 'node/hall' }, switch: ['node/lamp'], off_after: 60 };

async function site() {
  const devices = obedientDevices();
  const gateway = await testGateway({ clock: new FakeClock(), extraDrivers: devices.drivers });
  devices.plug('lamp');
  await gateway.publish('mote/hall/motion', 0);
  return { gateway, devices };
}

test('a rule is set over HTTP as bare JSON, and a broken one is a problem, also after a restart', async () => {
  const { gateway, devices } = await site();
  const put = (as) => gateway.http('rules/hall/set/definition', { as, method: 'PUT', body: HALL });
  expect([(await put('automation')).status, (await put('installer')).status]).toEqual([403, 200]);
  await gateway.publish('mote/hall/motion', 1);
  expect(devices.commands).toEqual(['lamp on true']);
  expect((await gateway.http('events?rule=hall')).body.events).toMatchObject([
    { event: 'configured' },
    { event: 'ran' },
  ]);

  await gateway.set('node/lamp/remove', true);
  await gateway.restart();
  expect(gateway.state('problems')).toEqual([
    { code: 'rule_broken', reason: expect.stringMatching(/"hall".*node\/lamp/) },
  ]);
  devices.plug('lamp');
  await gateway.settle();
  expect(gateway.problems()).toEqual([]);
});

test("a rule's request is confirmed only once it is on disk, though it is done at once", async () => {
  const { gateway } = await site();
  await gateway.publish('mote/porch/motion', 0);
  const definition = { when: { event: 'node/hall/motion' }, then: [{ set: 'node/porch/test', to: true }] };
  await gateway.set('rule/echo/definition', definition);
  await gateway.running.store.commit();
  const release = stallCommits(gateway);
  await gateway.publish('mote/hall/motion', 1, { qos: 0 });
  await until(() => gateway.events('node/porch/motion').length === 1);
  await gateway.settle();
  expect(gateway.results('node/porch/test')).toEqual([]);
  release();
  await expect.poll(() => gateway.results('node/porch/test')).toMatchObject([{ status: 'confirmed', by: 'rule/echo' }]);
});

test('a rule publishes where an automation may, and nowhere else', async () => {
  const { gateway } = await site();
  const publishing = (publish) => ({ when: { event: 'node/hall/motion' }, then: [{ publish, payload: 'seen' }] });
  for (const topic of [
    'mesh/main/set/pairing',
    'mote/hall/motion',
    'homeassistant/device/motegate_x/config',
    'a/#',
    '$SYS/x',
  ])
    expect(await gateway.set('rule/say/definition', publishing(topic))).toMatchObject({ code: 'bad_value' });
  await gateway.set('rule/say/definition', publishing('house/hall'));
  const listener = await gateway.connect('automation');
  await listener.subscribeAsync('house/#');
  await gateway.publish('mote/hall/motion', 1);
  await expect.poll(() => listener.heard).toMatchObject([{ topic: 'house/hall', text: 'seen' }]);
});

test("a rule's publish keeps its place before a command, and both precede the news of their cause", async () => {
  const { gateway } = await site();
  await gateway.publish('stat/plug/RESULT', { POWER: 'OFF' });
  const then = [
    { publish: 'cmnd/plug/PulseTime', payload: '30' },
    { set: 'node/plug/on', to: true },
  ];
  await gateway.set('rule/pulse/definition', { when: { event: 'node/hall/motion' }, then });
  const listener = await gateway.connect('automation');
  await listener.subscribeAsync(['cmnd/#', 'mesh/main/node/hall/event/motion']);
  await gateway.publish('mote/hall/motion', 1);
  await expect
    .poll(() => listener.heard.map(({ topic }) => topic))
    .toEqual(['cmnd/plug/PulseTime', 'cmnd/plug/POWER', 'mesh/main/node/hall/event/motion']);
});

test('a trial gives what a rule would have done, and switches nothing', async () => {
  const { gateway, devices } = await site();
  for (const illuminance of [5, 80, 5]) {
    await gateway.publish('mote/hall', { illuminance });
    await gateway.advance(10);
    await gateway.publish('mote/hall/motion', 1);
    await gateway.advance(20);
    await gateway.publish('mote/hall/motion', 0);
    await gateway.advance(570);
  }
  const body = { ...HALL, if: [{ value: 'node/hall/illuminance', below: 20 }] };
  const { runs, skipped } = (await gateway.http('rules/try', { method: 'POST', body })).body;
  expect(runs).toEqual([
    { began: '2026-03-01T08:00:10.000Z', ended: '2026-03-01T08:01:30.000Z', cause: 'node/hall/motion' },
    { began: '2026-03-01T08:20:10.000Z', ended: '2026-03-01T08:21:30.000Z', cause: 'node/hall/motion' },
  ]);
  expect(skipped).toEqual([{ at: '2026-03-01T08:10:10.000Z', reason: 'node/hall/illuminance is 80, not below 20.' }]);
  expect(devices.commands).toEqual([]);

  const daily = { when: { at: '07:00' }, then: [{ notify: 'Morning' }] };
  expect((await gateway.http('rules/try', { method: 'POST', body: daily })).body.runs).toHaveLength(7);
  const wrong = await gateway.http('rules/try', { method: 'POST', body: { ...HALL, of_after: 1 } });
  expect([wrong.status, wrong.body.reason]).toEqual([400, expect.stringContaining('of_after')]);
});

test('the published schema takes a rule or a file of them, and marks a misspelt key', async () => {
  const { gateway } = await site();
  const isValid = new Ajv({ strict: false }).compile((await gateway.http('rule.schema.json')).body);
  const steps = { when: { at: 'sunset-30m' }, then: [{ publish: 'a', payload: { b: [1] } }] };
  expect([HALL, { hall: HALL, steps }, { ...HALL, of_after: 1 }].map((each) => isValid(each))).toEqual([
    true,
    true,
    false,
  ]);
});
