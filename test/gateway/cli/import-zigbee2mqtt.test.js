import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { readInstallation } from '#devices/zigbee/zigbee2mqtt/installation.js';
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
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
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
  const text = `version: 5\n${ADVANCED}  network_key: !secret.yaml key\ndevices:\n  0x00158D0000000001:\n    friendly_name: 007\n`;
  const saved = Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`, 'utf16le');
  const found = await read({ 'configuration.yaml': saved, 'secret.yaml': `key: ${listOf(NETWORK.key)}` });
  expect(found).toMatchObject({ network: NETWORK, devices: [{ name: '007' }] });
  expect(found.warnings).toEqual([expect.stringContaining('needs the same stick')]);
});

async function dryRun(config, ...flags) {
  const source = folderWith({ 'database.db': RECORD, 'configuration.yaml': `version: 5\n${config}` });
  return JSON.parse((await motegate(['import', 'zigbee2mqtt', source, '--dry-run', '--json', ...flags])).out);
}

test.each([
  [
    'serial: { port: /dev/ttyACM0, baudrate: 460800, rtscts: true }\nadvanced: { transmit_power: -5 }',
    '--zigbee /dev/ttyACM0 --zigbee-baud 460800 --zigbee-flow rtscts --zigbee-transmit-power=-5 --zigbee2mqtt',
  ],
  ['serial: { port: null, adapter: auto }', '--zigbee PORT --zigbee2mqtt', 'In place of PORT'],
  [
    'serial: { port: "mdns://slzb-06", adapter: ember }',
    '--zigbee PORT --zigbee-adapter ember --zigbee2mqtt',
    'In place of PORT',
  ],
  [
    'serial: { port: COM3, adapter: novel }\nmqtt: { base_topic: my home }\nhomeassistant: { enabled: true }',
    "--zigbee COM3 --zigbee2mqtt 'my home' --homeassistant",
    'novel for --zigbee-adapter',
  ],
])('the command that is printed runs, or has a marked gap: %#', async (config, flags, gap = 'same stick') => {
  const data = join(scratch(), 'my data');
  const { command, warnings } = await dryRun(config, '--data', data);
  expect(command).toBe(`motegate run --data '${data}' ${flags}`);
  expect(warnings).toContainEqual(expect.stringContaining(gap));
});

test('all that does not come over is named, and no secret is kept for the way back', async () => {
  const { warnings, groups, blocklist, converters, rest } = await read({
    'configuration.yaml': `version: 5
mqtt: { server: 'mqtt://me:hunter2@broker', password: hunter2, force_disable_retain: true }
advanced: { output: attribute, log_level: debug, elapsed: false, from_the_future: 3, network_key: ${listOf(NETWORK.key)} }
passlist: ['0x00158d0000000001']
blocklist: [0x00158D00000000FF, lamp]
device_options: { throttle: 10 }
devices: { '0x00158d0000000001': { friendly_name: Cellar, optimistic: false, qos: 7 } }
groups: { 7: { friendly_name: Lounge, transition: 2 }, 70000: { friendly_name: Huge } }`,
    'external_converters/shed.js': '',
    'external_converters/lib/parts.js': '',
    'external_converters/node_modules/other.js': '',
    'external_extensions/mine.js': '',
  });
  expect(warnings.flatMap((line) => /^Left behind: (.*)\.$/.exec(line)?.[1] ?? [])).toEqual([
    ...['mqtt.force_disable_retain', 'advanced.output', 'advanced.from_the_future', expect.stringMatching(/^passlist/)],
    ...['throttle of all devices', 'optimistic, qos of Cellar', 'transition of the group Lounge'],
    ...[expect.stringContaining('group Huge'), expect.stringContaining('lamp of the blocklist')],
    'the external extensions',
  ]);
  expect([groups, blocklist]).toMatchObject([[{ number: 7, name: 'Lounge' }], ['0x00158d00000000ff']]);
  expect(converters.map(([name]) => name).sort()).toEqual(['lib/parts.js', 'shed.js']);
  expect(JSON.stringify(rest)).not.toMatch(/hunter2|network_key/);
});

test('a device keeps its last-seen time, a disabled one is never overdue, and an option that does not suit is named', async () => {
  const lastSeen = Date.now() - 3 * 86_400_000;
  const endpoints = { 1: { epId: 1, inClusterList: [], outClusterList: [], clusters: {} } };
  const recordOf = (id) =>
    JSON.stringify({
      ...JSON.parse(RECORD),
      id,
      ieeeAddr: `0x00158d000000000${id}`,
      nwkAddr: id,
      epList: [1],
      endpoints,
      lastSeen,
    });
  const source = folderWith(
    {
      'database.db': [1, 2].map(recordOf).join('\n'),
      'configuration.yaml': `device_options: { transition: 1, humidity_calibration: 2 }
