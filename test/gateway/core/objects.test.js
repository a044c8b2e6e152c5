import { expect, test } from 'vitest';
import { LIMITS } from '#schemas/limits.js';
import { Core } from '../../support/core.js';

test('an object or a list is state, unless it is too long or its property holds plain values', () => {
  const core = new Core();
  const objects = {
    faults: ['dry'],
    schedule: { monday: 6 },
    battery: { left: 5 },
    log: ['x'.repeat(LIMITS.objectLength)],
  };
  core.report('valve', { battery: 80 }, { objects });
  expect(Object.keys(objects).map((name) => core.state(`node/valve/${name}`))).toEqual([
    ['dry'],
    { monday: 6 },
    80,
    undefined,
  ]);
  expect(core.events('node/valve/rejected')).toMatchObject([
    { property: 'battery', code: 'bad_value' },
    { property: 'log', code: 'limit' },
  ]);
});
