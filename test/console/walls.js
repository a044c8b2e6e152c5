import { expect, test } from 'vitest';
import { groundFloor, marksOn } from './planned-floor.js';
import { addressOf } from './visitor.js';

const tilesOn = async (page) =>
  (await page.getByRole('listitem').allInnerTexts()).map((text) => text.replace(/\s+/g, ' ').trim());

export function walls(open) {
  test('a display outlives its installer and a restart, shows nothing old, and is blanked by its removal', async () => {
    const gateway = await groundFloor();
    const { page, tap, type, sees, audit, text } = await open(gateway, { as: 'installer' });
    const marks = () => expect.poll(() => marksOn(page));
    await page.goto(`${addressOf(gateway)}/#/plans`);
    await tap('Wall display');
    await type('Name', 'Front desk');
    await tap('Make the display');
    await page.getByRole('img', { name: 'QR code' }).waitFor();
    await audit();
    await tap('Sign out and show it here');
    await marks().toEqual(['freezer, -20.0 °C', 'hall, 21.0 °C', 'porch, Weak link']);
    expect(await page.evaluate("Object.keys(localStorage).filter((key) => key.includes('token'))")).toEqual([]);
    expect(await page.getByRole('link').count()).toBe(0);
    await gateway.http('accounts/installer', { as: 'admin', method: 'DELETE' });

    await gateway.stop();
    await sees('No link to the gateway');
    expect(await text()).not.toMatch(/°C|Live ·/);
    await audit();
    await gateway.start();
    await gateway.publish('mote/freezer/temperature', -10);
    await sees('Live ·');
    await marks().toContain('freezer, -10.0 °C, Alarm');
    await audit();

    await gateway.set('node/freezer/expected_interval', 1, { as: 'admin' });
    await marks().toContain('freezer, Alarm, Overdue');
    await sees(/above the limit of -15 °C\. Last read /);

    await page.goto(addressOf(gateway));
    await marks().toHaveLength(3);
    await gateway.http('displays/Front desk', { as: 'admin', method: 'DELETE' });
    await sees('This display is signed out');
    expect(await marksOn(page)).toEqual([]);
  });

  test('a display of zones leaves out a reading that has grown old, and reconnects after a sleep', async () => {
    const gateway = await groundFloor();
    const { page, tap, confirm, sees, audit } = await open(gateway, { as: 'installer', size: 'desktop' });
    const tiles = () => expect.poll(() => tilesOn(page));
    await gateway.http('displays/Canteen', { as: 'installer', method: 'PUT' });
    await page.goto(`${addressOf(gateway)}/#/displays`);
    await sees('Canteen');
    await audit();
    await tap('Remove');
    await confirm('Remove');
    await sees('None yet.');

    await tap('Look at it now');
    await gateway.publish('mote/porch/motion', 1);
    await tiles().toEqual(['Hall 21.0 °C Motion', 'Kitchen -20.0 °C']);
    await audit();

    // The hall's sensor is still heard, but has stopped measuring.
    await gateway.set('node/hall/expected_interval', 2);
    await expect.poll(() => gateway.publish('mote/hall/motion', 0).then(() => tilesOn(page))).toContain('Hall Motion');

    await Promise.all([page.waitForEvent('websocket'), page.clock.setSystemTime(Date.now() + 60_000)]);
    await sees('Live ·');
  });
}
