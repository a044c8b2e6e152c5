// The upgrade of a folder of format 1, when the power or the room runs out in the middle of it.
import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { databaseOf, query } from '../support/corruption.js';
import { unpackFormat } from '../support/formats.js';
import { gatewayProcess } from '../support/gateway.js';
import { describeWith } from '../support/needs.js';
import { launch, MAIN, scratch, until } from '../support/system.js';
import { LONG, PATIENCE, seededRandom } from './extent.js';
import { FaultyDisk } from './faulty-disk.js';

const HOURS = 500;
const START = Date.parse('2026-01-01T00:00Z');
/** The upgrade, and the first rolling up after it, take about this many fsyncs. */
const SYNCS = 24;
const FLAGS = { id: 'north', keep: '100y' };

/** The folder of format 1, with a reading of `hall` for each minute of `HOURS` hours: that minute of its hour. */
function oldDisk() {
  const disk = new FaultyDisk(scratch());
  unpackFormat(1, disk.data);
  query(
    databaseOf(disk),
    `WITH RECURSIVE minutes(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM minutes WHERE i + 1 < ${HOURS * 60})
     INSERT INTO journal (at, series, value)
     SELECT ${START} + i * 60000, id, i % 60 FROM minutes, series WHERE thing = 'hall' AND name = 'temperature'`,
  );
  return disk;
}

const one = (disk, sql) => Object.values(query(databaseOf(disk), sql)[0])[0];

async function expectWhole(gateway) {
  const points = async (more) =>
    (await gateway.http(`nodes/hall/history/temperature?to=2026-02-01&${more}`)).body.points;
  expect(gateway.state('node/hall/name')).toBe('Entrée');
  expect(await points('limit=100000')).toHaveLength(HOURS * 60);
  expect((await points('step=1h&stat=mean')).map(({ value }) => value)).toEqual(Array(HOURS).fill(29.5));
}

describeWith(['gcc'], 'an upgrade from format 1', () => {
  const random = seededRandom('upgrade');
  const third = SYNCS / 3;
  const cuts = LONG
    ? Array.from({ length: SYNCS }, (_, i) => i + 1)
    : [0, 1, 2].map((part) => 1 + Math.floor((part + random()) * third));

  test.each(cuts)(
    'that loses power at fsync %i is finished by the next start, with each reading rolled up once',
    PATIENCE,
    async (sync) => {
      const disk = oldDisk();
      const flags = [
        '--data',
        disk.data,
        '--keep',
        '100y',
        '--bind',
        '127.0.0.1',
        '--mqtt-port',
        '0',
        '--http-port',
        '0',
      ];
      const first = launch(process.execPath, [MAIN, 'run', ...flags], {
        env: disk.powerOn({ FAULT_CUT_AT_SYNC: sync }),
      });
      await until(() => first.signalCode || first.out.includes('Ready'));
      await first.end();
      const torn = random() < 0.5;
      disk.powerOff(() => torn && random() < 0.5);

      const gateway = await gatewayProcess({ ...FLAGS, data: disk.data });
      await expectWhole(gateway);
      await until(() => one(disk, 'SELECT indexed_seq FROM bookkeeping') >= 20_000);
      await expectWhole(gateway);
      expect([one(disk, 'PRAGMA page_size'), one(disk, 'PRAGMA integrity_check')]).toEqual([1024, 'ok']);
      expect(readdirSync(disk.data).filter((name) => /incoming|damaged/.test(name))).toEqual([]);
    },
  );

  test('with no room for a copy goes on in the old file, and is finished at a start with room', PATIENCE, async () => {
    const disk = oldDisk();
    const env = disk.powerOn({ FAULT_WRITES: 1, FAULT_FULL_FOR: '.incoming' });
    const gateway = await gatewayProcess({ ...FLAGS, data: disk.data, env });
    await gateway.publish('mote/hall/humidity', 40);
    await expectWhole(gateway);
    expect(gateway.child.output).toMatch(/keeps its large pages.*disk is full/);
    expect([one(disk, 'PRAGMA page_size'), readdirSync(disk.data).filter((name) => name.includes('incoming'))]).toEqual(
      [4096, []],
    );

    gateway.env = {};
    await gateway.restart();
    await expectWhole(gateway);
    expect([one(disk, 'PRAGMA page_size'), await gateway.history('node/hall/humidity')]).toEqual([1024, [40]]);
  });

  test('on a full disk lets motion flow, and is made once there is room', PATIENCE, async () => {
    const disk = oldDisk();
    const env = disk.powerOn({ FAULT_WRITES: 1 });
    disk.fail('ENOSPC');
    const gateway = await gatewayProcess({ ...FLAGS, data: disk.data, env });
    await until(() => gateway.problems().includes('storage'));
    (await gateway.connect('device')).publish('mote/hall/motion', '1');
    await until(() => gateway.events('node/hall/motion').length === 1);
    disk.fail();
    await until(() => !gateway.problems().includes('storage'));
    await expectWhole(gateway);
  });

  test('that takes long shows its progress', PATIENCE, async () => {
    const disk = oldDisk();
    const gateway = await gatewayProcess({ ...FLAGS, data: disk.data, env: disk.powerOn({ FAULT_SYNC_MS: 500 }) });
    expect(gateway.child.output).toMatch(/which copies \d+ MB.*\d+ % copied.*is upgraded/s);
  });
});
