import { connectAsync } from 'mqtt';
import { until, withResources } from '../../support/resources.js';
import { memoryOf } from '../measure.js';
import { motegate } from '../systems.js';
import { encodePublish, WireClient } from '../wire-client.js';

const SESSIONS = 8;
const SMALL_HEAP = { NODE_OPTIONS: '--max-old-space-size=256' };

/** Gives a data folder in which sessions that are away each have `each` messages of 100 bytes queued. */
async function folderWithQueues(site, each) {
  const system = await motegate(site, { env: SMALL_HEAP });
  for (let i = 0; i < SESSIONS; i++) {
    const session = { ...system.login('automation'), clientId: `away-${i}`, clean: false };
    const client = await connectAsync(`mqtt://127.0.0.1:${system.port}`, session);
    await client.subscribeAsync('log', { qos: 1 });
    await client.endAsync();
  }
  const publisher = await WireClient.open(site, system.port, system.login('automation'));
  let acknowledged = 0;
  publisher.onAck = () => acknowledged++;
  for (let i = 1; i <= each; i++) publisher.socket.write(encodePublish('log', `${i}`.padEnd(100), 1, i));
  await until(() => acknowledged === each, 300);
  const { value: problems } = (await (await system.http('/api/v1/gateway')).json()).state.problems;
  if (problems.some(({ code }) => code === 'queue_full')) throw new Error('Not all messages were queued.');
  await system.child.end('SIGTERM');
  return system.data;
}

export default async function ({ quick, compare, ratio }) {
  await withResources(async (site) => {
    const each = quick ? 500 : 50_000;
    const start = (data) => async (scope) => {
      const began = performance.now();
      const system = await motegate(scope, { data, env: SMALL_HEAP });
      const figures = { ms: performance.now() - began, MB: memoryOf(system.pids) };
      await system.child.end('SIGTERM');
      return figures;
    };
    const { queued, empty } = await compare(`A start under a 256 MB heap, with ${SESSIONS * each} queued messages`, {
      queued: start(await folderWithQueues(site, each)),
      empty: start(await folderWithQueues(site, 0)),
    });
    ratio('Time to start', queued.ms, empty.ms, { atMost: 2 });
    ratio('Memory', queued.MB, empty.MB);
  });
}
