// What every screen must bear: a second tap, a reload, a dropped link and a wrong value.
import { expect, test } from 'vitest';
import { CONTROLS } from '#schemas/properties.js';
import { testGateway } from '../support/gateway.js';
import { obedientDevices } from '../support/obedient.js';
import { until } from '../support/system.js';

export function slips(open) {
  test('a second tap does not land on the button that the first put in its place', async () => {
    const gateway = await testGateway();
    await gateway.publish('mote/hall/motion', '0');
    const { page, tap, tapTwice, inHaste, sees } = await open(gateway, { as: 'installer' });
    await tap(/^hall/);
    // The chart and the events come later than the switch, and move it.
    for (const name of ['History', 'Limits']) {
      await page
        .getByRole('figure', { name })
        .getByRole('img', { name: /^Motion over the last day: (?!Loading)/ })
        .waitFor();
    }
    await sees('Nothing has happened yet.');
    const { x, y } = await page.getByRole('switch', { name: 'Armed' }).evaluate((control) => {
      control.scrollIntoView({ block: 'center' });
      return control.getBoundingClientRect().toJSON();
    });
    await inHaste(async () => {
      await page.touchscreen.tap(x + 9, y + 9);
      await page.touchscreen.tap(x + 12, y + 12);
    });
    await sees(/^Confirmed$/);
    await tapTwice('Name and zone');
    await page.getByRole('dialog').waitFor();
    await gateway.settle();
    expect(gateway.results('node/hall/armed').map(({ value }) => value)).toEqual([false]);
  });

  test('a plug is switched from the overview, and going back or reloading finds the overview where it was', async () => {
    const devices = obedientDevices();
    const gateway = await testGateway({ extraDrivers: devices.drivers });
    for (let n = 1; n <= 30; n++) devices.report(`node-${n}`, { readings: [{ property: 'temperature', value: n }] });
    devices.declare('plug', { on: CONTROLS.on });
    devices.report('plug', { readings: [{ property: 'on', value: false }] });
    const { page, tap, sees, audit } = await open(gateway, { as: 'automation' });
    await page.getByRole('switch', { name: 'plug' }).tap();
    await page.getByRole('switch', { checked: true }).waitFor();
    expect(devices.commands).toEqual(['plug on true']);
    await audit();

    const top = () => page.evaluate('scrollY');
    // Playwright may scroll before it taps, so the position is read at the tap.
    await page.evaluate(() => addEventListener('click', () => Object.assign(window, { tappedAt: scrollY })));
    let left;
    for (const back of [() => page.goBack(), () => tap('Overview')]) {
      await tap(/^node-27/);
      await sees('Recent events');
      left = await page.evaluate('tappedAt');
      expect([left > 500, await top()]).toEqual([true, 0]);
      await back();
      await expect.poll(top).toBe(left);
    }
    await page.reload();
    await expect.poll(top).toBe(left);
  });

  test("a zone's old name makes a new zone, and its present name finds it", async () => {
    const gateway = await testGateway();
    for (const id of ['a', 'b']) await gateway.publish(`mote/${id}/motion`, '0');
    await gateway.set('node/a/zone', 'kitchen');
    const { page, go, tap, type, confirm, sees } = await open(gateway, { as: 'installer' });
    await tap(/^kitchen/);
    await tap('Name and place');
    await type('Name', 'Pantry');
    await confirm('Save');
    await page.getByRole('heading', { name: 'Pantry', level: 1 }).waitFor();
    await go('Overview');
    await tap(/^b /);
    for (const [typed, shown, id] of [
      ['kitchen', 'kitchen', 'kitchen-2'],
      ['pantry', 'Pantry', 'kitchen'],
    ]) {
      await tap('Name and zone');
      await type('Zone', typed);
      await confirm('Save');
      await sees(`${shown} · Sketch`);
      await expect.poll(() => gateway.state('node/b/zone')).toBe(id);
    }
  });

  test("a setting's unsaved value outlives a reload, and may have a phone's minus sign", async () => {
    const gateway = await testGateway();
    await gateway.publish('mote/loft/temperature', 20);
    const { page, tap, type, sees } = await open(gateway, { as: 'installer' });
    await tap(/^loft/);
    await type('Temperature offset', '−1,5');
    await page.reload();
    await sees('Not saved yet.');
    await tap('Save');
    await sees(/^Confirmed$/);
    await page.reload();
    expect(await page.getByLabel('Temperature offset').inputValue()).toBe('-1.5');
    expect(await page.getByText('Not saved yet.').count()).toBe(0);
  });

  test('a walk test keeps the screen on again after the page was hidden', async () => {
    const gateway = await testGateway();
    await gateway.publish('mote/hall/motion', '0');
    const { page, go } = await open(gateway, { as: 'installer' });
    // A page that is served without TLS has no wake lock of its own.
    await page.evaluate(() => {
      window.locks = 0;
      navigator.wakeLock = { request: async () => void window.locks++ };
    });
    await go('Walk test');
    await until(() => page.evaluate(() => window.locks === 1));
    await page.evaluate(() => document.dispatchEvent(new Event('visibilitychange')));
    expect(await page.evaluate(() => window.locks)).toBe(2);
  });

  test('a form keeps what was typed through a reload, and a request on a dead link is given up', async () => {
    const gateway = await testGateway();
    const { page, go, tap, type, sees } = await open(gateway, { as: 'admin', size: 'desktop' });
    await go('Notifications');
    await type('Name', 'porter');
    await type('URL', 'ntfy');
    await page.clock.install();
    await page.reload();
    await tap('Add the receiver');
    await sees(/^“URL” must be/);

    await page.route('**/receivers/porter', () => {});
    await tap('Add the receiver');
    await gateway.stop();
    await sees('Not live.');
    await page.clock.runFor(5_000);
    await sees('The gateway cannot be reached.');
    expect(await page.getByLabel('Name').inputValue()).toBe('porter');
  });
}
