import { cpSync, readdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findGateway } from '#gateway/cli/remote.js';
import { restore } from '#gateway/store/backup/restore.js';
import { databaseOf, query, setAside, zeroPage } from '../../support/corruption.js';
import { FakeClock } from '../../support/fake-clock.js';
import { testGateway } from '../../support/gateway.js';
import { startInflux } from '../../support/influx.js';
import { describeWith } from '../../support/needs.js';
import { motegate, scratch, until } from '../../support/system.js';
import { NETWORK, zigbeeSite } from '../../support/zigbee.js';

async function backUp({ data }) {
  const file = join(scratch(), 'site.backup');
  const response = await (await findGateway({ data })).send('backup');
  writeFileSync(file, Buffer.from(await response.arrayBuffer()));
  return file;
}

const contents = (folder) =>
  Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'base64')]));
const zero = (gateway) => writeFileSync(databaseOf(gateway), Buffer.alloc(4096));

/** One plug, which never answers, and a driver that remembers a key. */
function plugs(sent) {
  return (host) => {
    const device = { family: 'plug', source: 'test', address: 'plug' };
    const interval = { type: 'number', role: 'automation', device: true };
    const receive = () => {
      host.memory('plug').set('key', 'secret');
      host.report({ device, description: { properties: { interval } } });
    };
    sent.key = host.memory('plug').get('key');
    return [
      {
        family: 'plug',
        claim: (topic) => (topic === 'plug' ? { receive } : undefined),
        send: (_, command) => sent.push(command) > 0,
      },
    ];
  };
}

test('a backup brings a site up on another machine, with its history, passwords and config', async () => {
  const gateway = await testGateway();
  writeFileSync(join(gateway.data, 'motegate.yaml'), 'keep: 30d\n');
  await gateway.publish('mote/hall/temperature', '21.5');
  await gateway.set('node/hall/name', 'Front hall');
  const [usb, data] = [scratch(), join(scratch(), 'new')];
  const { file } = JSON.parse((await motegate(['backup', usb, '--json', '--data', gateway.data])).out);
  expect([readdirSync(usb), statSync(file).mode & 0o777]).toEqual([
    [expect.stringMatching(/^motegate-main-.*\.backup$/)],
    0o600,
  ]);
  expect(await motegate(['backup', file, '--data', gateway.data])).toMatchObject({
    code: 1,
    err: expect.stringContaining('--force'),
  });
  expect(readdirSync(gateway.data)).not.toContain('backup.outgoing');

  expect(await motegate(['restore', file, '--data', data])).toMatchObject({
    code: 0,
    out: expect.stringContaining('Restored 1 node, 5 accounts'),
  });
  const heir = await testGateway({ data });
  expect([heir.password('device'), heir.problems()]).toEqual([gateway.password('device'), []]);
  expect((await heir.http('nodes/hall')).body.state.name.value).toBe('Front hall');
  expect(await heir.history('node/hall/temperature')).toEqual([21.5]);
  expect(readFileSync(join(data, 'motegate.yaml'), 'utf8')).toBe('keep: 30d\n');
  await expect(restore(file, data)).rejects.toThrow(/in use by another motegate/);
});

test('only an admin gets a backup', async () => {
  const gateway = await testGateway();
  for (const as of ['viewer', 'automation', 'installer', 'device'])
    expect((await gateway.http('backup', { as })).status).toBe(403);
});

test('a backup made amid readings is of one moment', async () => {
  const gateway = await testGateway();
  await gateway.publish('mote/hall/count', 0);
  let file;
  const making = backUp(gateway).then((made) => {
    file = made;
  });
  for (let i = 1; !file; i++) await gateway.publish('mote/hall/count', i);
  await making;
  const [{ state, rows }] = query(
    file,
    `SELECT (SELECT json ->> '$.values.count.value' FROM records WHERE kind = 'live' AND key = 'node/hall') AS state,
       (SELECT count(*) FROM journal JOIN series ON id = series WHERE name = 'count') AS rows`,
  );
  expect(rows).toBe(state + 1);
});

test('a backup that meets damage is made of the mended database', async () => {
  const gateway = await testGateway();
  await gateway.publish('mote/hall/count', 0);
  zeroPage(databaseOf(gateway), 'journal');
  expect(await restore(await backUp(gateway), scratch())).toMatchObject({ nodes: 1 });
  expect(setAside(gateway)).toHaveLength(1);
});

