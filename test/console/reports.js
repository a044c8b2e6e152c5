import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { makeUpPast } from '#gateway/cli/demo-past.js';
import { testGateway } from '../support/gateway.js';
import { until } from '../support/system.js';

/** A freezer, a used room and a store that nobody enters, with the demo's weeks behind the first two. */
async function agedSite() {
  const gateway = await testGateway();
  await gateway.publish('mote/store/motion', 0);
  await gateway.set('node/store/zone', 'Store room');
  await gateway.publish('mote/freezer/temperature', -20);
  await gateway.set('node/freezer/temperature_max', -15);
  await gateway.publish('mote/hall', { motion: 0, temperature: 21 });
  await gateway.set('node/hall/zone', 'Hall <b>');
  await gateway.set('zone/hall-b/zone', 'Ground floor');
  await makeUpPast(gateway.running, new Set(['freezer', 'hall']));
  return gateway;
}

export function reports(open) {
  test.each(['phone', 'desktop'])('both reports are read, saved and printed on a %s', async (size) => {
    const gateway = await agedSite();
    const visitor = await open(gateway, { as: 'viewer', size });
    const { page } = visitor;
    await visitor.go('Reports');
    await visitor.sees('1 h 45 min out of range');
    await page.emulateMedia({ media: 'print' });
    await visitor.sees('The door was left ajar');
    await page.emulateMedia({ media: 'screen' });
    await visitor.tap('freezer');
    await visitor.sees('Gap:');
    await visitor.audit();
    expect(readFileSync(await visitor.download('Download CSV'), 'utf8')).toMatch(/^\ufeffnode,name,zone,property,date/);

    await visitor.tap('Occupancy');
    await page.getByRole('table', { name: 'Hall <b> by weekday and hour' }).waitFor();
    expect(await visitor.text()).toMatch(/Unused\s+Store room/);
    await visitor.audit();
    await page.getByLabel('Zone', { exact: true }).selectOption('ground-floor');
    await page.reload();
    await visitor.sees(/Ground floor, gateway main: /);
    expect(await visitor.text()).toMatch(/Unused\s+None/);
  });

  test('with imperial units a node shows °F, and its limit and offset are typed in °F', async () => {
    const gateway = await testGateway();
    await gateway.publish('mote/freezer/temperature', -20);
    await gateway.set('units', 'imperial');
    const visitor = await open(gateway, { as: 'installer' });
    await visitor.sees(/-4\.0\s°F/);
    await visitor.page.getByRole('link', { name: /freezer/ }).click();
    await visitor.type('Alarm above (°F)', '5');
    await visitor.tap('Save limit');
    await until(() => gateway.state('node/freezer/temperature_max') === -15);
    await visitor.type('Temperature offset', '-1.8');
    await visitor.tap('Save');
    await until(() => gateway.state('node/freezer/temperature_offset') === -1);
    expect(await visitor.page.getByLabel('Alarm above (°F)').inputValue()).toBe('5');
  });
}
