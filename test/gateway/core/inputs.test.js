import { expect, test } from 'vitest';
import { Core } from '../../support/core.js';

test("a press keeps the device's own fields, but none of them can pass for the event's", () => {
  const core = new Core();
  core.report('dial', {}, { presses: [{ action: 'rotate', step_size: 13, id: 'x', zone: 2 }] });
  const [press] = core.events('node/dial/press');
  expect(press).toMatchObject({ action: 'rotate', step_size: 13, action_id: 'x', action_zone: 2, source: 'dial' });
  expect(press.id).not.toBe('x');
});

test('a press that an earlier release stored as state is withdrawn at the start', () => {
  const core = new Core();
  core.report('bell', { action: 'single' });
  const live = JSON.parse(core.disk.live.get('node/bell'));
  live.values.action = { value: 'single', at: 0, since: 0, steady: 0 };
  core.disk.live.set('node/bell', JSON.stringify(live));
  core.start();
  expect(core.state('node/bell/action')).toBeUndefined();
  expect(core.events('node/bell/press')).toHaveLength(1);
});

test.each([
  ['smoke', true, 1],
  ['water_leak', 1, 1],
  ['contact_2', false, 1],
  ['tamper', true, 1],
  ['contact', true, 0],
  ['water_leak', false, 0],
  ['vibration', true, 0],
])('a first %s of %s fires %i change', (property, value, count) => {
  const core = new Core();
  core.report('a', { [property]: value });
  expect(core.events('node/a/change')).toHaveLength(count);
});

test.each([
  [0, 90],
  [300, 300],
])('with a hold of %i, a node that goes offline keeps motion for %i seconds', async (hold, seconds) => {
  const core = new Core();
  core.report('hall', { motion: false });
  await core.set('node/hall/hold', hold);
  core.report('hall', { motion: true });
  core.report('hall', {}, { presence: 'gone' });
  core.advance(seconds - 1);
  expect(core.state('node/hall/motion')).toBe(true);
  core.advance(1);
  expect(core.state('node/hall/motion')).toBe(false);
});

test('a node that wakes with a detection is online before the event', () => {
  const core = new Core();
  core.report('hall', { motion: false });
  core.report('hall', {}, { presence: 'gone' });
  const from = core.changes.length;
  core.report('hall', { motion: true });
  expect(core.changes.slice(from).find(({ type }) => type !== 'reading')).toMatchObject({ property: 'status' });
});

test('the time zone and the location are checked', async () => {
  const core = new Core();
  expect(await core.set('timezone', 'Asia/Kathmandu')).toMatchObject({ status: 'confirmed' });
  expect(await core.set('location', '{"latitude":69.6,"longitude":18.9}')).toMatchObject({ status: 'confirmed' });
  for (const wrong of ['Mars/Olympus', '+05:45'])
    expect(await core.set('timezone', wrong)).toMatchObject({ code: 'bad_value' });
  for (const wrong of [{ latitude: 91, longitude: 0 }, { lat: 1, lon: 2 }, [1, 2]])
    expect(await core.set('location', wrong)).toMatchObject({ code: 'bad_value' });
  core.restart();
  expect(core.state('timezone')).toBe('Asia/Kathmandu');
});