test('a file that is not a whole backup is refused, and nothing changes', async () => {
  const gateway = await testGateway();
  await gateway.publish('mote/hall/temperature', '21.5');
  const file = await backUp(gateway);
  const good = readFileSync(file);
  await gateway.stop();
  const before = contents(gateway.data);
  expect(await restore(file, gateway.data, { dryRun: true })).toMatchObject({ nodes: 1, set_aside: null });

  const flipped = Buffer.from(good);
  flipped[good.indexOf('21.5')] ^= 1;
  const foreign = join(scratch(), 'other.db');
  query(foreign, 'CREATE TABLE recipes (name)');
  const newer = readFileSync(databaseOf(gateway));
  newer.writeUInt32BE(99, 60);
  for (const [bytes, why] of [
    [flipped, /checksum is wrong/],
    [good.subarray(0, 10_000), /is damaged/],
    [good.subarray(0, good.length - (good.length % 512)), /its end is missing/],
    ['', /not a motegate backup/],
    ['{"code":"forbidden"}', /not a motegate backup/],
    [readFileSync(foreign), /not a motegate backup/],
    [newer, /Install a newer one/],
  ]) {
    writeFileSync(file, bytes);
    await expect(restore(file, gateway.data)).rejects.toThrow(why);
  }
  await expect(restore(`${file}2`, gateway.data)).rejects.toThrow(/does not exist/);
  const { 'motegate.db-shm': _shm, 'motegate.db-wal': _wal, ...after } = contents(gateway.data);
  expect(after).toEqual(before);
});

test('the data that a restore sets aside can be restored in turn', async () => {
  const gateway = await testGateway();
  await gateway.publish('mote/hall/temperature', '21.5');
  const file = await backUp(gateway);
  await gateway.publish('mote/shed/temperature', '5');
  const ids = async () => (await gateway.http('nodes')).body.map(({ id }) => id);
  await gateway.restart({ meanwhile: () => restore(file, gateway.data) });
  expect([await ids(), gateway.problems()]).toEqual([['hall'], []]);
  await gateway.restart({ meanwhile: () => restore(setAside(gateway)[0], gateway.data) });
  expect(await ids()).toEqual(['hall', 'shed']);
});

test('a restore that is cut short after any of its steps leaves all of the old data or all of the new', async () => {
  const [old, other] = [await testGateway(), await testGateway()];
  await old.publish('mote/old/count', 1);
  await other.publish('mote/new/count', 1);
  const [prepared, interrupted] = [scratch(), scratch()];
  await restore(await backUp(other), prepared);
  // Copied while it runs, so that it has a log as after a kill.
  await until(() => readdirSync(old.data).includes('last-good.gz'));
  cpSync(old.data, interrupted, { recursive: true, filter: (path) => !path.endsWith('.new') });

  const at = (name) => join(interrupted, name);
  const aside =
    (name, suffix = '') =>
    () =>
      renameSync(at(name + suffix), at(`${name}.replaced-0-0${suffix}`));
  const enter = (name) => () => renameSync(at(`${name}.incoming`), at(name));
  const names = ['credentials.json', 'last-good.gz', 'motegate.db'];
  const steps = [
    () => names.map((name) => cpSync(join(prepared, name), at(`${name}.incoming`))),
    () => writeFileSync(at('swap'), 'replaced-0-0'),
    ...names.slice(0, 2).flatMap((name) => [aside(name), enter(name)]),
    ...[aside('motegate.db', '-wal'), aside('motegate.db'), enter('motegate.db')],
  ];
  for (const [i, step] of steps.entries()) {
    step();
    const data = scratch();
    cpSync(interrupted, data, { recursive: true });
    const gateway = await testGateway({ data });
    const ids = (await gateway.http('nodes')).body.map(({ id }) => id);
    expect([ids, gateway.problems()]).toEqual([[i === 0 ? 'old' : 'new'], []]);
    const kept = setAside(gateway).flatMap((path) => query(path, `SELECT 1 FROM records WHERE key = 'node/old'`));
    expect(kept).toHaveLength(i === 0 ? 0 : 2);
    await gateway.stop();
  }
});

