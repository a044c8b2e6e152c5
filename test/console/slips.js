// What every screen must bear: a second tap, a reload, a dropped link and a wrong value.
import { expect, test } from 'vitest';
import { testGateway } from '../support/gateway.js';

export function slips(open) {
  test('a second tap does not land on the button that the first put in its place', async () => {
    const gateway = await testGateway();
    await gateway.publish('mote/hall/motion', '0');
    const { page, tap, tapTwice, sees } = await open(gateway, { as: 'installer' });
    await tap(/^hall/);
    const { x, y } = await page.getByRole('switch', { name: 'Armed' }).evaluate((control) => {
      control.scrollIntoView({ block: 'center' });
      return control.getBoundingClientRect().toJSON();
    });
    await page.touchscreen.tap(x + 9, y + 9);
    await page.touchscreen.tap(x + 12, y + 12);
    await sees(/^Confirmed$/);
    await tapTwice('Name and zone');
    await page.getByRole('dialog').waitFor();
    await gateway.settle();
    expect(gateway.results('node/hall/armed').map(({ value }) => value)).toEqual([false]);
  });
}
