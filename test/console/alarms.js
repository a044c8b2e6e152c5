import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { FakeClock } from '../support/fake-clock.js';
import { testGateway } from '../support/gateway.js';

export function alarms(open) {
  test('a leak comes first on every screen, and is acknowledged once through a dropped link, a reload and two taps', async () => {
    const gateway = await testGateway();
    await gateway.publish('mote/sink/water_leak', 0);
    await gateway.set('node/sink/zone', 'kitchen');
    const { page, tap, go, confirm, type, sees, text, audit } = await open(gateway, { as: 'installer' });
    await sees('All is well');
    await gateway.publish('mote/sink/water_leak', 1);
    await sees('It has found water');
    expect(await text()).not.toContain('All is well');
    for (const screen of ['Map', 'Gateway', 'Overview']) {
      await go(screen);
      await expect.poll(text).toMatch(new RegExp(`^sink Critical.*It has found water.*${screen}`, 'is'));
    }
    await audit();

    await tap('Acknowledge');
    await type('Note', 'Tap <b>off</b>');
    await gateway.restart({
      async meanwhile() {
        await sees('Not live');
        await confirm('Acknowledge');
        await page.getByRole('dialog').getByRole('alert').waitFor();
      },
    });
    await page.reload();
    await tap('Acknowledge');
    expect(await page.getByLabel('Note').inputValue()).toBe('Tap <b>off</b>');
    await page.getByRole('dialog').getByRole('button', { name: 'Acknowledge' }).dblclick();
    await sees('Acknowledged by installer: Tap <b>off</b>');
    expect((await gateway.http('events?event=acknowledged')).body.events).toHaveLength(1);
    expect(await text()).not.toContain('All is well');

    await tap('Mute');
    await page.getByLabel('What to mute', { exact: true }).selectOption('The zone kitchen');
    await confirm('8 hours');
    await audit();
    await confirm('Mute');
    await sees('Muted until');
    await expect.poll(() => gateway.state('zone/kitchen/mute')).toBe(28_800);
    await page.reload();
    await tap('Unmute');
    await gateway.publish('mote/sink/water_leak', 0);
    await sees('All is well');
    await expect.poll(() => gateway.state('zone/kitchen/mute')).toBe(0);
  });

  test("a limit is set in a person's words, and an alarm inside its hysteresis says when it will end", async () => {
    const gateway = await testGateway();
    await gateway.publish('mote/freezer', { temperature: -19, contact: true });
    const { page, tap, type, sees, audit } = await open(gateway, { as: 'automation' });
    await page.getByRole('link', { name: 'freezer' }).tap();
    for (const [below, above, words] of [
      ['', 'cold', '“Alarm above” must be a number.'],
      ['-10', '-15', '“Alarm below” must be less than “Alarm above”.'],
      ['', '−15,5', 'Saved.'],
    ]) {
      await type('Alarm below (°C)', below);
      await type('Alarm above (°C)', above);
      await tap('Save limit');
      await sees(words);
    }
    await page.getByLabel('Limit of').selectOption('contact');
    await page.getByLabel('Alarm when').selectOption('Open');
    await type('If it lasts (minutes)', '5');
    await page.getByRole('button', { name: 'Save limit' }).dblclick();
    await expect
      .poll(() => gateway.state('node/freezer/limits'))
      .toEqual({ temperature: { max: -15.5 }, contact: { is: false, for: 300 } });

    await page.reload();
    await page.getByLabel('Limit of').selectOption('temperature');
    expect(await page.getByLabel('Alarm above (°C)').inputValue()).toBe('-15.5');
    for (const temperature of [-8, -15.8]) await gateway.publish('mote/freezer/temperature', temperature);
    await sees('back at -15.8 °C. The alarm ends at -16 °C or below.');
    await audit();

    await gateway.set('units', 'imperial');
    await sees('The alarm ends at 3.2 °F or below.');
    expect(await page.getByLabel('Alarm above (°F)').inputValue()).toBe('4.1');
    await type('Alarm above (°F)', '5');
    await type('Hysteresis (°F)', '1.8');
    await tap('Save limit');
    await expect.poll(() => gateway.state('node/freezer/limits').temperature).toEqual({ max: -15, hysteresis: 1 });
  });

  test('incidents are a list that follows new alarms, a CSV file and a page that prints', async () => {
    const gateway = await testGateway({ clock: new FakeClock(Date.now() - 7_200_000) });
    await gateway.publish('mote/freezer/temperature', -8);
    await gateway.set('node/freezer/temperature_max', -15);
    await gateway.set('node/freezer/acknowledge', { alarm: 'temperature_max', note: 'Porte entrouverte, gelée' });
    await gateway.advance(1800);
    await gateway.publish('mote/freezer/temperature', -19);
    const { page, go, sees, text, audit, download } = await open(gateway, { as: 'viewer' });
    await go('Incidents');
    await sees('Porte entrouverte, gelée');
    for (const id of ['a', 'b', 'c']) await gateway.publish(`mote/${id}/smoke`, 'true');
    await sees('Show 1 more');
    await expect.poll(() => page.getByText('Still active').count()).toBe(3);
    expect(await page.getByRole('button', { name: /^(Acknowledge|Mute)/ }).count()).toBe(0);
    await audit();

    const csv = readFileSync(await download('Download CSV'), 'utf8');
    expect([csv[0], parse(csv, { columns: true, bom: true }).map(({ note }) => note)]).toEqual([
      '\ufeff',
      ['Porte entrouverte, gelée', '', '', ''],
    ]);
    await page.emulateMedia({ media: 'print' });
    expect(await text()).toMatch(/^Incidents.*too high.*After 30 minutes.*-8\.0.*-15\.0.*Checked by/s);
  });
}
