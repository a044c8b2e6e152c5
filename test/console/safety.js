import { once } from 'node:events';
import { createServer } from 'node:http';
import { generate } from 'mqtt-packet';
import { expect, onTestFinished, test } from 'vitest';
import { testGateway } from '../support/gateway.js';
import { noisePng, putPlan } from '../support/pictures.js';
import { scriptedGateway } from '../support/scripted.js';
import { addressOf } from './visitor.js';

export function safety(open) {
  test('the first load is under 250 KB, with all that the overview goes on to fetch', async () => {
    const gateway = await testGateway();
    await gateway.publish('mote/hall', { motion: 1, temperature: 21, battery: 3 });
    await gateway.set('node/hall/zone', 'hall');
    await putPlan(gateway, 'hall', noisePng(600, 600));
    const { page, sees } = await open(gateway, { as: 'installer' });
    await sees('1 sensor');
    await page.waitForLoadState('networkidle');
    const fetched = await page.evaluate(() =>
      performance.getEntries().flatMap(({ name, transferSize: size }) => (size ? { name, size } : [])),
    );
    expect(fetched.some(({ name }) => name.includes('/chunks/'))).toBe(true);
    expect(fetched.reduce((sum, { size }) => sum + size, 0)).toBeLessThan(250_000);
  });

  test('a screen that could not be fetched appears by itself when the link is back', async () => {
    const { page, go, sees } = await open(await testGateway(), { as: 'installer' });
    await page.context().setOffline(true);
    await sees('Not live.');
    await go('Add');
    await sees('This will appear when the gateway can be reached again.');
    await page.context().setOffline(false);
    expect(await page.getByRole('heading', { level: 1 }).innerText()).toMatch(/^Add/);
  });

  test('a page that is older than its gateway loads itself anew, and only once', async () => {
    const { page, go, tap, sees } = await open(await testGateway(), { as: 'installer' });
    let loads = 0;
    page.on('load', () => loads++);
    await page.route('**/chunks/add-*', (route) => route.fulfill({ status: 404 }));
    await go('Add');
    await sees('This could not be loaded.');
    expect(loads).toBe(1);
    await page.unrouteAll();
    await tap('Reload');
    await page.getByRole('heading', { name: /^Add/ }).waitFor();
  });

  test('a name stays text on every screen, however long it is', async () => {
    const gateway = await testGateway();
    const name = `<img src=x onerror=alert(1)><b>${'W'.repeat(200)}`;
    await gateway.publish('mote/odd', { motion: 0, battery: 3, note: name });
    await gateway.set('node/odd/name', name);
    await gateway.set('node/odd/zone', 'odd');
    await gateway.set('zone/odd/name', name);
    // biome-ignore lint/suspicious/noThenProperty: `then` is a word of the rules' language.
    await gateway.set('rule/odd/definition', { when: { event: 'node/odd/motion' }, then: [{ notify: name }] });
    await gateway.set('rule/odd/name', name);
    await gateway.set('node/odd/placement', { odd: { x: 1, y: 1 } });
    await putPlan(gateway, 'odd', noisePng());
    const { page, sees } = await open(gateway, { as: 'admin' });
    const screens = {
      'plans/odd': 'Edit the plan',
      'plans/odd/edit': 'All are placed',
      '': 'Overview',
      'node/odd': 'About',
      'zone/odd': 'A zone of',
      rules: '1 rule',
      'rule/odd': 'Uses',
      'rule/odd/text': 'Rule as text',
      'rules/new/motion/node/odd': 'Motion at',
      walk: 'Not passed yet',
      map: 'From the gateway',
      handover: 'Walk-tested',
      'add/serial/odd': 'Serial ports',
    };
    for (const [route, landmark] of Object.entries(screens)) {
      await page.goto(`${addressOf(gateway)}/#/${route}`);
      await sees(landmark);
      await sees(name);
      expect(await page.locator('main :is(img, b)').count()).toBe(0);
      expect(await page.evaluate('document.documentElement.scrollWidth'), route).toBe(390);
    }
  });

  test("the printed handover names the gateway's own problems", async () => {
    const gateway = await scriptedGateway();
    gateway.driver.host.problems.raise('stick_missing', 'The stick is missing.');
    const { page, go, sees } = await open(gateway, { as: 'viewer', size: 'desktop' });
    await go('Handover');
    await sees('Walk-tested');
    await page.emulateMedia({ media: 'print' });
    expect(await page.locator('body').innerText()).toMatch(/^Handover.*The stick is missing.*Accepted by/s);
  });

  test('each role is offered only what it may do', async () => {
    const gateway = await testGateway();
    await gateway.publish('mote/hall/motion', '0');
    const offered = {};
    for (const as of ['viewer', 'automation', 'installer', 'admin']) {
      const { page, go, tap, sees } = await open(gateway, { as, size: 'desktop' });
      const controls = () => page.locator('a, button, label').allTextContents();
      await tap(/^hall/);
      await sees('Recent events');
      const onNode = await controls();
      await go('Handover');
      await sees('Walk-tested');
      const all = [...onNode, ...(await controls())];
      offered[as] = ['Hold', 'Add', 'Walk test', 'Replace', 'Download a backup'].filter((text) => all.includes(text));
    }
    expect(offered).toEqual({
      viewer: [],
      automation: ['Hold'],
      installer: ['Hold', 'Add', 'Walk test', 'Replace'],
      admin: ['Hold', 'Add', 'Walk test', 'Replace', 'Download a backup'],
    });
  });

  test("a phone's bar has five tabs that suit the role, and More leads to every other screen", async () => {
    const gateway = await testGateway();
    const bars = {};
    for (const as of ['viewer', 'admin']) {
      const { page, go, sees, audit } = await open(gateway, { as });
      await go('More');
      await sees('Installation');
      await audit();
      const routesOf = (links) => links.evaluateAll((all) => all.map(({ hash }) => hash).sort());
      expect(await routesOf(page.getByRole('link'))).toEqual(await routesOf(page.locator('nav a')));
      bars[as] = (await page.getByRole('navigation').getByRole('link').allTextContents()).join(', ');
    }
    expect(bars).toEqual({
      viewer: 'Overview, Rules, Floor plans, Incidents, More',
      admin: 'Overview, Rules, Add, Walk test, More',
    });
  });

  test('another site can neither frame the console nor borrow its anonymous role, and a link opens no pairing', async () => {
    const gateway = await testGateway({ anonymous: 'installer' });
    await gateway.set('admit', 'pairing');
    const base = addressOf(gateway);
    const { page, sees } = await open(gateway);
    await page.goto(`${base}/#/add/tasmota`);
    await sees('Pairing is closed');

    const site = createServer((_, response) =>
      response.setHeader('content-type', 'text/html').end(`<iframe src="${base}"></iframe>`),
    );
    await once(site.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => site.close().closeAllConnections());
    const other = await page.context().newPage();
    await other.goto(`http://other.test:${site.address().port}`);
    expect(other.frames()[1].url()).not.toContain(base);

    const posted = other.waitForResponse(`${base}/api/v1/mappings/try`);
    await other.evaluate(
      (url) => fetch(url, { method: 'POST', mode: 'no-cors', body: '[]' }).catch(() => {}),
      `${base}/api/v1/mappings/try`,
    );
    expect((await posted).status()).toBe(403);

    const connack = ([url, packet]) =>
      new Promise((resolve) => {
        const socket = Object.assign(new WebSocket(url, 'mqtt'), { binaryType: 'arraybuffer' });
        const heard = [];
        socket.onopen = () => socket.send(new Uint8Array(packet));
        socket.onmessage = ({ data }) => heard.push(...new Uint8Array(data)) >= 4 && resolve(heard[3]);
      });
    const hello = [`${base.replace('http', 'ws')}/mqtt`, [...generate({ cmd: 'connect', clientId: 'page' })]];
    expect([await page.evaluate(connack, hello), await other.evaluate(connack, hello)]).toEqual([0, 5]);
  });
}
