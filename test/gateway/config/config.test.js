import { writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '#gateway/config/load.js';
import { scratch } from '../../support/system.js';

function load(content, flags = {}, env = {}) {
  const data = scratch();
  writeFileSync(join(data, 'motegate.yaml'), content);
  return loadConfig({ data, ...flags }, env);
}

test('a flag wins over a variable, a variable over the file, and the file over the default', async () => {
  const env = { MOTEGATE_MQTT_PORT: '2', MOTEGATE_HTTP_PORT: '20', MOTEGATE_SERVICE_HOST: 'not ours' };
  const config = await load('mqtt-port: 1\nhttp-port: 10\nkeep: 2 weeks\n', { mqttPort: '3' }, env);
  expect(config).toMatchObject({ 'mqtt-port': 3, 'http-port': 20, keep: 14 * 86_400_000, id: 'main', 'max-disk': 1e9 });
});

const TEXT = 'id: 007\nMQTT_Port: "1884"\nmaxDisk: 1,5 GB\nanonymous: Viewer\ninflux-password: “pä€ss”\nbind:\n';
test.each([
  ['plain UTF-8', Buffer.from(TEXT)],
  ['a mark and Windows line ends', Buffer.from(`\ufeff${TEXT.replaceAll('\n', '\r\n')}`)],
  ['UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['Windows-1252', Buffer.from(TEXT.replace('“', '\x93').replace('”', '\x94').replace('€', '\x80'), 'latin1')],
  ['no-break spaces', Buffer.from(TEXT.replaceAll(': ', ':\u00a0'))],
])('a file saved with %s is read', async (_, bytes) => {
  const config = await load(bytes);
  expect(config).toMatchObject({
    id: '007',
    'mqtt-port': 1884,
    'max-disk': 1.5e9,
    anonymous: 'viewer',
    'influx-password': 'pä€ss',
  });
  expect(config.bind).toBeUndefined();
});

test.each(['utf8', 'latin1'])('a lone accent among much English is read right in %s', async (encoding) => {
  for (const word of ['Küche', 'Pièce', 'Città']) {
    const text = `# This is the configuration of the gateway in the building\ninflux-password: ${word}\n`;
    expect((await load(Buffer.from(text, encoding)))['influx-password']).toBe(word);
  }
});

test('a file that is empty or only comments is fine, and its paths are relative to it', async () => {
  expect((await load('# nothing yet\n')).id).toBe('main');
  const config = await load('tls-cert: a.pem\ntls-key: /b.pem');
  expect([config['tls-cert'], config['tls-key']]).toEqual([join(config.data, 'a.pem'), '/b.pem']);
});

test('a path may begin with ~ in a flag, a variable and the file', async () => {
  const config = await load('uplink-ca: ~/a', { tlsCert: '~/b' }, { MOTEGATE_TLS_KEY: '~/c' });
  const paths = ['a', 'b', 'c'].map((name) => join(homedir(), name));
  expect([config['uplink-ca'], config['tls-cert'], config['tls-key']]).toEqual(paths);
});

test.each([
  ['id: a\nmqtt-prot: 1', /line 2: there is no key "mqtt-prot". Did you mean "mqtt-port"\?/],
  ['\n\nhttp-port: 99999', /line 3: http-port must be a port from 1 to 65535.*not "99999"/],
  ['keep: 30', /line 1: keep must be a duration with its unit/],
  ['keep: 6M', /line 1: keep must be .* 6mo/],
  ['id: Main Site', /line 1: id must be 1 to 64 lower-case/],
  ['id:', /line 1: id has no value/],
  ['id: a\nkeep: ""', /line 2: keep has no value/],
  ['mqtt-port: ~', /line 1: mqtt-port has no value/],
  ['data: # later', /line 1: data has no value/],
  ['id: a\nID: b', /line 2: id is given twice/],
  ['id: [a\nkeep: 1d', /line \d: this is not valid YAML/],
  ['mqtt-port:1883', /line 1: expected lines such as "mqtt-port: 1883"/],
  ['influx: http://user:hunter2@host', /line 1: influx must be a URL that ends in the database, such as \S+\.$/],
  ['tls-only: all', /tls-only needs tls-cert/],
  ['tls-cert: a\ntls-key: b\nhttps-port: 8080', /http-port and https-port must differ/],
  ['public-host: https://gw.example', /line 1: public-host must be a name or an address, without a scheme/],
  ['tls-cert: a.pem', /tls-cert and tls-key must be given together/],
])('the mistake in %j is named', async (text, message) => {
  await expect(load(text)).rejects.toThrow(message);
});

test('a mistake in a flag or a variable names that', async () => {
  await expect(load('', { maxDisk: 'lots' })).rejects.toThrow('--max-disk must be a size of at least 1MB');
  await expect(load('', {}, { MOTEGATE_ANONYMOUS: 'root' })).rejects.toThrow(
    'MOTEGATE_ANONYMOUS must be one of viewer',
  );
  await expect(load('', {}, { MOTEGATE_MQTT_PROT: '1' })).rejects.toThrow('Did you mean MOTEGATE_MQTT_PORT?');
  await expect(load('', { config: '/no/such.yaml' })).rejects.toThrow(
    'Cannot read /no/such.yaml: there is no such file.',
  );
});
