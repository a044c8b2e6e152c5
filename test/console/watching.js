import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { CONTROLS } from '#schemas/properties.js';
import { FakeClock } from '../support/fake-clock.js';
import { testGateway } from '../support/gateway.js';
import { obedientDevices } from '../support/obedient.js';

/** A way to the gateway that can swallow everything without closing, as Wi-Fi does at the edge of its range. */
async function fadingLink(gateway) {
  const link = { faded: false };
  const sockets = [];
  const server = createServer((near) => {
    const far = connect(gateway.flags['http-port'], '127.0.0.1');
    sockets.push(near, far);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      from.on('data', (bytes) => link.faded || to.write(bytes)).on('error', () => {});
    }
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return Object.assign(link, { base: `http://gateway.test:${server.address().port}` });
}

export function watching(open) {
  test('what needs attention comes first, and search and filters narrow the rest', async () => {
    const gateway = await testGateway({ clock: new FakeClock('2020-01-01') });
    await gateway.publish('mote/attic/temperature', '12');
    await gateway.advance(3601);
    await gateway.publish('mote/freezer', { temperature: -127, battery: 5 });
    await gateway.publish('mote/hall', { temperature: 21.5, motion: 0 });
    await gateway.set('node/hall/name', 'Café');
    const { page, tap, type, sees, text } = await open(gateway, { as: 'viewer' });
    await sees('reading was refused');
    expect(await text()).toMatch(/attic.*silent.*clock is .* behind.*refused.*battery.*No zone/s);

    const listed = () => page.locator('.zones strong').allTextContents();
    await tap('Attention');
    await expect.poll(listed).toEqual(['attic', 'freezer']);
    await tap('Motion');
    await sees('No sensor matches');
    await gateway.publish('mote/hall/motion', '1');
    await expect.poll(listed).toEqual(['Café']);
    await tap('All');
    await type('Search', 'CAFE');
    await expect.poll(listed).toEqual(['Café']);
  });

  test("a node's page shows its presses, takes a colour, and says who changed each control", async () => {
    const devices = obedientDevices();
    const gateway = await testGateway({ extraDrivers: devices.drivers });
    const { on, brightness, color } = CONTROLS;
    devices.declare('lamp', { on, brightness, color });
    devices.report('lamp', { readings: [{ property: 'on', value: true }], presses: [{ action: 'single' }] });
    const { page, tap, sees, text, audit } = await open(gateway, { as: 'installer' });
    await tap(/^lamp/);
    await sees('Changed at the device, just now');
    await expect.poll(text).toMatch(/Last press\s+Single/);
    devices.report('lamp', { presses: [{ action: 'rotate_left', step_size: 13 }] });
    await expect.poll(text).toMatch(/Last press\s+Rotate left.*Press: rotate left\s+Step size: 13.*Press: single/s);

    const picker = page.getByLabel('Colour', { exact: true });
    await picker.fill('#ff8000');
    await sees('Set by installer, just now');
    expect(devices.commands).toEqual(['lamp color #ff8000']);
    await audit();
    await page.reload();
    await expect.poll(() => picker.inputValue()).toBe('#ff8000');
    await expect.poll(text).toMatch(/Last press\s+Rotate left.*Set by installer/s);
    expect(await text()).not.toContain('Toggle');
  });

  test("a node's page charts it, says why a setting is refused, and removes it", async () => {
    const gateway = await testGateway();
    for (const value of ['4', '-127']) await gateway.publish('mote/fridge/temperature', value);
    await gateway.set('node/fridge/zone', 'kitchen');
    const { page, tap, type, confirm, sees, audit } = await open(gateway, { as: 'installer', size: 'desktop' });
    await tap(/^fridge Failing probe/);
    await page
      .getByRole('img', { name: /Temperature over the last day: 4.0/ })
      .first()
      .waitFor();
    await gateway.publish('mote/fridge/contact', '1');
    await page.getByLabel('Reading', { exact: true }).selectOption('contact');
    await page.getByRole('img', { name: /^Contact over the last day: Closed/ }).waitFor();
    await tap('Refusals');
    await sees('Temperature refused: -127');
    expect(await page.getByLabel('Hold').count()).toBe(0);

    await type('Temperature offset', '99');
    await tap('Save');
    await sees('“Temperature offset” must be a number from -20 to 20');
    await type('Temperature offset', '-1,5');
    await tap('Save');
    await sees(/^Confirmed$/);
    await expect.poll(() => gateway.state('node/fridge/temperature_offset')).toBe(-1.5);

    await tap('Remove');
    await confirm('Remove');
    await sees('No sensors yet');
    await page.goto(new URL('#/zone/kitchen', page.url()).href);
    await sees('A zone of 0 sensors');
    await audit();
  });

  test('while the gateway is away nothing is shown as live, and afterwards all is current', async () => {
    const gateway = await testGateway();
    await gateway.publish('mote/hall', { motion: 1, temperature: 20 });
    const { page, sees, audit } = await open(gateway, { as: 'viewer' });
    const row = page.getByRole('link', { name: /^hall/ });
    expect(await row.innerText()).toContain('Motion');

    await gateway.stop();
    await sees('Not live');
    expect(await row.innerText()).not.toContain('Motion');
    expect(await row.getByText('20.0').evaluate((value) => getComputedStyle(value).textDecorationLine)).toBe(
      'line-through',
    );
    await audit();

    await gateway.start();
    await gateway.publish('mote/hall/temperature', '23');
    await sees('23.0');
    await sees('All is well');
  });

  test('a page that comes back from the background takes a new connection', async () => {
    const gateway = await testGateway();
    const { page, sees } = await open(gateway, { as: 'viewer' });
    const comeBack = () => page.evaluate("document.dispatchEvent(new Event('visibilitychange'))");
    await Promise.all([page.waitForEvent('websocket'), comeBack()]);
    await gateway.publish('mote/hall/temperature', '23');
    await sees('All is well');
    // The page, the sensor and the test's own dashboard.
    await expect.poll(() => gateway.metric('mqtt_connections')).toBe(3);
  });

  test('a link that dies in silence is noticed too', async () => {
    const gateway = await testGateway();
    const link = await fadingLink(gateway);
    const { page, sees } = await open(gateway, { as: 'viewer', base: link.base });
    await page.clock.install();
    await page.reload();
    await sees('No sensors yet');
    link.faded = true;
    await page.clock.runFor(10_000);
    expect(await page.getByRole('alert').innerText()).toContain('Not live');
  });
}
