// biome-ignore-all lint/suspicious/noThenProperty: `then` is a word of the rules' language.
import { expect, test } from 'vitest';
import { CONTROLS } from '#schemas/properties.js';
import { FakeClock } from '../support/fake-clock.js';
import { testGateway } from '../support/gateway.js';
import { obedientDevices } from '../support/obedient.js';
import { addressOf } from './visitor.js';

const HALL = { while: { motion: 'node/hall' }, switch: ['node/lamp'], off_after: 120 };

async function house(flags) {
  const devices = obedientDevices();
  const gateway = await testGateway({ extraDrivers: devices.drivers, ...flags });
  devices.declare('lamp', { on: CONTROLS.on, brightness: CONTROLS.brightness });
  devices.plug('heater');
  devices.report('lamp', { readings: [{ property: 'on', value: false }] });
  await gateway.publish('mote/hall', { motion: 0, illuminance: 5, temperature: 18 });
  for (const [id, name] of Object.entries({ hall: 'Hall', lamp: 'Lamp', heater: 'Heater' }))
    await gateway.set(`node/${id}/name`, name);
  const rules = async () => (await gateway.http('rules')).body.map(({ state }) => state.definition.value);
  return { gateway, devices, rules };
}

export function rules(open) {
  test("a sensor's page makes a working light in three taps, whose lamp says who switched it", async () => {
    const { gateway, devices, rules } = await house();
    const visitor = await open(gateway, { as: 'installer' });
    const { page, tap, type, confirm, sees, audit } = visitor;
    await tap(/^Hall/);
    visitor.taps = 0;
    await tap('Switch something with this');
    await tap('Lamp');
    await sees('Keep Lamp on while Hall sees motion and for 2 minutes after.');
    await audit();
    await tap('Save');
    await sees('Idle.');
    expect([visitor.taps, await rules()]).toEqual([3, [HALL]]);

    for (const level of [1, 0]) await gateway.publish('mote/hall/motion', level);
    await sees(/It switches off in [12]:\d\d/);
    await sees('Set off by Hall’s motion.');
    await audit();
    await tap('Rename');
    await type('Name', '<b>Night</b> light');
    await confirm('Save');
    await tap(/^Lamp/);
    await sees(/Set by the rule <b>Night<\/b> light, just now/);
    await tap('<b>Night</b> light');
    await page.getByRole('switch', { name: 'Enabled' }).tap();
    await sees('It was disabled.');
    await expect.poll(() => devices.commands).toEqual(['lamp on true', 'lamp on false']);
    await tap('Remove');
    await confirm('Remove');
    await sees('No rules yet');
  });

  test('a second tap, a reload, a dropped link and a second go all make one rule', async () => {
    const { gateway, rules } = await house();
    const { page, tap, go, sees } = await open(gateway, { as: 'installer' });
    const begin = async (target) => {
      await go('Overview');
      await tap(/^Hall/);
      await tap('Switch something with this');
      await tap(target);
    };
    await begin('Lamp');
    await page.reload();
    await sees('Keep Lamp on');
    await gateway.stop();
    await sees('Not live');
    await tap('Save');
    await sees(/nothing was sent/);
    await gateway.start();
    await page.getByText('Not live').waitFor({ state: 'detached' });
    await page.getByRole('button', { name: 'Save' }).evaluate((button) => [button.click(), button.click()]);
    await sees('Idle.');
    await page.goBack();
    await sees('Switch something with this');

    await begin('Lamp');
    await tap('Save');
    await sees('Idle.');
    expect(await rules()).toEqual([HALL]);
    await begin('Heater');
    await tap('Save');
    await sees('Idle.');
    expect(await rules()).toEqual([HALL, { ...HALL, switch: ['node/heater'] }]);
    await go('Overview');
    await sees('3 sensors · 0 zones');
  });

  test('each ready form makes its rule and edits it, and the sun leads to the location', async () => {
    const { gateway, devices, rules } = await house();
    await gateway.publish('mote/door/contact', 1);
    devices.report('remote', { presses: [{ action: 'single' }] });
    const { page, tap, go, type, confirm, sees, audit } = await open(gateway, { as: 'installer' });
    const choose = (label, option) => page.getByLabel(label, { exact: true }).selectOption({ label: option });
    async function make(form, fill) {
      await go('Rules');
      await tap('New rule');
      await tap(new RegExp(`^${form}`));
      await fill();
      await tap('Save');
      await sees('Recent events');
    }
    await make('Frost guard', async () => {
      await tap('Save');
      await sees('Choose what to switch.');
      await tap('Heater');
    });
    await tap('Edit');
    await type('On below (°C)', '-1,5');
    await tap('Save');
    await sees('Recent events');
    await make('Door left open', () => choose('Open for', '10 minutes'));
    await make('Button', () => tap('Lamp'));
    await make('Schedule', async () => {
      for (const chip of ['Lamp', 'Sun', 'Sat']) await tap(chip);
      await choose('From', '30 minutes before sunset');
      await audit();
      await tap('Set the location');
      await choose('Time zone', 'Australia/Sydney');
      await type('Latitude', '33,9° S');
      await type('Longitude', '151.2');
      await confirm('Save time and place');
      await page.getByRole('dialog').waitFor({ state: 'detached' });
    });
    expect(await rules()).toEqual([
      { while: { value: 'node/hall/temperature', below: -1.5, until: 7 }, switch: ['node/heater'] },
      { when: { value: 'node/door/contact', is: false, for: 600 }, then: [{ notify: 'door has been left open' }] },
      { when: { event: 'node/remote/press', where: { action: 'single' } }, then: [{ toggle: 'node/lamp/on' }] },
      { while: { from: 'sunset-30m', to: '23:00', days: ['sat', 'sun'] }, switch: ['node/lamp'] },
    ]);
    expect(['timezone', 'location'].map(gateway.state)).toEqual([
      'Australia/Sydney',
      { latitude: -33.9, longitude: 151.2 },
    ]);
    await go('Rules');
    await audit();
  });

  test('a rule that no form would make is edited as text, and a mistake names its line', async () => {
    const { gateway, rules } = await house();
    await gateway.set('rule/odd/definition', { ...HALL, adopt: true });
    const { page, tap, go, type, sees, text } = await open(gateway, { as: 'installer' });
    await go('Rules');
    await tap(/^odd/);
    await sees('Recent events');
    expect(await text()).not.toMatch(/^Edit$/m);
    await tap('Edit as text');
    const written = await page.getByLabel('Definition').inputValue();
    await type('Definition', written.replace('node/lamp', 'node/lump'));
    await tap('Save');
    await sees('Line 2: switch[0]: There is no node/lump.');
    await type('Definition', written.replace('120', '30s').replace('node/lamp', 'node/LAMP'));
    await tap('Save');
    await sees('for 30 seconds after');
    expect(await rules()).toEqual([{ ...HALL, adopt: true, off_after: 30 }]);
  });

  test("a trial is drawn by the site's clock before anything is saved", async () => {
    const { gateway, devices, rules } = await house({ clock: new FakeClock() });
    await gateway.set('timezone', 'Asia/Tokyo');
    for (const illuminance of [5, 80]) {
      await gateway.publish('mote/hall', { illuminance });
      await gateway.advance(1);
      await gateway.publish('mote/hall/motion', 1);
      await gateway.advance(60);
      await gateway.publish('mote/hall/motion', 0);
      await gateway.advance(1739);
    }
    const { page, tap, sees, audit } = await open(gateway, { as: 'installer' });
    await page.goto(`${addressOf(gateway)}/#/rules/new/motion/node/hall`);
    await tap('Lamp');
    await page.getByLabel('When', { exact: true }).selectOption({ label: 'When it is dark at Hall' });
    await tap('Try on last week');
    await sees('It would have switched on once, for 3 minutes in all. Its conditions held it back once.');
    await sees('Hall’s illuminance is 80, not below 20.');
    const startsOf = (part) =>
      page.locator(`.timeline .${part}`).evaluateAll((all) => all.map((each) => each.getBBox().x));
    expect([(await startsOf('ran')).at(-1), (await startsOf('skipped')).at(-1)]).toEqual([17 * 60, 17.5 * 60]);
    expect([await rules(), devices.commands]).toEqual([[], []]);
    await audit();
  });

  test('a zone switches its lights, a removal says first which rules it breaks, and a viewer only looks', async () => {
    const { gateway, devices } = await house();
    for (const id of ['hall', 'lamp', 'heater']) await gateway.set(`node/${id}/zone`, 'ground');
    await gateway.set('rule/night/definition', HALL);
    const { page, tap, go, confirm, sees, audit } = await open(gateway, { as: 'installer' });
    await tap(/^ground/);
    await page.getByRole('switch', { name: 'Switched on' }).tap();
    await expect.poll(() => devices.commands).toEqual(['lamp on true']);
    await audit();
    await tap(/^Hall/);
    await tap('Remove');
    await sees('1 rule needs it, and stops working without it: “night”.');
    await confirm('Remove');
    await tap(/^Gateway The rule/);
    await sees('Broken. There is no node/hall.');
    await go('Gateway');
    await audit();

    const viewer = await open(gateway, { as: 'viewer' });
    await viewer.page.goto(`${addressOf(gateway)}/#/rule/night`);
    await viewer.sees('Broken.');
    expect(await viewer.page.getByRole('main').getByRole('button').allTextContents()).toEqual([
      'All',
      'Changes',
      'Try on last week',
    ]);
  });
}
