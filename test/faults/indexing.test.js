// Power cuts between the steps of an indexer's pass, when some series of a range are rolled up and others are not.
import { expect, test } from 'vitest';
import { databaseOf, query } from '../support/corruption.js';
import { gatewayProcess } from '../support/gateway.js';
import { describeWith } from '../support/needs.js';
import { launch, MAIN, scratch, until } from '../support/system.js';
import { PATIENCE, seededRandom } from './extent.js';
import { FaultyDisk } from './faulty-disk.js';

const NODES = Array.from({ length: 20 }, (_, i) => `n${i}`);
const HOURS = 17;
const START = Date.parse('2026-01-01T00:00Z');
const KEEP = '100y';

/** Each node has a reading for each minute of `HOURS` hours: that minute of its hour. None is indexed yet. */
async function diskWithBacklog() {
  const disk = new FaultyDisk(scratch());
  const gateway = await gatewayProcess({ data: disk.data, keep: KEEP });
  for (const node of NODES) await gateway.publish(`mote/${node}/temperature`, 20);
  await gateway.stop();
  query(
    databaseOf(disk),
    `WITH RECURSIVE minutes(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM minutes WHERE i + 1 < ${HOURS * 60})
     INSERT INTO journal (at, series, value)
     SELECT ${START} + i * 60000, id, i % 60 FROM minutes, series WHERE kind = 'node' AND name = 'temperature' ORDER BY i`,
  );
  return disk;
}

describeWith(['gcc'], 'a pass of the indexer', () => {
  test('that loses power between its steps is finished, with each reading rolled up once', PATIENCE, async () => {
    const [disk, random] = [await diskWithBacklog(), seededRandom('indexing')];
    const marks = () => query(databaseOf(disk), 'SELECT indexed_seq, pass_series FROM bookkeeping')[0];
    const flags = ['--data', disk.data, '--keep', KEEP, '--bind', '127.0.0.1', '--mqtt-port', '0', '--http-port', '0'];
    // Each start gets one fsync further, so the cuts walk through the start and into the pass.
    for (let sync = 1; marks().pass_series === 0; sync++) {
      const cut = launch(process.execPath, [MAIN, 'run', ...flags], { env: disk.powerOn({ FAULT_CUT_AT_SYNC: sync }) });
      await until(() => cut.signalCode);
      const torn = random() < 0.5;
      disk.powerOff(() => torn && random() < 0.5);
    }
    expect(marks().indexed_seq).toBe(0);

    const gateway = await gatewayProcess({ data: disk.data, keep: KEEP });
    await until(() => marks().indexed_seq > 0);
    for (const node of NODES) {
      const { body } = await gateway.http(`nodes/${node}/history/temperature?to=2026-02-01&step=1h&stat=mean`);
      expect(body.points.map(({ value }) => value)).toEqual(Array(HOURS).fill(29.5));
    }
    const counts = query(
      databaseOf(disk),
      `SELECT (SELECT total(count) FROM rollups WHERE series = id) AS rolledUp,
         (SELECT count(*) FROM journal, bookkeeping WHERE series = id AND seq <= indexed_seq) AS indexed
       FROM series WHERE kind = 'node' AND name = 'temperature'`,
    );
    expect(counts.map(({ rolledUp, indexed }) => rolledUp - indexed)).toEqual(NODES.map(() => 0));
  });
});
