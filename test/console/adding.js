import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { testGateway } from '../support/gateway.js';
import { obedientDevices } from '../support/obedient.js';

export function adding(open) {
  test('a Tasmota device that is given the settings shown appears, under an account of its own', async () => {
    const gateway = await testGateway();
    await gateway.set('admit', 'pairing');
    const { page, go, tap, type, sees, audit } = await open(gateway, { as: 'installer' });
    await go('Add');
    await audit();
    await tap(/^Tasmota/);
    await sees('Pairing is open');
    await type('Device name', 'device');
    await tap('Make its account');
    await sees('There is an account "device" already');
    await type('Device name', 'Shed door');
    await tap('Make its account');

    const backlog = await page.getByLabel('Settings').inputValue();
    await audit();
    const told = Object.fromEntries(
      backlog
        .replace('Backlog ', '')
        .split('; ')
        .map((order) => order.split(' ')),
    );
    expect(told).toMatchObject({ MqttHost: 'gateway.test', MqttPort: String(gateway.flags['mqtt-port']) });
    const board = await gateway.connect(null, { username: told.MqttUser, password: told.MqttPassword });
    await board.publishAsync(`tele/${told.Topic}/SENSOR`, '{"DS18B20":{"Temperature":4.5},"TempUnit":"C"}');
    await type('Name', 'Shed');
    await tap('Save');
    await expect.poll(() => gateway.state('node/shed-door/name')).toBe('Shed');
    expect(gateway.state('node/shed-door/account')).toBe('shed-door');
  });

  test('an ESPHome node and an own sketch log in as shown, and keep the names that were typed', async () => {
    const gateway = await testGateway();
    const { page, go, tap, type, sees } = await open(gateway, { as: 'installer' });
    async function add(kind, name, play) {
      await go('Add');
      await tap(kind);
      await type('Device name', name);
      await tap('Make its account');
      await play(await page.getByLabel('Settings').inputValue());
      await type('Zone', `By the ${name}`);
      await tap('Save');
      await sees(`Saved in By the ${name}`);
    }
    await add(/^ESPHome/, 'Study', async (text) => {
      const { broker, port, ...login } = parse(text).mqtt;
      expect([broker, port]).toEqual(['gateway.test', gateway.flags['mqtt-port']]);
      const board = await gateway.connect(null, login);
      const entity = { name: 'air', dev_cla: 'temperature', stat_t: 'esp-1/sensor/air/state', uniq_id: 'ESPsensorair' };
      await board.publishAsync(
        'homeassistant/sensor/esp-1/air/config',
        JSON.stringify({ ...entity, dev: { name: 'esp-1', mf: 'Espressif' } }),
      );
      await board.publishAsync(entity.stat_t, '19.5');
    });
    await add(/^Your own sketch/, 'Tool shed', async (text) => {
      const [, username, password, topic, value] = /User +(\S+)\nPassword +(\S+)\s+(\S+) +(\S+)/.exec(text);
      await (await gateway.connect(null, { username, password })).publishAsync(topic, value);
    });
    await gateway.settle();
    const shown = ['node/esp-1/name', 'node/tool-shed/name', 'node/tool-shed/motion'].map(gateway.state);
    expect(shown).toEqual(['Study', 'Tool shed', true]);

    await go('Gateway');
    await tap(/^Handover/);
    await page.emulateMedia({ media: 'print' });
    await sees('1 sensor not walk-tested: Tool shed');
  });

  test('a sketch holds a login that works, and a mistake makes no account', async () => {
    const gateway = await testGateway();
    const { page, go, tap, type, sees, audit } = await open(gateway, { as: 'installer' });
    await go('Add');
    await tap(/^Arduino/);
    await page.getByLabel('Board').selectOption('esp8266');
    await type('Device name', 'shed');
    await page.getByLabel('Door contact').selectOption(await page.getByLabel('Motion sensor').inputValue());
    await tap('Write the sketch');
    await sees('cannot both be on');
    await audit();
    expect((await gateway.http('accounts', { as: 'installer' })).body).toHaveLength(1);

    await page.getByLabel('Door contact').selectOption('');
    await tap('Write the sketch');
    const sketch = await page.getByLabel('Sketch').inputValue();
    const [, username, password] = /"gateway.test", \d+, "(.+)", "(.+)"/.exec(sketch);
    expect((await gateway.connect(null, { username, password })).connected).toBe(true);
  });

  test('a sketch can have a relay, with its level and longest time on, and a button', async () => {
    const { page, go, tap, type, sees, audit } = await open(await testGateway(), { as: 'installer' });
    await go('Add');
    await tap(/^Arduino/);
    await type('Device name', 'stairs');
    await page.getByLabel('Button').selectOption('3');
    await page.getByLabel('Relay or LED').selectOption('7');
    await page.getByLabel('The relay is on while').selectOption('low');
    await type('Longest time on, in seconds', '10 min');
    await tap('Write the sketch');
    await sees('a whole number of seconds');
    await audit();
    await type('Longest time on, in seconds', '600');
    await tap('Write the sketch');
    expect(await page.getByLabel('Sketch').inputValue()).toContain('Relay relay(7, motegate::Active::Low, 600);');
  });

  test('an unclaimed topic is mapped, with a preview that saves nothing', async () => {
    const gateway = await testGateway();
    const report = () => gateway.publish('shellies/ht/status', { id: 1, tmp: { 'deg F': 70.7 } });
    await report();
    const { page, go, tap, type, sees, audit } = await open(gateway, { as: 'installer' });
    await go('Add');
    await tap(/^Something else/);
    await tap('Map shellies/ht/status');
    await page.getByLabel('Value').selectOption('tmp["deg F"]');
    await page.getByText('Unit, scale and words').tap();
    await type('Multiply by', 'ten');
    await sees('It must be a number');
    await type('Multiply by', '');
    await type('Unit that it sends', 'F');
    await sees(/shellies-ht has temperature 21.5\s°C/);
    await audit();
    expect(gateway.state('mappings')).toEqual([]);

    await tap('Save the mapping');
    await sees('Temperature of shellies-ht');
    await report();
    await page.getByLabel('Name', { exact: true }).waitFor();
    expect(gateway.state('node/shellies-ht/temperature')).toBe(21.5);
  });

  test('a wave says which sensor is which, and two zones with no Latin letters stay apart', async () => {
    const gateway = await testGateway();
    for (const id of ['a', 'b', 'c']) await gateway.publish(`mote/${id}/motion`, '0');
    const { page, go, tap, type, sees } = await open(gateway, { as: 'installer' });
    await go('Add');
    await tap(/^Wave at it/);
    await sees('Wave at a sensor');
    for (const [id, zone] of Object.entries({ b: '台所', c: '玄関' })) {
      await gateway.publish(`mote/${id}/motion`, '1');
      await type('Zone', zone);
      await tap('Save');
      await sees(`Saved in ${zone}`);
    }
    expect(await page.getByRole('region').count()).toBe(2);
    await gateway.settle();
    expect(['a', 'b', 'c'].map((id) => gateway.state(`node/${id}/zone`))).toEqual([null, 'u53f0u6240', 'u7384u95a2']);
  });

  test('a press says which button is which', async () => {
    const devices = obedientDevices();
    const gateway = await testGateway({ extraDrivers: devices.drivers });
    for (const id of ['left', 'right']) devices.declare(id, { action: { type: 'text' } });
    const { page, go, tap, sees } = await open(gateway, { as: 'installer' });
    await go('Add');
    await tap(/^Wave at it/);
    await sees('press its button');
    devices.report('right', { presses: [{ action: 'single' }] });
    await sees('Saw you');
    expect(await page.getByRole('region').getAttribute('aria-label')).toMatch(/ right$/);
  });

  test('the admin makes an account, and signs another phone in to it', async () => {
    const gateway = await testGateway();
    const admin = await open(gateway, { as: 'admin', size: 'desktop' });
    await admin.go('Accounts');
    await admin.type('Name', 'Night porter');
    await admin.tap('Make the account');
    const password = await admin.page.getByRole('dialog').getByLabel('Password').inputValue();
    expect((await gateway.connect(null, { username: 'Night porter', password })).connected).toBe(true);
    await admin.confirm('Done');
    await admin.tap('QR code', admin.page.getByRole('listitem').filter({ hasText: 'Night porter' }));
    const link = await admin.page.getByLabel('Link').inputValue();
    await admin.audit();

    const porter = await open(gateway);
    await porter.sees('No password at hand?');
    await porter.page.goto(link);
    await porter.go('Gateway');
    await porter.sees('Signed in as Night porter (viewer)');
    await porter.tap('Sign out');
    await porter.page.goto(link);
    await porter.sees('This code has been used');
  });
}
