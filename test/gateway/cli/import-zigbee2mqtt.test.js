import { copyFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readInstallation } from '#devices/zigbee/zigbee2mqtt.js';
import { readTextFile } from '#gateway/config/text-file.js';
import { FakeClock } from '../../support/fake-clock.js';
import { testGateway } from '../../support/gateway.js';
import { motegate, scratch, until } from '../../support/system.js';
import { formedData, NETWORK, pluggedStick, zigbeeSite } from '../../support/zigbee.js';

const listOf = (hex) => `[${[...Buffer.from(hex, 'hex')].join(', ')}]`;
const ADVANCED = `advanced:
  channel: ${NETWORK.channel}
  pan_id: 0x${NETWORK.panId.toString(16)}
  ext_pan_id: ${listOf(NETWORK.extendedPanId)}
`;
const RECORD = '{"id":2,"type":"EndDevice","ieeeAddr":"0x00158d0000000001","modelId":"lumi.weather"}';

function folderWith(files, folder = scratch()) {
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

const contentsOf = (folder) => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]);
const read = (files, folder) => readInstallation(folderWith({ 'database.db': RECORD, ...files }, folder), readTextFile);

test('keys, pairings and names come over with no pairing, and the source is left alone', async () => {
  // Zigbee2MQTT's two radio files are herdsman's, so another gateway can write them.
  const before = await zigbeeSite();
  const [sensor, plug] = [await before.pair('hue'), await before.pair('plug')];
  await before.gateway.stop();
  const source = folderWith({
    'configuration.yaml': `serial:\n  port: /dev/ttyUSB0\n  adapter: zstack\n${ADVANCED}  network_key: '!secret key'\ndevices: devices.yaml\n`,
    'secret.yaml': `key: ${listOf(NETWORK.key)}`,
    'devices.yaml': `'0x${sensor.address}':\n  friendly_name: Hall/Größe\n'0x${plug.address}':\n  friendly_name: '0x${plug.address}'\n`,
  });
  for (const name of ['database.db', 'coordinator_backup.json']) {
    copyFileSync(join(before.gateway.data, 'zigbee', name), join(source, name));
  }
  const [data, untouched] = [join(scratch(), 'new'), contentsOf(source)];

  const dry = await motegate(['import', 'zigbee2mqtt', source, '--data', data, '--dry-run']);
  expect([dry.code, existsSync(data)]).toEqual([0, false]);
  expect(dry.out).toMatch(/SML001 +Hall\/Größe\n.*It would import 2 devices on channel 20/s);
  const done = await motegate(['import', 'zigbee2mqtt', source, '--data', data]);
  expect(done.out).toContain('--zigbee /dev/ttyUSB0 --zigbee-adapter zstack');
  expect(dry.out + done.out).not.toContain(NETWORK.key);
  expect(contentsOf(source)).toEqual(untouched);

  const { gateway, stick, flush } = await zigbeeSite({ stick: before.stick, data });
  sensor.motion();
  await flush();
  expect(gateway.events(`${sensor.path}/motion`)).toHaveLength(1);
  expect([sensor, plug].map(({ path }) => gateway.state(`${path}/name`))).toEqual(['Hall/Größe', plug.address]);
  expect([gateway.events('join'), stick.flash.network]).toEqual([[], NETWORK]);

  const other = folderWith({ 'configuration.yaml': 'version: 5', 'database.db': RECORD });
  expect((await motegate(['import', 'zigbee2mqtt', other, '--data', data])).err).toContain('in use');
  await gateway.stop();
  expect((await motegate(['import', 'zigbee2mqtt', other, '--data', data])).err).toContain('cut off 2 Zigbee devices');
});

test('without a backup a blank stick is refused, and on an order gets the same key and keeps the devices', async () => {
  const [data, stick] = [scratch(), await pluggedStick()];
  const config = `${ADVANCED}  network_key: ${listOf(NETWORK.key)}`;
  await motegate([
    'import',
    'zigbee2mqtt',
    folderWith({ 'configuration.yaml': config, 'database.db': RECORD }),
    '--data',
    data,
  ]);
  const gateway = await testGateway({ zigbee: stick.url, data, clock: new FakeClock() });
  await until(() => gateway.state('zigbee') === 'refused');
  expect([gateway.state('problems')[0].reason, stick.flash.network]).toEqual([
    expect.stringContaining('blank'),
    undefined,
  ]);

  expect((await gateway.set('zigbee_network', 'restore', { as: 'admin' })).status).toBe('confirmed');
  expect([stick.flash.network, gateway.nodes()]).toEqual([NETWORK, ['00158d0000000001']]);
});

test('a configuration is read as people save it', async () => {
  const text = `${ADVANCED}  network_key: !secret.yaml key\ndevices:\n  0x00158D0000000001:\n    friendly_name: 007\n`;
  const saved = Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');
  const found = await read({ 'configuration.yaml': saved, 'secret.yaml': `key: ${listOf(NETWORK.key)}` });
  expect(found).toMatchObject({ network: NETWORK, devices: [{ name: '007' }] });
  expect(found.warnings).toEqual([expect.stringContaining('needs the same stick')]);
});

test("the stick's settings are passed on, and options that change readings are named", async () => {
  const source = folderWith({
    'database.db': RECORD,
    'configuration.yaml': `serial: { port: /dev/ttyACM0, baudrate: 460800, rtscts: true }
device_options: { occupancy_timeout: 120 }
devices:
  '0x00158d0000000001': { temperature_calibration: -1.5, humidity_calibration: 3, pressure_calibration: 0 }`,
  });
  const data = join(scratch(), 'my data');
  const { out } = await motegate(['import', 'zigbee2mqtt', join(source, 'configuration.yaml'), '--data', data]);
  expect(out).toContain(`--data '${data}' --zigbee /dev/ttyACM0 --zigbee-baud 460800 --zigbee-flow rtscts`);
  expect(out).toContain('motegate set 00158d0000000001 temperature_offset -1.5');
  expect(out).toContain('motegate set 00158d0000000001 timeout 120');
  expect(out.match(/\w+_calibration/g)).toEqual(['temperature_calibration', 'humidity_calibration']);
});

test('the backup fills what the configuration leaves out, and must agree with the rest', async () => {
  const withBackup = (text) => read({ 'configuration.yaml': text }, join(formedData(), 'zigbee'));
  expect((await withBackup('advanced:\n  network_key: GENERATE')).network).toEqual(NETWORK);
  await expect(withBackup('advanced:\n  pan_id: 7')).rejects.toThrow('are of different networks');
});

test.each([
  [{ 'configuration.yaml': '' }, 'configuration.yaml is empty'],
  [{ 'database.db': `${RECORD}\n{"id":3,"ty` }, 'database.db, line 2'],
  [{ 'database.db': '' }, 'database.db is empty'],
  [{ 'coordinator_backup.json': '' }, 'coordinator_backup.json is damaged'],
  [{ 'configuration.yaml': 'advanced:\n  network_key: [1, 2' }, 'configuration.yaml, line 2: this is not valid YAML.'],
  [{ 'configuration.yaml': 'advanced:\n  network_key: [1, 2]' }, 'network_key 16'],
  [{ 'configuration.yaml': "advanced:\n  network_key: '!secret key'" }, 'secret.yaml: there is no such file'],
])('a damaged installation is refused with its cause: %#', async (files, cause) => {
  await expect(read({ 'configuration.yaml': 'version: 5', ...files })).rejects.toThrow(cause);
});
