import { expect, test } from 'vitest';
import { crc16, encodeFrame, readFrames } from '#devices/mote/frame.js';
import { LIMITS } from '#schemas/limits.js';
import { CONTROLS } from '#schemas/properties.js';
import { FakeClock } from '../../support/fake-clock.js';
import { testGateway } from '../../support/gateway.js';
import { stallCommits } from '../../support/locked-disk.js';
import { until } from '../../support/system.js';

const sealed = (body) => `${body}*${crc16(body).toString(16).padStart(4, '0')}`;

/** A mote that says only what the test tells it to. */
async function scripted(gateway, id = 'hall') {
  const client = await gateway.connect('device');
  await client.subscribeAsync(`mote/${id}/down`);
  const mote = {
    boot: '7',
    frame(text) {
      const [type, ...fields] = text.split(' ');
      return encodeFrame({ id, boot: mote.boot, type, fields });
    },
    async say(...texts) {
      for (const text of texts) await gateway.publish(`mote/${id}/up`, mote.frame(text));
      await client.unsubscribeAsync('nothing');
    },
    /** Says something at QoS 0, and so does not wait for the disk. It takes a connection that no congestion has held up. */
    async mutter(text) {
      const heard = gateway.heard.length;
      (await gateway.connect('device')).publish(`mote/${id}/up`, mote.frame(text));
      await until(() => gateway.heard.slice(heard).some(({ topic }) => topic.includes(`/node/${id}/`)));
      await gateway.settle();
      await client.unsubscribeAsync('nothing');
    },
    told: (wanted) =>
      client.heard
        .flatMap(({ text }) => readFrames(text))
        .flatMap(({ type, fields }) => (type === wanted ? fields.join(' ') : [])),
    asked: async (index) => (await until(() => mote.told('S')[index])).split(' '),
  };
  return mote;
}

async function site(flags) {
  const gateway = await testGateway({ clock: new FakeClock(), ...flags });
  return { gateway, mote: await scripted(gateway) };
}

const INTERVAL = 'D interval int s 1..3600 =60';

test('a resend is acknowledged again and stored once, at its true time, also across a restart', async () => {
  const { gateway, mote } = await site();
  await mote.say('R 1 20000 temperature=21.28', 'R 1 21000 temperature=21.28');
  await expect.poll(() => mote.told('A')).toEqual(['1', '1']);
  await gateway.restart();
  const again = await scripted(gateway);
  await again.say('R 1 30000 temperature=21.28');
  await expect.poll(() => again.told('A')).toEqual(['1']);
  const { body } = await gateway.http('nodes/hall/history/temperature');
  expect(body.points).toEqual([{ at: '2026-03-01T07:59:40.000Z', value: 21.28 }]);
});

test('a reading is acknowledged only once it is on disk', async () => {
  const { gateway, mote } = await site();
  await mote.say('R 1 0 temperature=20');
  await until(() => mote.told('A').length === 1);
  await gateway.running.store.commit();
  const release = stallCommits(gateway);
  await mote.mutter('R 2 0 temperature=21');
  expect([gateway.state('node/hall/temperature'), mote.told('A')]).toEqual([21, ['1']]);
  release();
  await expect.poll(() => mote.told('A')).toEqual(['1', '2']);
});

test('a report that takes the last room for a failed disk is kept whole, and the next is not acknowledged', async () => {
  const { gateway, mote } = await site();
  const { store, journal } = gateway.running;
  await mote.say('R 1 0 temperature=20 humidity=40');
  await store.commit();
  const release = stallCommits(gateway);
  for (let rows = 1; rows < LIMITS.unstoredRows; rows++)
    journal.addReading({ kind: 'node', id: 'other' }, null, 'count', 'count', rows, gateway.clock.wall());
  await mote.mutter('R 2 0 temperature=21 humidity=41');
  await mote.mutter('R 3 0 temperature=22 humidity=42');
  release();
  await until(() => store.isHealthy && !store.isFull);
  expect(mote.told('A')).not.toContain('3');

  await mote.say('R 2 0 temperature=21 humidity=41', 'R 3 0 temperature=22 humidity=42');
  await expect.poll(() => mote.told('A')).toEqual(expect.arrayContaining(['2', '3']));
  expect(await gateway.history('node/hall/temperature')).toEqual([20, 21, 22]);
  expect(await gateway.history('node/hall/humidity')).toEqual([40, 41, 42]);
});

