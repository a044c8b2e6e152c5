import { withResources } from '../../support/resources.js';
import { agedSite, MONTH_BY_HOUR } from '../aged-site.js';
import { saturate, temperature, warmAndSaturate } from '../load.js';
import { bytesWrittenBy, memoryOf } from '../measure.js';
import { watchTemperatures } from '../rule-site.js';
import { motegate } from '../systems.js';
import { encodePublish, topicOf, WireClient } from '../wire-client.js';

/** Four whole passes of the indexer at 10,000 nodes, so that the figure has its full part of their cost. */
const READINGS = 650_000;

async function timed(work) {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

/** Until the last node's last state has come. */
async function fullState(scope, gateway, nodes) {
  const dashboard = await WireClient.open(scope, gateway.port, gateway.login('viewer'));
  let left = nodes;
  return timed(async () => {
    const whole = new Promise((resolve) => {
      dashboard.onPublish = (body) => topicOf(body).endsWith('/state/alarms') && --left === 0 && resolve();
    });
    await dashboard.subscribe('mesh/#');
    await whole;
  });
}

/** Each sensor reports once a minute at QoS 1, and no two at once: every reading is a commit, which is the worst case. */
async function megabytesADay(scope, gateway, nodes, count) {
  const sensor = await WireClient.open(scope, gateway.port, gateway.login('device'));
  const before = bytesWrittenBy(gateway.pids);
  for (let i = 0; i < count; i++) {
    sensor.socket.write(encodePublish(...temperature(i % nodes, i), 1));
    await new Promise((onAck) => Object.assign(sensor, { onAck }));
  }
  return ((bytesWrittenBy(gateway.pids) - before) / count / 1e6) * nodes * 24 * 60;
}

export default async function ({ quick, compare, ratio }) {
  const withNodes = (size) => async (scope) => {
    const nodes = quick ? size / 10 : size;
    const gateway = await watchTemperatures(scope, await motegate(scope), { nodes, rules: 100 });
    const figures = await warmAndSaturate(scope, gateway, { nodes, count: quick ? 2_000 : READINGS });
    return { ...figures, MB: memoryOf(gateway.pids) };
  };
  const bySize = await compare(
    'Readings at QoS 1, by the number of nodes',
    { '1,000': withNodes(1_000), '10,000': withNodes(10_000) },
    { rounds: 3 },
  );
  ratio('CPU at 10,000 against 1,000', bySize['10,000']['CPU µs/reading'], bySize['1,000']['CPU µs/reading'], {
    atMost: 1.2,
  });

  await withResources(async (site) => {
    const atSize = async (times) => {
      const nodes = 50 * times;
      const copyOfSite = await agedSite(site, { nodes, series: 2, seconds: (quick ? 6_000 : 60) / times });
      return async (scope) => {
        const data = copyOfSite(scope);
        const began = performance.now();
        const gateway = await motegate(scope, { data });
        const ready = performance.now() - began;
        const query = async () => (await gateway.http(MONTH_BY_HOUR)).json();
        await query();
        const figures = {
          'ready, ms': ready,
          'first full state, ms': await fullState(scope, gateway, nodes),
          "a month's history, ms": await timed(query),
          'MB written a day': await megabytesADay(scope, gateway, nodes, quick ? 50 : 1_200),
        };
        const subscribers = 100 * times;
        const fanOut = await saturate(scope, gateway, {
          nodes: 50,
          subscribers,
          count: (quick ? 2e4 : 2e6) / subscribers,
        });
        return { ...figures, 'fan-out, CPU µs/reading': fanOut['CPU µs/reading'] };
      };
    };
    const { usual, 'ten times': large } = await compare(
      '50 nodes, 100 subscribers and a reading a minute; and ten times each',
      { usual: await atSize(1), 'ten times': await atSize(10) },
      { rounds: 3 },
    );
    for (const measure of Object.keys(usual))
      ratio(`Growth of ${measure}`, large[measure], usual[measure], { atMost: 10 });
  });
}
