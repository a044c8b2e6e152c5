import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { createMetrics } from '#gateway/health/metrics.js';
import { ROOT } from '../support/system.js';

test('the operations page has a row for each metric, and for no other', () => {
  const page = readFileSync(join(ROOT, 'docs/operations.md'), 'utf8');
  const rows = page.slice(page.indexOf('## Metrics')).match(/(?<=^\| `)\w+/gm);
  const metrics = createMetrics().registry.getMetricsAsArray();
  expect(rows.map((name) => `motegate_${name}`).sort()).toEqual(metrics.map(({ name }) => name).sort());
});