test('a number that comes again after a reset is a new reading', async () => {
  const { gateway, mote } = await site();
  await mote.say('R 1 0 temperature=20');
  mote.boot = '8';
  await mote.say('R 1 0 temperature=21');
  expect(await gateway.history('node/hall/temperature')).toEqual([20, 21]);
});

test('only live motion triggers: not old, undated, repeated or resent motion', async () => {
  const { gateway, mote } = await site();
  await mote.say('R 5 10 motion=1', 'R 5 900 motion=1', 'R 1 60000 motion=1', 'R 2 - motion=1');
  await mote.say('R 6 0 motion=1 _repeat=1');
  expect(gateway.events('node/hall/motion')).toHaveLength(1);
  await expect.poll(() => mote.told('A')).toEqual(['5', '5', '1', '2', '6']);
});

test('a reading that a later one has passed never becomes the state, even if its age makes it seem newer', async () => {
  const { gateway, mote } = await site();
  await mote.say('R 2 0 motion=0 temperature=22', 'R 1 0 motion=1 temperature=21');
  expect([gateway.state('node/hall/motion'), gateway.state('node/hall/temperature')]).toEqual([false, 22]);
  expect(await gateway.history('node/hall/temperature')).toEqual([21, 22]);
  expect(gateway.events('node/hall/motion')).toHaveLength(1);
});

test('uptime serves warmup', async () => {
  const { gateway, mote } = await site();
  await mote.say('H fw=1 up=2000 items=0');
  await gateway.set('node/hall/warmup', 30);
  await mote.say('R 1 0 motion=1');
  await gateway.advance(29);
  await mote.say('R 2 0 motion=1');
  expect(gateway.events('node/hall/motion')).toHaveLength(1);
});

test('a fault is a rejection, and costs the other fields nothing', async () => {
  const { gateway, mote } = await site();
  await mote.say('R 1 0 temperature=20', 'R 2 0 temperature=!absent stray humidity=40 voltage=high');
  expect(gateway.events('node/hall/rejected')).toMatchObject([
    { property: 'temperature', raw: '!absent', code: 'sensor_fault' },
    { property: 'voltage', code: 'bad_value' },
  ]);
  expect([gateway.state('node/hall/temperature'), gateway.state('node/hall/humidity')]).toEqual([20, 40]);
});

test.each([
  ['a frame of an unknown type', 'Z later=1', { payload: expect.stringContaining(' Z later=1*') }],
  ['a field without a key', 'R 2 0 temperature=21 stray', { unread: ['stray'] }],
])('%s is listed as unclaimed', async (_, text, entry) => {
  const { gateway, mote } = await site();
  await mote.say('R 1 0 temperature=20 _repeat=1', text);
  expect((await gateway.http('unclaimed', { as: 'installer' })).body).toMatchObject([
    { topic: 'mote/hall/up', ...entry },
  ]);
});

test('a description gives properties their types, ranges and units, which outlive a restart', async () => {
  const { gateway, mote } = await site();
  await mote.say('H fw=1.2 up=5 items=4 later=1', INTERVAL, 'D voltage int mV 0..5000', 'D mat bool - -');
  await mote.say('D voltage_min num V 0.00..15.00 =3.30 step=0.01');
  expect(gateway.info('node/hall')).toMatchObject({
    family: 'mote',
    firmware: '1.2',
    properties: {
      interval: { type: 'number', unit: 's', min: 1, max: 3600, step: 1, role: 'automation', device: true },
      voltage_min: { unit: 'V', max: 15, step: 0.01, device: true },
      voltage: { unit: 'V', max: 5 },
      mat: { type: 'boolean' },
    },
  });
  expect([gateway.state('node/hall/interval'), gateway.state('node/hall/expected_interval')]).toEqual([60, 210]);
  await gateway.restart();
  await (await scripted(gateway)).say('R 1 0 voltage=3300 mat=1');
  expect([gateway.state('node/hall/voltage'), gateway.state('node/hall/mat')]).toEqual([3.3, true]);
});