test.each(['a backup', 'the last good copy'])('state from %s fires nothing and replays nothing', async (source) => {
  const [clock, sent] = [new FakeClock(), []];
  const gateway = await testGateway({ clock, extraDrivers: plugs(sent) });
  const session = { clientId: 'lights', clean: false };
  const lights = await gateway.connect('automation', session);
  await lights.subscribeAsync('mesh/+/+/+/event/#', { qos: 1 });
  await lights.endAsync();
  await gateway.publish('mote/hall', { temperature: 21, contact: true });
  await gateway.set('node/hall/zone', 'ground');
  await gateway.publish('mote/hall/motion', 1);
  await gateway.publish('plug', 'hello');
  await gateway.set('node/plug/interval', 60);
  await gateway.set('walk_test', 3600);
  const file = await backUp(gateway);
  await gateway.stop();
  const eventsBefore = query(databaseOf(gateway), 'SELECT event FROM journal WHERE event NOTNULL').length;
  expect([sent.splice(0).length, eventsBefore]).toEqual([1, 4]);

  await (source === 'a backup' ? restore(file, gateway.data) : zero(gateway));
  clock.advance(86_400);
  await gateway.start();
  const returned = await gateway.connect('automation', session);
  await gateway.publish('plug', 'hello');
  await gateway.publish('mote/hall/contact', false);
  await gateway.advance(600);
  expect(['node/hall/motion', 'zone/ground/motion', 'walk_test'].map(gateway.state)).toEqual([false, false, 0]);
  expect((await gateway.http('events')).body.events).toHaveLength(source === 'a backup' ? eventsBefore : 0);
  expect([[...sent], sent.key, returned.heard]).toEqual([[], 'secret', []]);

  await gateway.publish('mote/hall/motion', 1);
  await expect.poll(() => returned.heard.map(({ topic }) => topic)).toContain('mesh/main/node/hall/event/motion');
});

test('a client that catches up from an event after the backup is not given the events before it again', async () => {
  const gateway = await testGateway();
  await gateway.publish('mote/hall/motion', 1);
  const file = await backUp(gateway);
  await gateway.restart();
  await gateway.publish('mote/hall/motion', 1);
  const { id } = gateway.events('node/hall/motion').at(-1);
  await gateway.restart({ meanwhile: () => restore(file, gateway.data) });
  await gateway.publish('mote/shed/motion', 1);
  expect((await gateway.http(`events?after=${id}`)).body.events.map(({ source }) => source)).toEqual(['shed']);
});

test('a backup is all that another machine needs to hear the paired Zigbee sensors', async () => {
  const { gateway, stick, pair } = await zigbeeSite();
  const sensor = await pair('hue');
  await gateway.set(`${sensor.path}/name`, 'Porch');
  const data = scratch();
  await restore(await backUp(gateway), data);
  await gateway.stop();
  const { gateway: heir } = await zigbeeSite({ stick, data });
  sensor.motion();
  await until(() => heir.events(`${sensor.path}/motion`).length > 0);
  expect([heir.state(`${sensor.path}/name`), heir.problems()]).toEqual(['Porch', []]);
  expect(readFileSync(join(data, 'zigbee/coordinator_backup.json'), 'utf8')).toContain(NETWORK.key);
});

describeWith(['influxd'], 'with InfluxDB', () => {
  test('each reading is one point, through a restore and a loss of the database', async () => {
    const influx = await startInflux();
    const gateway = await testGateway();
    const points = async () => (await influx.query('SELECT value FROM temperature')).map(({ value }) => value);
    const report = (value) => gateway.publish('mote/hall/temperature', value);
    const restart = (url, meanwhile) => {
      gateway.flags.influx = url;
      return gateway.restart({ meanwhile });
    };
    await report(1);
    const file = await backUp(gateway);
    await report(2);
    await restart(influx.url);
    await expect.poll(points).toEqual([1, 2]);

    await restart(undefined);
    await report(3);
    await restart(influx.url, () => restore(file, gateway.data));
    await report(4);
    await expect.poll(points).toEqual([1, 2, 3, 4]);

    await restart(influx.url, () => zero(gateway));
    await report(5);
    await expect.poll(points).toEqual([1, 2, 3, 4, 5]);
  });
});
