import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scope } from '../support/site.js';
import { siteGateway } from '../support/site-file.js';
import { startWire } from '../support/wire.js';
import { zigbeeSite } from '../support/zigbee.js';

const FIRST_SITE = `zones:
  hall: {name: Hall}
  store: {name: Store room}
nodes:
  00158d00aaaa0001: {name: Front door, zone: hall, hold: 30, limits: {battery: {min: 30}}}
  00158d00aaaa0002: {name: Hall lamp, zone: hall, model: Other}
  freezer: {name: Freezer, zone: store, temperature_max: -15}
rules:
  bell: {when: {event: node/00158d00aaaa0001/motion}, then: [{publish: house/bell}]}
`;

export function planning(open) {
  /** The link that it gives can be cut. */
  async function visit(gateway) {
    const wire = await startWire(scope, gateway.flags['http-port']);
    const visitor = await open(gateway, { as: 'installer', base: `http://gateway.test:${wire.port}` });
    const choose = (name, buffer) =>
      visitor.page.getByLabel('Site file or spreadsheet').setInputFiles({ name, mimeType: 'text/plain', buffer });
    return Object.assign(visitor, { wire, choose });
  }

  test('from the checklist, a Zigbee sensor becomes a planned one in three taps and no typing', {
    timeout: 180_000,
  }, async () => {
    const { gateway, stick, device } = await zigbeeSite();
    await gateway.http('site', { method: 'PUT', as: 'installer', body: FIRST_SITE });
    const installer = await visit(gateway);
    const { page, tap, tapTwice, confirm, sees, audit, wire } = installer;
    const sensor = device('aqara');
    await tap(/^Checklist/);
    await sees('Pairing is open');
    expect(stick.air.join(sensor)).toBe(true);
    await sees('planned as Other');
    await audit();
    await tap(/^Front door/);
    await sees('Just fitted');
    expect(installer.taps).toBeLessThanOrEqual(3);
    const states = () =>
      ['name', 'zone', 'hold', 'battery_min'].map((name) => gateway.state(`node/00158d00aaaa0001/${name}`));
    await expect.poll(states).toEqual(['Front door', 'hall', 30, 30]);
    await expect.poll(() => gateway.events('join').at(-1).step, { timeout: 60_000 }).toBe('ready');
    sensor.motion();
    await expect.poll(() => gateway.events('rule/bell/ran').length).toBe(1);

    await page.reload();
    await sees('2 planned sensors still to fit');
    await sees('Waiting for a new sensor');
    await tap('Undo');
    await confirm('Undo');
    await sees('Which one is it?');
    wire.cut();
    await sees('Not listening');
    await tap(/^Freezer/);
    await page.locator('.candidates').getByRole('alert').waitFor();
    wire.mend();
    await sees('Waiting for a new sensor');
    await tapTwice(/^Front door/);
    await sees('Just fitted');
    expect([gateway.nodes(), gateway.state('planned').length]).toEqual([['00158d00aaaa0001'], 2]);
    await page.evaluate("location.hash = '/handover'");
    await sees('2 planned sensors still missing');
  });

  test('a sheet is shown as changes, outlives a reload and a dropped link, and is applied once', async () => {
    const gateway = await siteGateway();
    await gateway.fit('cold', 'Probe');
    const installer = await visit(gateway);
    const { page, tap, tapTwice, confirm, sees, audit, download, choose, wire } = installer;
    await page.evaluate("location.hash = '/site'");
    await choose('site.yaml', Buffer.from('nodes:\n  cold:\n    hodl: 5'));
    await sees('Line 3');
    await choose('sensors.csv', Buffer.from('id;name;zone\r\ncold;Kühlraum;Küche\r\n;<b>Tür</b>;Küche\r\n', 'latin1'));
    await sees('3 changes would be made.');
    await page.reload();
    await sees('<b>Tür</b>');
    await audit();
    wire.cut();
    await sees('Not live');
    await tap('Apply');
    await sees('The gateway cannot be reached');
    wire.mend();
    await page.getByText('Not live').waitFor({ state: 'hidden' });
    await tapTwice('Apply');
    await sees('sensors.csv was applied: 3 changes.');
    await sees('1 planned sensor still to fit');
    expect(gateway.states('node/cold/name')).toEqual(['cold', 'Kühlraum']);
    expect(readFileSync(await download('Download'), 'utf8')).toBe(await gateway.export());

    await choose('site.yaml', Buffer.from('nodes: {cold: }'));
    await sees('There is nothing to change.');
    await page.getByLabel('Also remove').tap();
    await tap('Apply');
    await sees('Remove 2 things?');
    await confirm('Apply');
    await sees('site.yaml was applied');
    expect(await gateway.export()).toBe('gateway: {}\n\nnodes:\n  cold:\n    model: Probe\n');
  });

  test('many sensors get one setting, each with its own result', async () => {
    const gateway = await siteGateway();
    for (const [id, model] of Object.entries({ hall: 'PIR', loft: 'PIR', shed: 'PIR', cold: 'Probe' }))
      await gateway.fit(id, model);
    const installer = await visit(gateway);
    const { page, tap, tapTwice, type, sees, audit, wire } = installer;
    await tap('Change many');
    await tap('Select all 4');
    await page.getByRole('checkbox', { name: /^shed/ }).tap();
    await page.getByLabel('Setting').selectOption('hold');
    await type('Value (s)', '-1');
    await tap('Change 2 sensors');
    await sees('2 refused, 1 skipped');
    await type('Value (s)', '30');
    await page.reload();
    await tapTwice('Change 2 sensors');
    await sees('2 confirmed, 1 skipped');
    await audit();
    expect(['hall', 'loft', 'shed', 'cold'].map((id) => gateway.state(`node/${id}/hold`))).toEqual([30, 30, 0, 0]);
    expect(gateway.results('node/hall/hold').map(({ status }) => status)).toEqual(['rejected', 'confirmed']);

    gateway.devices.asleep = true;
    await page.getByLabel('Setting').selectOption('sensitivity');
    await page.getByLabel('Value').selectOption('high');
    wire.cut();
    await sees('Not live');
    await tap('Change 2 sensors');
    await sees('nothing was sent');
    wire.mend();
    await page.getByText('Not live').waitFor({ state: 'hidden' });
    await tap('Change 2 sensors');
    await sees('2 waiting');
    await page.reload();
    await sees('Sent: high. Waiting for the device');
  });
}
