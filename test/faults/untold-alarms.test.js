import { expect, test } from 'vitest';
import { describeWith } from '../support/needs.js';
import { startWebhook } from '../support/receivers.js';
import { LONG, PATIENCE, seededRandom } from './extent.js';
import { SiteWithCuts } from './site-with-cuts.js';

const CUTS = LONG ? 100 : 4;

describeWith(['gcc'], 'power cuts during alarms', () => {
  test('every stored alarm is told, in order and with one id, and no other', PATIENCE, async () => {
    const random = seededRandom('alarms');
    const [site, hook] = [new SiteWithCuts(random), await startWebhook()];
    hook.answer = () => (random() < 0.02 ? 503 : 200);
    const gateway = await site.start({ notify: hook.url });
    let nodes = 0;
    async function leak({ sensor }) {
      const topic = `mote/sink-${++nodes}/water_leak`;
      for (const isWet of ['true', 'false']) await sensor.publishAsync(topic, isWet, { qos: 1 });
      await new Promise((resolve) => setTimeout(resolve, 100));
    }
    // A feed looks at the journal each second, so these cuts fall before, during and after its work.
    for (let cut = 0; cut < CUTS; cut++) await site.cutDuring([leak], 3_000);

    const { events } = (await gateway.http('events?event=alarm&limit=10000')).body;
    const stored = events.map(({ id, source, active }) => `${id} ${source} ${active}`);
    const told = () => hook.taken().flatMap(({ id, node, active }) => (node ? `${id} ${node} ${active}` : []));
    expect(stored.length).toBeGreaterThan(CUTS);
    await expect.poll(() => [...new Set(told())], { timeout: 120_000 }).toEqual(stored);
    expect(told().length - stored.length, 'sent twice').toBeLessThanOrEqual(CUTS);
    await expect.poll(() => hook.taken().some(({ kind }) => kind === 'power_cut')).toBe(true);
  });
});
