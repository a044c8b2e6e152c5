import { expect, test } from 'vitest';
import { House } from '../../support/house.js';

async function room() {
  const house = new House();
  const relays = {
    bulb: house.addRelay('bulb', 'brightness'),
    lamp: house.addRelay('lamp'),
    freezer: house.addRelay('freezer'),
  };
  await house.flip('freezer', true);
  for (const id of Object.keys(relays)) await house.set(`node/${id}/zone`, 'room');
  await house.set('node/lamp/light', true);
  const finals = (property) => house.results(`zone/room/${property}`).filter(({ final }) => final);
  return { house, finals, ...relays };
}

test('a zone switches its lights and not its freezer, with one result', async () => {
  const { house, finals, bulb, lamp, freezer } = await room();
  expect(house.state('zone/room/on')).toBe(false);
  await house.set('zone/room/brightness', 40);
  expect([bulb.brightness, lamp.on, house.state('zone/room/on')]).toEqual([40, true, true]);
  await house.set('zone/room/toggle', true);
  expect([bulb.on, lamp.on, freezer.on]).toEqual([false, false, true]);
  expect([...finals('brightness'), ...finals('toggle')]).toMatchObject([
    { status: 'confirmed' },
    { status: 'confirmed' },
  ]);
});

test('the result names a light that did not answer', async () => {
  const { house, finals, bulb, lamp } = await room();
  lamp.deaf = true;
  await house.set('zone/room/on', true);
  await house.pass(10);
  expect(bulb.on).toBe(true);
  expect(finals('on')).toMatchObject([{ status: 'failed', reason: 'These lights did not confirm it: lamp.' }]);
});

test('a zone with no lights has nothing to switch', async () => {
  const { house } = await room();
  for (const id of ['bulb', 'lamp']) await house.set(`node/${id}/light`, false);
  expect(house.state('zone/room/on')).toBeUndefined();
  expect(await house.set('zone/room/on', true)).toMatchObject({ code: 'unknown_property' });
});

test("a device's own reading called light keeps that name", async () => {
  const { house } = await room();
  house.report('freezer', { light: 512 });
  house.restart();
  expect(house.state('node/freezer/light')).toBe(512);
  expect(await house.set('node/freezer/light', true)).toMatchObject({ code: 'read_only' });
});
