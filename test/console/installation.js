import { readFileSync, statSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { CLUSTER } from '#devices/simulated/zigbee/zcl.js';

import { until } from '../support/system.js';
import { zigbeeSite } from '../support/zigbee.js';

const CHECK_IN = 0x00;
const DESCRIPTOR_REQUEST = 0x02;

/** Counts the tones and the buzzes, and lets them happen. */
function listen() {
  window.felt = { tones: 0, buzzes: 0 };
  for (const [owner, method, tally] of [
    [AudioScheduledSourceNode.prototype, 'start', 'tones'],
    [Navigator.prototype, 'vibrate', 'buzzes'],
  ]) {
    const real = owner[method];
    owner[method] = function (...args) {
      window.felt[tally]++;
      return real.apply(this, args);
    };
  }
}

export function installation(open) {
  test.each(['phone', 'desktop'])(
    'on a %s, a Zigbee sensor is paired, proved, replaced and handed over',
    { timeout: 300_000 },
    async (size) => {
      const { gateway, stick, device } = await zigbeeSite();
      const installer = await open(gateway, { as: 'installer', size });
      const { page, tap, go, type, sees, audit } = installer;
      await sees('No sensors yet');

      // Pairing and naming.
      const sensor = device('aqara');
      sensor.linkQuality = 31;
      await tap('Add a sensor');
      await tap(/^Zigbee/);
      await sees('Pairing is open');
      expect(stick.air.join(sensor)).toBe(true);
      await page.locator('[aria-current=step]', { hasText: 'Ready' }).waitFor();
      await type('Name', 'Front door');
      await type('Zone', 'Entrée hall');
      await audit();
      await tap('Save');
      await sees('Saved in Entrée hall');
      expect(installer.taps).toBeLessThanOrEqual(5);
      await expect.poll(() => gateway.state(`${sensor.path}/name`)).toBe('Front door');
      expect(gateway.state(`${sensor.path}/zone`)).toBe('entree-hall');
      await tap('Close');
      await sees('Pairing is closed');

      async function walkPast(walked) {
        await go('Walk test');
        await tap('Start the walk test');
        await sees('Start walking');
        await sees('0 of 1 seen');
        walked.motion();
        await sees('1 of 1 seen');
      }
      await page.evaluate(listen);
      await walkPast(sensor);
      await sees('Weak · 31');
      await expect.poll(() => page.evaluate('felt')).toEqual({ tones: 2, buzzes: 1 });
      await audit();
      await page.reload();
      await sees('1 of 1 seen');
      await tap('Finish');
      await sees('Start the walk test');

      // Replacing it.
      const spare = device('sonoffMotion');
      await go('Overview');
      await sees('Its link is weak');
      await audit();
      await tap(/^Front door Weak link/);
      await sees('Seen in a walk test');
      await audit();
      await tap('Replace');
      await sees('Pairing is open');
      expect(stick.air.join(spare)).toBe(true);
      await page.locator('[aria-current=step]', { hasText: 'Ready' }).waitFor();
      await page.reload();
      await page.locator('[aria-current=step]', { hasText: 'Ready' }).waitFor();
      await tap('Use this one');
      await installer.confirm('Use this one');
      await sees('Entrée hall · SONOFF');
      await until(() => gateway.info(sensor.path).address === spare.address);
      expect(gateway.nodes()).toEqual([sensor.address]);
      await walkPast(spare);
      await tap('Finish');
      expect([...gateway.events(`${sensor.path}/motion`), ...gateway.events('zone/entree-hall/motion')]).toEqual([]);

      // The handover, on the owner's own device.
      const owner = await open(gateway, { size });
      await owner.sees('No password at hand?');
      await owner.audit();
      await owner.signIn('admin');
      await owner.go('Handover');
      await owner.sees('Passed');
      await owner.audit();
      expect(parse(readFileSync(await owner.download('Download CSV')), { columns: true, bom: true })).toMatchObject([
        { zone: 'Entrée hall', name: 'Front door', model: 'SNZB-03P', link_quality: '150', walk_test: 'passed' },
      ]);
      await owner.sees(/It holds .* passwords/);
      expect(statSync(await owner.download('Download a backup')).size).toBeGreaterThan(1000);
      await owner.tap('Revoke');
      await owner.confirm('Revoke');
      await owner.sees('No installer has access');
      await sees('You have been signed out');

      await owner.page.emulateMedia({ media: 'print' });
      expect(await owner.page.locator('body').innerText()).toMatch(/^Handover.*Front door.*Accepted by/s);
      expect(await owner.page.getByRole('button').count()).toBe(0);
    },
  );

  test('the mesh is mapped, a sleeping sensor gets its setting, a failed pairing is explained, no slip erases the stick, and its loss is told', async () => {
    const { gateway, stick, device, pair } = await zigbeeSite();
    const plug = await pair('plug');
    const sensor = await pair('sonoffMotion', { parent: plug });
    await gateway.set(`${plug.path}/name`, 'Barn plug');
    await gateway.set(`${sensor.path}/name`, 'Far gate');
    sensor.linkQuality = 20;
    const { page, go, tap, type, confirm, sees, audit } = await open(gateway, { as: 'admin' });

    await go('Map');
    await tap('Scan the mesh');
    await page
      .getByRole('listitem')
      .filter({ hasText: 'Barn plug' })
      .getByRole('link', { name: /Far gate.*Weak/ })
      .waitFor();
    await sees('1 repeater · 1 weak link');
    await audit();

    await tap(/^Far gate/);
    sensor.listening = false;
    await type('Motion timeout', '25');
    await tap('Save');
    await sees(/^(Queued|Sent): 25\b/);
    expect(await page.getByLabel('Motion timeout').inputValue()).toBe('60');
    sensor.listening = true;
    sensor.notify(CLUSTER.pollControl, CHECK_IN);
    await sees(/^Confirmed$/);
    expect(await page.getByLabel('Motion timeout').inputValue()).toBe('25');

    await go('Add');
    await tap(/^Zigbee/);
    await sees('Pairing is open');
    const stubborn = device('sonoffMotion');
    stubborn.refusing.add(DESCRIPTOR_REQUEST);
    expect(stick.air.join(stubborn)).toBe(true);
    const { reason, advice } = await until(() => gateway.events('join').find(({ step }) => step === 'failed'));
    await sees(`${reason} ${advice}`);

    await go('Gateway');
    await page.getByLabel('Zigbee network').selectOption('new');
    await audit();
    await confirm('Cancel');
    await gateway.settle();
    expect(gateway.results('zigbee_network')).toEqual([]);

    await stick.unplug();
    await sees('Pairing is open, with no Zigbee stick');
    await go('Add');
    await tap(/^Zigbee/);
    await sees('There is no Zigbee stick');
    expect(await page.getByRole('main').innerText()).not.toMatch(/Pairing is open|Waiting for a new/);
  });
}
