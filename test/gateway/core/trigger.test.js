import { expect, test } from 'vitest';
import { CONTROLS } from '#schemas/properties.js';
import { Core } from '../../support/core.js';

test('a relay can be a trigger, and its unchanged state is no new detection after a clear', async () => {
  const core = new Core();
  const report = (property, value) =>
    core.report('porch', { [property]: value }, { description: { properties: { on: CONTROLS.on } } });
  report('on', false);
  expect(await core.set('node/porch/trigger', 'on')).toMatchObject({ status: 'confirmed' });
  report('on', true);
  report('motion', false);
  report('on', true);
  expect(core.events('node/porch/motion')).toHaveLength(1);
  expect(core.events('node/porch/change')).toEqual([]);
});

test.each([
  ['turned round', '!contact', false],
  ['taken away', null, false],
  ['set again', 'contact', true],
])('when a trigger that holds motion is %s (%s), motion is %s', async (_, trigger, motion) => {
  const core = new Core();
  core.report('door', { contact: false });
  await core.set('node/door/trigger', 'contact');
  core.report('door', { contact: true });
  await core.set('node/door/trigger', trigger);
  expect([core.state('node/door/motion'), core.events('node/door/motion').length]).toEqual([motion, 1]);
  expect(core.events('node/door/clear')).toHaveLength(motion ? 0 : 1);
});
