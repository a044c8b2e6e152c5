import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { testGateway } from '../support/gateway.js';
import { obedientDevices } from '../support/obedient.js';

export function adding(open) {
  test('a Tasmota device that is given the settings shown appears, though its name is taken and the page is reloaded', async () => {
    const gateway = await testGateway();
    await gateway.publish('tele/Shed-door/SENSOR', '{"DS18B20":{"Temperature":9},"TempUnit":"C"}');
    await gateway.set('admit', 'pairing');
    const { page, go, tap, tapTwice, type, sees, audit } = await open(gateway, { as: 'installer' });
    await go('Add');
    await audit();
    await tap(/^Tasmota/);
    await sees('Pairing is open');
    await type('Device name', 'Shed door');
    await tapTwice('Make its account');
    await sees('Another device is shed-door already, so this one is shed-door-2.');
    await page.reload();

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
    await page.reload();
    await tap('Save');
    await expect.poll(() => gateway.state('node/shed-door-2/name')).toBe('Shed');
    expect(gateway.state('node/shed-door-2/account')).toBe('shed-door-2');
    expect((await gateway.http('accounts', { as: 'installer' })).body).toHaveLength(2);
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

    await go('Handover');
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
    await sees('“Motion sensor” and “Door contact” cannot both be on');
    await audit();
    expect((await gateway.http('accounts', { as: 'installer' })).body).toHaveLength(1);

    await page.getByLabel('Door contact').selectOption('');
    await tap('Write the sketch');
    const sketch = await page.getByLabel('Sketch').inputValue();
    const [, username, password] = /"gateway.test", \d+, "(.+)", "(.+)"/.exec(sketch);
    expect((await gateway.connect(null, { username, password })).connected).toBe(true);
  });

  test('a sketch can have a relay, with its level and longest time on, and each board gets an id of its own', async () => {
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

    const ids = [];
    for (const name of ['Warehouse north door', 'Warehouse north gate', 'Кухня', 'stairs']) {
      await tap('Next board');
      await type('Device name', name);
      await tap('Write the sketch');
      ids.push((await page.getByRole('heading', { name: /^The sketch for/ }).innerText()).split(' ').at(-1));
    }
    expect(ids.join(' ')).toMatch(/^(warehouse-no-\w{3}) (?!\1)warehouse-no-\w{3} kukhnya stairs-2$/);
  });

  test('a topic is mapped with a preview that saves nothing, then given a second value, then changed', async () => {
    const gateway = await testGateway();
    const report = () => gateway.publish('shellies/ht/status', { id: 1, tmp: { 'deg F': 70.7 }, hum: 456 });
    await report();
    const { page, go, tap, type, sees, audit } = await open(gateway, { as: 'installer' });
    await go('Add');
    await tap(/^Something else/);
    await tap('Map shellies/ht/status');
    await page.getByLabel('Value').selectOption('tmp.deg F');
    await page.getByText('Unit, scale and words').tap();
    await type('Multiply by', 'ten');
    await sees('“Multiply by” must be a number');
    await type('Multiply by', '');
    await type('Unit that it sends', 'F');
    await page.reload();
    await sees('the new sensor shellies-ht has temperature 21.5 °C');
    await audit();
    expect(gateway.state('mappings')).toEqual([]);
    await tap('Save the mapping');

    await tap('Add a value');
    await sees('humidity must be a number from 0 to 100');
    await tap('Save the mapping');
    await tap('Edit', page.getByRole('listitem').filter({ hasText: 'Humidity of shellies-ht' }));
    await page.getByText('Unit, scale and words').tap();
    await type('Multiply by', '0,1');
    await sees('has humidity 45.6 %');
    await tap('Save the mapping');
    await sees('Humidity of shellies-ht');
    await report();
    await page.getByLabel('Name', { exact: true }).waitFor();
    expect(['temperature', 'humidity'].map((name) => gateway.state(`node/shellies-ht/${name}`))).toEqual([21.5, 45.6]);
    expect(gateway.state('mappings')).toHaveLength(2);
  });

  test('two topics that are mapped as suggested give two sensors, and one id for both is warned of', async () => {
    const gateway = await testGateway();
    const report = () => Promise.all(['shed', 'barn'].map((place, i) => gateway.publish(`farm/${place}`, 20 + i)));
    await report();
    const { go, tap, type, sees } = await open(gateway, { as: 'installer' });
    await go('Add');
    await tap(/^Something else/);
    await tap('Map farm/shed');
    await tap('Save the mapping');
    await tap('Map farm/barn');
    await type('Sensor id', 'farm-shed');
    await sees('their readings would be mixed');
    await tap('Cancel');
    await tap('Map farm/barn');
    await tap('Save the mapping');
    await sees('Temperature of farm-barn');
    await report();
    expect(gateway.nodes().map((id) => gateway.state(`node/${id}/temperature`))).toEqual([21, 20]);
  });

  test('a replacement is asked about by both names, and ends the fault of the device before', async () => {
    const gateway = await testGateway();
    await gateway.publish('mote/spare/temperature', '5');
    for (const value of ['4', '-127']) await gateway.publish('mote/fridge/temperature', value);
    const { page, go, tap, confirm, sees } = await open(gateway, { as: 'installer' });
    await tap(/^fridge Failing probe/);
    await tap('Replace');
    await page.getByLabel('Sensors without a zone').selectOption('spare');
    await tap('Replace');
    await sees('Replace fridge with spare?');
    expect(gateway.nodes()).toEqual(['fridge', 'spare']);
    await confirm('Replace');
    await sees('Recent events');
    await go('Overview');
    await sees('1 sensor · 0 zones · All is well');
    await page.reload();
    await page.waitForLoadState('networkidle');
    await sees('All is well');
  });

  test('a wave says which sensor is which, the cards hold still and outlive a reload, and zones with no Latin letters stay apart', async () => {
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
    const cards = page.getByRole('region');
    const places = () => cards.evaluateAll((all) => all.map((card) => [card.ariaLabel, card.offsetTop]));
    const before = await places();
    expect(before).toHaveLength(2);
    for (const id of ['a', 'b']) await gateway.publish(`mote/${id}/motion`, '1');
    await type('Name', 'Attic');
    expect((await places()).slice(0, 2)).toEqual(before);
    await page.reload();
    await sees('Saved in 玄関');
    expect(await page.getByLabel('Name').inputValue()).toBe('Attic');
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
    // A card glows for only a few seconds.
    await page.clock.setFixedTime(Date.now());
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
