// A kill proves nothing, since the system still writes out what it was given. Here all that was not synced is lost.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startInflux } from '../support/influx.js';
import { describeWith } from '../support/needs.js';
import { launch, MAIN, until } from '../support/system.js';
import { formedData, zigbeeSite } from '../support/zigbee.js';
import { LONG, PATIENCE, seededRandom } from './extent.js';
import { SiteWithCuts } from './site-with-cuts.js';

const { read, set } = SiteWithCuts.prototype;
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

/** Sites, and cuts at each. With those of the lamp, the alarms and the upgrade, the long run has over 1,000. */
const PLAN = LONG
  ? { working: [15, 30], pruning: [5, 30], pairing: [10, 10], firstStart: [1, 100] }
  : { working: [1, 5], pruning: [1, 2], pairing: [1, 2], firstStart: [1, 3] };

const atEachSite = (phase, name, body) =>
  test.each(times(PLAN[phase][0], (i) => i + 1))(`${name} (site %i)`, PATIENCE, (i) =>
    body(seededRandom(`${phase} ${i}`), PLAN[phase][1]),
  );

async function backUp() {
  await this.gateway.http('backup', { as: 'admin' });
}

describeWith(['gcc', 'influxd'], 'power cuts', () => {
  atEachSite(
    'working',
    'during readings, setters and backups, nothing promised is lost or doubled',
    async (random, cuts) => {
      const [site, influx] = [new SiteWithCuts(random), await startInflux()];
      const gateway = await site.start({ influx: influx.url });
      await site.read({ sensor: await gateway.connect('device') });
      for (let cut = 0; cut < cuts; cut++) {
        // Some cuts come late enough for InfluxDB to be in the middle of a write.
        await site.cutDuring([read, read, read, set, ...(cut % 3 === 1 ? [backUp] : [])], cut % 4 === 3 ? 1_500 : 300);
        expect(site.lost(await site.stored())).toEqual([]);
        expect(gateway.state('node/meter/hold')).toBeGreaterThanOrEqual(site.confirmedHold);
        expect(gateway.problems()).toEqual([]);
      }
      await until(async () => (await gateway.metric('feed_backlog_rows{feed="influx"}')) === 0);
      const stored = await site.stored();
      expect((await influx.query('SELECT value FROM count')).map(({ value }) => value)).toEqual(stored);
      expect([new Set(stored).size, site.counted()]).toEqual([stored.length, stored.length]);
      const ids = site.motionEvents().map(({ id }) => id);
      expect([new Set(ids).size, ids.length > 0]).toEqual([ids.length, true]);
    },
  );

  test('the control: on a disk that never syncs, the same test loses acknowledged readings', PATIENCE, async () => {
    const site = new SiteWithCuts(seededRandom('control'), { FAULT_NEVER_SYNC: 1 });
    const gateway = await site.start();
    await site.read({ sensor: await gateway.connect('device') });
    await site.cutDuring([read, read, read, set]);
    expect(site.lost(await site.stored())).not.toEqual([]);
  });

  atEachSite(
    'pruning',
    'during pruning, only the oldest goes, and each reading is rolled up once',
    async (random, cuts) => {
      const site = new SiteWithCuts(random);
      const gateway = await site.start({ 'max-disk': '1MB' });
      const heavy = times(50, () => (clients) => site.read(clients, 'x'.repeat(250)));
      const sensor = await gateway.connect('device');
      while (site.acknowledged.length < 2_000) await Promise.all(heavy.map((job) => job({ sensor })));
      for (let cut = 0; cut < cuts; cut++) {
        await site.cutDuring(heavy, 600);
        const stored = await site.stored();
        expect([
          stored[0] > 1,
          stored.length > 200,
          site.lost(stored, stored[0]),
          [...new Set(['history_shortened', ...gateway.problems()])],
        ]).toEqual([true, true, [], ['history_shortened']]);
        expect(site.counted()).toBeGreaterThanOrEqual(site.acknowledged.length);
        expect(site.counted()).toBeLessThanOrEqual(site.sent);
      }
    },
  );

  atEachSite('pairing', 'during pairing, no sensor that was ready is lost', async (random, cuts) => {
    const site = new SiteWithCuts(random);
    cpSync(formedData(), site.disk.data, { recursive: true });
    const { gateway, stick, online, device, steps, pair } = await zigbeeSite({ start: site.start });
    const ready = [await pair('hue')];
    for (let cut = 0; cut < cuts; cut++) {
      await gateway.set('pairing', 250);
      const joining = times(3, () => device('hue'));
      for (const each of joining) stick.air.join(each);
      await site.cutDuring([], 600);
      ready.push(...joining.filter((each) => steps(each).some(({ step }) => step === 'ready')));
      await online();
      for (const each of ready) each.temperature(10 + cut);
      await expect
        .poll(() => ready.map(({ path }) => gateway.state(`${path}/temperature`)))
        .toEqual(ready.map(() => 10 + cut));
      expect([gateway.state('pairing'), gateway.problems()]).toEqual([0, []]);
    }
  });

  atEachSite(
    'firstStart',
    'during the first start and its migration, the next start is sound',
    async (random, cuts) => {
      for (let cut = 0; cut < cuts; cut++) {
        const site = new SiteWithCuts(random);
        const env = site.disk.powerOn({ FAULT_CUT_AT_SYNC: 1 + Math.floor(random() * 14) });
        const flags = ['--data', site.disk.data, '--bind', '127.0.0.1', '--mqtt-port', '0', '--http-port', '0'];
        const first = launch(process.execPath, [MAIN, 'run', ...flags], { env });
        await until(() => first.signalCode || first.out.includes('Ready'));
        await first.end();
        const file = join(site.disk.data, 'credentials.json');
        const shown = first.out.includes('Ready') && readFileSync(file, 'utf8');
        const torn = random() < 0.5;
        site.disk.powerOff(() => torn && random() < 0.5);

        const gateway = await site.start();
        await gateway.publish('mote/hall/temperature', '20');
        expect([gateway.state('node/hall/temperature'), gateway.problems()]).toEqual([20, []]);
        if (shown) expect(readFileSync(file, 'utf8')).toBe(shown);
        await gateway.stop();
      }
    },
  );
});
