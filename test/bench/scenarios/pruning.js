import { setTimeout as sleep } from 'node:timers/promises';
import { provideRelease } from '../../../deploy/setup/tools.js';
import { until } from '../../support/resources.js';
import { saturate } from '../load.js';
import { bytesWrittenBy } from '../measure.js';
import { motegate } from '../systems.js';

async function pruneByAge(scope, main, count) {
  const filling = await motegate(scope, { main });
  await saturate(scope, filling, { count, nodes: 200 });
  const sizeOf = async ({ http }) =>
    Number(/^motegate_store_bytes (.+)$/m.exec(await (await http('/metrics')).text())[1]);
  await sleep(2_000);
  const size = await sizeOf(filling);
  await filling.child.end('SIGTERM');
  const gateway = await motegate(scope, { main, data: filling.data, keep: '1s' });
  await until(async () => (await sizeOf(gateway)) < size / 2);
  for (let written; written !== bytesWrittenBy(gateway.pids); await sleep(2_000))
    written = bytesWrittenBy(gateway.pids);
  const [written, dropped] = [bytesWrittenBy(gateway.pids), size - (await sizeOf(gateway))];
  return { 'MB written': written / 1e6, 'MB dropped': dropped / 1e6, 'written / dropped': written / dropped };
}

export default async function ({ quick, compare }) {
  const prune = (main) => (scope) => pruneByAge(scope, main, quick ? 30_000 : 475_000);
  await compare(
    'Pruning 475,000 rows of 200 nodes by age. The target is 3',
    { motegate: prune(), released: prune(provideRelease()) },
    { rounds: 1 },
  );
}
