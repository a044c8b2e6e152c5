// biome-ignore-all lint/suspicious/noThenProperty: `then` is a word of the rules' language.
import { expect, test } from 'vitest';
import { FakeClock } from '../support/fake-clock.js';
import { testGateway } from '../support/gateway.js';
import { repeatedSite } from '../support/repeated.js';
import { zigbeeSite } from '../support/zigbee.js';

const openHandover = (page) => page.evaluate("location.hash = '/handover'");

export function handingOver(open) {
  test('a walk test bears more time, a reload, a dropped link and a second tap, and its latest result counts', async () => {
    const gateway = await testGateway({ clock: new FakeClock(Date.now()) });
    const walkPast = (id) => gateway.publish(`mote/${id}/motion`, '1');
    for (const id of ['hall', 'loft', 'stairs']) await gateway.publish(`mote/${id}/motion`, '0');
    await gateway.set('walk_test', 300);
    await walkPast('hall');
    await gateway.advance(1);
    const { page, go, tap, tapTwice, confirm, sees, text, audit } = await open(gateway, { as: 'installer' });
    await go('Walk test');
    await tapTwice('More time');
    await sees(/(29|30):\d\d left/);
    await page.reload();
    await sees('1 of 3 seen');

    await page.context().setOffline(true);
    await sees('The test goes on');
    expect(await text()).not.toMatch(/Start the walk test|Hand over/);
    await audit();
    await walkPast('loft');
    await walkPast('stairs');
    await page.context().setOffline(false);
    await sees('3 of 3 seen');
    await tapTwice('Finish');
    await sees('3 of 3 passed');
    expect(gateway.results('walk_test').map(({ value }) => value)).toEqual([300, 1800, 0]);

    await gateway.advance(1);
    await tap('Start the walk test');
    await sees('0 of 3 seen');
    await tap('Stop');
    await sees('3 of 3 passed');
    await tap('Test loft');
    await sees('0 of 1 seen');
    await tap('Finish');
    await sees('Finish with 1 sensor not seen?');
    await confirm('Finish');
    await sees('2 of 3 passed');
    await audit();
    await tap('Hand over');
    await sees('1 sensor failed the latest walk test: loft');
    expect(await page.getByRole('row', { name: /^loft/ }).innerText()).toMatch(/Failed.*\d{4}/s);

    await go('Walk test');
    await tap('Test the other 1');
    await sees('0 of 1 seen');
    await walkPast('loft');
    await sees('1 of 1 seen');
  });

  test('a console that is opened on the gateway itself shows a QR code for the address that a phone can reach', async () => {
    const gateway = await testGateway({ 'public-host': 'site.example' });
    const { page, tap, type } = await open(gateway, { as: 'admin', size: 'desktop', base: gateway.httpUrl });
    await page.evaluate("location.hash = '/accounts'");
    await tap('QR code', page.getByRole('listitem').filter({ hasText: 'Viewer:' }));
    await page.getByRole('img', { name: 'QR code' }).waitFor();
    expect(await page.getByLabel('Link').inputValue()).toContain(`//site.example:${gateway.flags['http-port']}/#code=`);
    await page.getByRole('button', { name: 'Done' }).click();
    await page.evaluate("location.hash = '/displays'");
    await page.getByRole('heading', { name: 'Wall displays' }).waitFor();
    await type('Name', 'Front desk');
    await tap('Make the display');
    expect(await page.getByLabel('Link').inputValue()).toMatch(/\/\/site\.example:\d+\/#display=/);
  });

  test('a dead repeater is one item, and the whole handover prints for a viewer whose link is down', async () => {
    const notify = ['http://127.0.0.1:1/hook/s3cret'];
    const { gateway, unplug } = await repeatedSite({ notify });
    await gateway.publish('mote/freezer/temperature', '-20');
    await gateway.set('node/freezer/temperature_max', -15);
    await gateway.set('rule/tell/definition', { when: { event: 'node/gate/motion' }, then: [{ notify: 'A visitor' }] });
    await unplug();
    const operator = await open(gateway, { as: 'automation' });
    await operator.sees('2 sensors behind it are silent too: gate, shed');
    expect(await operator.page.getByRole('region', { name: 'Alarms' }).getByRole('listitem').count()).toBe(1);
    await operator.tap('Acknowledge');
    await operator.confirm('Acknowledge');
    await operator.sees('Acknowledged by automation');
    expect(gateway.state('node/shed/alarm_details')).toMatchObject([{ acknowledged: { by: 'automation' } }]);

    const { page, sees, audit } = await open(gateway, { as: 'viewer' });
    // The receivers are asked for only once the page is live.
    const fetched = () => page.evaluate("performance.getEntriesByType('resource').map(({ name }) => name)");
    await expect.poll(fetched).toContainEqual(expect.stringMatching(/\/receivers$/));
    await page.waitForLoadState('networkidle');
    await page.context().setOffline(true);
    await sees('Not live');
    await openHandover(page);
    await sees('Who is told');
    await audit();
    await page.emulateMedia({ media: 'print' });
    const printed = await page.locator('body').innerText();
    const parts = [
      /^Handover\s+Gateway main, as of .*\d{4}.*when this device last had a link/,
      /Not ready.*Barn plug: This repeater is silent. Silent behind it: gate, shed\./,
      /Sensors.*Repeaters.*Barn plug.*gate, shed/,
      /Rules.*tell: When .*gate.*A visitor/,
      /Limits.*freezer: Critical when temperature is above -15 °C/,
      /Who is told.*Webhook to .*: all alarms.*Accepted by/,
    ];
    expect(printed).toMatch(new RegExp(parts.map(({ source }) => source).join('.*'), 's'));
    expect(printed).not.toMatch(/s3cret|127\.0/);
  });

  test("the handover shows a weak hop that only a scan can find, and the scan's date also after a restart", async () => {
    const { gateway, pair } = await zigbeeSite();
    const plug = await pair('plug');
    const sensor = await pair('sonoffMotion', { parent: plug });
    await gateway.set(`${plug.path}/name`, 'Barn plug');
    await gateway.set(`${sensor.path}/name`, 'Far gate');
    const { page, sees } = await open(gateway, { as: 'viewer' });
    await openHandover(page);
    await sees('The mesh has not been scanned');
    sensor.linkQuality = 20;
    await gateway.set('scan', true);
    await sees('The hop from Far gate to Barn plug is weak (20 of 255).');
    await sees('The mesh was last scanned on');
    const scannedAt = gateway.state('scanned_at');
    await gateway.restart();
    expect((await gateway.http('handover')).body).toMatchObject([
      { name: 'Barn plug', repeater: true, scanned_at: scannedAt },
      { weakest_hop: 'Far gate to Barn plug', weakest_link_quality: 20, scanned_at: scannedAt },
    ]);
  });
}