devices:
  '0x00158d0000000001': { friendly_name: Cellar, pressure_calibration: much, invert_cover: true, retain: true }
  '0x00158d0000000002': { disabled: true, humidity_calibration: -4 }`,
    },
    join(formedData(), 'zigbee'),
  );
  const data = scratch();
  await motegate(['import', 'zigbee2mqtt', source, '--data', data]);
  const { gateway, restart } = await zigbeeSite({ data });
  await until(() => gateway.nodes().length === 2);
  const both = (name) => gateway.nodes().map((id) => gateway.state(`node/${id}/${name}`));
  await expect.poll(() => both('status')).toEqual(['overdue', 'online']);
  for (const date of both('last_seen')) expect(Date.parse(date)).toBeCloseTo(lastSeen, -3);
  expect(both('humidity_calibration')).toEqual([2, -4]);
  expect(gateway.state('problems').filter(({ code }) => code === 'zigbee_import')).toMatchObject([
    { reason: expect.stringMatching(/of Cellar .*: invert_cover, pressure_calibration "much"\.$/) },
  ]);

  // The view's options have waited for it, and nothing else is handed over twice.
  await gateway.set('node/00158d0000000001/humidity_calibration', 5);
  gateway.flags.zigbee2mqtt = 'true';
  await restart();
  await expect.poll(() => both('zigbee2mqtt_options')[0]).toEqual({ retain: true });
  expect(both('humidity_calibration')).toEqual([5, -4]);
});

test('the backup fills what the configuration leaves out, and must agree with the rest', async () => {
  const withBackup = (text) => read({ 'configuration.yaml': text }, join(formedData(), 'zigbee'));
  expect((await withBackup('advanced:\n  network_key: GENERATE')).network).toEqual(NETWORK);
  await expect(withBackup('advanced:\n  pan_id: 7')).rejects.toThrow('are of different networks');
});

test.each([
  [{ 'configuration.yaml': '' }, 'configuration.yaml is empty'],
  [{ 'database.db': `${RECORD}\n{"id":3,"ty` }, 'database.db, line 2'],
  [{ 'configuration.yaml': 'serial:\n\tport: COM3' }, 'line 2: YAML is indented with spaces'],
  [{ 'database.db': '' }, 'database.db is empty'],
  [{ 'coordinator_backup.json': '' }, 'coordinator_backup.json is damaged'],
  [{ 'configuration.yaml': 'advanced:\n  network_key: [1, 2' }, 'configuration.yaml, line 2: this is not valid YAML.'],
  [{ 'configuration.yaml': 'advanced:\n  network_key: [1, 2]' }, 'network_key 16'],
  [{ 'configuration.yaml': "advanced:\n  network_key: '!secret key'" }, 'secret.yaml: there is no such file'],
])('a damaged installation is refused with its cause: %#', async (files, cause) => {
  await expect(read({ 'configuration.yaml': 'version: 5', ...files })).rejects.toThrow(cause);
});