test('a mote is asked for its description until all of it has come, but not with every frame', async () => {
  const { gateway, mote } = await site();
  await mote.say('R 1 0 motion=0', 'R 2 0 motion=0', 'H fw=1 up=5 items=2', INTERVAL);
  expect(mote.told('Q')).toHaveLength(1);
  await gateway.advance(30);
  await mote.say('R 3 0 motion=0', 'D motion bool - -');
  await gateway.advance(30);
  await mote.say('R 4 0 motion=0');
  expect(mote.told('Q')).toHaveLength(2);
});

test('settings go one at a time, and each ends as the mote says', async () => {
  const { gateway, mote } = await site();
  await mote.say(INTERVAL, 'D hold int s 0..9 =0', 'D ledOn bool - - =0');
  expect(await gateway.set('node/hall/interval', 3601)).toMatchObject({ code: 'out_of_range' });
  await gateway.set('node/hall/interval', 30);
  await gateway.set('node/hall/device_hold', 5);
  await gateway.set('node/hall/led_on', true);
  const [first, field] = await mote.asked(0);
  expect([mote.told('S').length, field, gateway.state('node/hall/interval')]).toEqual([1, 'interval=30', 60]);

  await mote.say(`K ${first} interval=30`);
  await mote.say(`N ${(await mote.asked(1))[0]} storage`);
  await mote.say(`K ${(await mote.asked(2))[0]} ledOn=0`);
  expect(mote.told('S').map((text) => text.split(' ')[1])).toEqual(['interval=30', 'hold=5', 'ledOn=1']);
  const ends = () => ['interval', 'device_hold', 'led_on'].map((name) => gateway.results(`node/hall/${name}`).at(-1));
  await expect
    .poll(ends)
    .toMatchObject([
      { status: 'confirmed' },
      { status: 'failed', code: 'storage' },
      { status: 'failed', code: 'refused' },
    ]);
});

test('a setting that a reset swallowed is sent again, for the new boot', async () => {
  const { gateway, mote } = await site();
  await mote.say(INTERVAL);
  await gateway.set('node/hall/interval', 30);
  await mote.asked(0);
  await gateway.advance(2);
  mote.boot = '8';
  await mote.say('H fw=1 up=5 items=1');
  await mote.say(`K ${(await mote.asked(1))[0]} interval=30`);
  await expect.poll(() => gateway.state('node/hall/interval')).toBe(30);
});

const OUTPUT = ['D on output - 0..1', 'R 1 0 on=0 _t=5000'];
const lastResult = (gateway, name = 'on') => gateway.results(`node/hall/${name}`).at(-1).status;

test('an output is a control, whose command has one deadline however often it is sent', async () => {
  const { gateway, mote } = await site();
  await mote.say(...OUTPUT);
  expect(gateway.info('node/hall').properties.on).toEqual(CONTROLS.on);
  await gateway.set('node/hall/on', true);
  await gateway.advance(4);
  await expect.poll(() => mote.told('C')).toEqual(['14800 on=1', '14800 on=1']);
  expect([lastResult(gateway), gateway.state('node/hall/on')]).toEqual(['sent', false]);
  await mote.say('R 2 0 on=1 _t=9000');
  await expect.poll(() => lastResult(gateway)).toBe('confirmed');
});

test('a later command has a later deadline, even if a delayed frame has set the clock back', async () => {
  const { gateway, mote } = await site();
  await mote.say('D on_2 output - 0..1', 'R 1 0 on_2=0 _t=4294967000');
  await gateway.set('node/hall/on_2', true);
  await mote.say('R 2 0 on_2=0 _t=4294960000');
  await gateway.set('node/hall/on_2', false);
  await expect.poll(() => mote.told('C')).toEqual(['9504 on_2=1', '9505 on_2=0']);
});

