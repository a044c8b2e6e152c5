import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { launchBrowser } from '../support/browser.js';
import { testGateway } from '../support/gateway.js';
import { describeWith } from '../support/needs.js';
import { obedientDevices } from '../support/obedient.js';
import { ROOT } from '../support/system.js';

describeWith(['chromium-headless-shell'], 'the one-page dashboard', () => {
  test('opened from disk, it follows the site, switches a plug, reads over HTTP, and says when it is not live', async () => {
    const devices = obedientDevices();
    const gateway = await testGateway({ extraDrivers: devices.drivers, anonymous: 'viewer' });
    devices.plug('plug');
    await gateway.publish('mote/hall/temperature', '21.5');
    await gateway.set('node/hall/name', '<b>Hall</b>');
    const browser = await launchBrowser();
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    await page.goto(pathToFileURL(join(ROOT, 'deploy/dashboard/index.html')).href);
    const hall = () => page.locator('article', { hasText: '<b>Hall</b>' }).locator('p').textContent();
    const signIn = async (password) => {
      await page.getByLabel('Gateway').fill(gateway.httpUrl);
      await page.getByLabel('Account').fill('automation');
      await page.getByLabel('Password').fill(password);
      await page.getByRole('button', { name: 'Connect' }).click();
    };

    await signIn('wrong');
    await expect.poll(() => page.getByRole('status').textContent()).toBe('The broker refused the login.');
    await signIn(gateway.password('automation'));
    await expect.poll(hall).toBe('21.5 °C');
    await gateway.publish('mote/hall/motion', '1');
    await expect.poll(hall).toBe('21.5 °C · motion');
    await page.getByRole('button', { name: 'Switch on' }).click();
    await page.getByRole('button', { name: 'Switch off' }).waitFor();
    expect(gateway.state('node/plug/on')).toBe(true);

    // A page from the disk is of another origin, as anyone's own dashboard is.
    await page.evaluate(`import('${gateway.httpUrl}/client.js').then((client) => { window.client = client; })`);
    const answers = await page.evaluate(
      async ([url, password]) => {
        const { historyClient } = window.client;
        const headers = { authorization: `Bearer ${password}` };
        const status = (path, options) =>
          fetch(`${url}/api/v1/${path}`, options).then(
            ({ status }) => status,
            () => 'blocked',
          );
        const csv = await fetch(`${url}/api/v1/events?format=csv&form=-1h`, { headers });
        return {
          warmest: (await historyClient(url, { password }).temperatures()).sensors[0].max,
          refusal: await historyClient(url, { password: 'wrong' })
            .occupancy()
            .catch(({ code }) => code),
          ignored: csv.headers.get('x-ignored-parameters'),
          anonymous: await status('nodes'),
          withCookies: await status('nodes', { headers, credentials: 'include' }),
          put: await status('nodes/plug/set/on', { headers, method: 'PUT', body: 'false' }),
          post: await status('accounts/automation/code', { headers, method: 'POST' }),
        };
      },
      [gateway.httpUrl, gateway.password('automation')],
    );
    expect(answers).toEqual({
      ...{ warmest: 21.5, refusal: 'unauthorized', ignored: 'form' },
      ...{ anonymous: 401, withCookies: 'blocked', put: 'blocked', post: 403 },
    });

    await gateway.restart({ meanwhile: () => expect.poll(hall).toMatch(/^not live/) });
    await expect.poll(hall).toBe('21.5 °C · motion');
  });
});
