import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { LIMITS } from '#schemas/limits.js';
import { ROOT } from '../support/system.js';

test('the docs give every limit, at its true value', () => {
  const rows = readFileSync(join(ROOT, 'docs/limits.md'), 'utf8').matchAll(/^\| `(\w+)` +\| ([\d,]+) ?(\w*)/gm);
  const documented = [...rows].map(([, name, digits, unit]) => [
    name,
    digits.replaceAll(',', '') * ({ KiB: 2 ** 10, MiB: 2 ** 20 }[unit] ?? 1),
  ]);
  expect(Object.fromEntries(documented)).toEqual(LIMITS);
});