test("the mote's clock is read first when it is old or from another boot, and an output does not wait for a setting", async () => {
  const { gateway, mote } = await site();
  await mote.say(INTERVAL, ...OUTPUT);
  await gateway.advance(121);
  await gateway.set('node/hall/interval', 30);
  await gateway.set('node/hall/on', true);
  await mote.say('R 2 0 temperature=20', 'R 3 0 on=0 _t=126000');
  await expect.poll(() => mote.told('C')).toEqual(['0 on=?', '135800 on=1']);
  await gateway.advance(2);
  mote.boot = '8';
  await mote.say('H fw=1 up=5 items=0');
  await expect.poll(() => mote.told('C').slice(2)).toEqual(['0 on=?']);
});

test('each press is an event, but not a resend or one that waited in the backlog', async () => {
  const { gateway, mote } = await site();
  await mote.say('D button button - -');
  expect(gateway.info('node/hall').properties).toHaveProperty('action');
  await mote.say('R 3 0 button=@single', 'R 3 1000 button=@single', 'R 4 0 button=@single');
  await mote.say('R 1 - button=@double', 'R 2 6000 button=@double', 'R 5 0 left=@hold');
  expect(gateway.events('node/hall/press').map(({ action, button }) => [action, button])).toEqual([
    ['single', undefined],
    ['single', undefined],
    ['hold', 'left'],
  ]);
  await expect.poll(() => mote.told('A')).toEqual(['3', '3', '4', '1', '2', '5']);
  expect(gateway.info('node/hall').properties).not.toHaveProperty('button');
});

test('a will makes the node offline, unless it is from an earlier boot', async () => {
  const { gateway, mote } = await site();
  await mote.say('H fw=1 up=5 items=0');
  await gateway.publish('mote/hall/up', sealed('M1 hall 6 G'));
  expect(gateway.state('node/hall/status')).toBe('online');
  await mote.say('G');
  expect(gateway.state('node/hall/status')).toBe('offline');
});

test.each([
  ['a wrong CRC', 'M1 hall 1 R 1 0 temperature=21.29*4EBC', 'CRC'],
  ['an unknown version', sealed('M2 hall 1 R 1 0 temperature=20'), 'M2'],
  ['a frame that is too long', sealed(`M1 hall 1 R 1 0 note=${'a'.repeat(71)}`), '96 bytes'],
  ["another mote's id", sealed('M1 shed 1 R 1 0 temperature=20'), 'mote/shed/up'],
  ['a number of 33 bits', sealed('M1 hall 1 R 4294967296 0 temperature=20'), '32 bits'],
  ['a bare value', '21.5', 'another name'],
])('%s is shown as a problem, makes no node and gets no ack', async (_, payload, word) => {
  const { gateway, mote } = await site();
  await gateway.publish('mote/hall/up', payload);
  await mote.say('Z an unknown type');
  await expect.poll(() => gateway.state('problems')[0]?.reason).toContain(word);
  expect([gateway.nodes(), mote.told('A')]).toEqual([[], []]);
});

test('a mote that is not admitted gets no ack, so it keeps its readings', async () => {
  const { gateway, mote } = await site();
  await gateway.set('admit', 'pairing');
  await mote.say('R 1 0 temperature=20');
  await gateway.set('pairing', 60);
  await mote.say('R 1 1000 temperature=20');
  await expect.poll(() => mote.told('A')).toEqual(['1']);
  expect(await gateway.history('node/hall/temperature')).toEqual([20]);
});

test('overflow, two boards with one id and two sensors with one name are problems', async () => {
  const { gateway, mote } = await site();
  await mote.say('R 1 0 lost=12');
  for (const boot of '8787') {
    mote.boot = boot;
    await mote.say('H fw=1 up=5 items=0');
  }
  await mote.say('H fw=1 up=5 items=2', 'D temperature num C -', 'D temperature num C -');
  await expect.poll(() => gateway.problems().sort()).toEqual(['duplicate_id', 'duplicate_name', 'readings_lost']);
  expect(gateway.state('node/hall/lost')).toBe(12);
});
