import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { saturate } from '../bench/load.js';
import { memoryOf } from '../bench/measure.js';
import { watchTemperatures } from '../bench/rule-site.js';
import { motegate } from '../bench/systems.js';
import { until, withResources } from '../support/resources.js';
import { LONG, PATIENCE } from './extent.js';

const [READINGS, MAX_DISK, ROUNDS] = LONG ? [10_000_000, 50e6, 20] : [120_000, 4e6, 3];
const NODE_OPTIONS = `--max-old-space-size=64 --import ${new URL('report-heap.js', import.meta.url)}`;
/** Less than the smallest object, so keeping anything for each reading fails. */
const BYTES_A_READING = 16;

test(
  `${READINGS} readings leave nothing behind in the heap, and the data folder stays inside its limit`,
  PATIENCE,
  () =>
    withResources(async (scope) => {
      const gateway = await motegate(scope, { 'max-disk': MAX_DISK, env: { NODE_OPTIONS } });
      await watchTemperatures(scope, gateway, { nodes: 200, rules: 100 });
      const sizeOf = (name) => statSync(join(gateway.data, name), { throwIfNoEntry: false })?.size ?? 0;
      const heaps = () => [...gateway.child.out.matchAll(/^heap (\d+)$/gm)].map(([, bytes]) => Number(bytes));
      const [memory, disk] = [[], []];
      for (let round = 0; round < ROUNDS; round++) {
        await saturate(scope, gateway, { count: READINGS / ROUNDS, nodes: 200 });
        gateway.child.kill('SIGUSR2');
        await until(() => heaps().length > round);
        memory.push(Math.round(memoryOf(gateway.pids)));
        disk.push(readdirSync(gateway.data).reduce((bytes, name) => bytes + sizeOf(name), 0));
      }
      expect(Math.max(...disk)).toBeLessThan(MAX_DISK);
      expect(Math.max(...disk)).toBeGreaterThan(MAX_DISK / 4);
      expect(heaps().at(-1) - heaps()[0]).toBeLessThan((READINGS - READINGS / ROUNDS) * BYTES_A_READING);
      // Resident memory takes millions of readings to settle, so only the long run can judge it.
      if (!LONG) return;
      console.log(`Resident MB after each round: ${memory.join(' ')}. Most on disk: ${Math.max(...disk)} bytes.`);
      expect(Math.max(...memory.slice(-5))).toBeLessThan(1.15 * Math.max(...memory.slice(0, 5)));
    }),
);
