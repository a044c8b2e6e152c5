import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeSketch } from '#devices/mote/sketch.js';
import { testGateway } from '../../support/gateway.js';
import { motegate } from '../../support/system.js';

const WIFI = { board: 'esp8266', id: 'shed', host: '192.168.1.20', account: 'mote-shed', password: 'secret' };

test('a pin may be spelt as people spell it', () => {
  for (const pir of ['D5', 'd5', 'GPIO14', 14]) expect(writeSketch({ ...WIFI, pins: { pir } })).toContain('pir(14);');
  for (const pir of ['D3', 3]) expect(writeSketch({ board: 'nano', id: 'a', pins: { pir } })).toContain('pir(3);');
});

test("a user's text stays inside its literal", () => {
  expect(writeSketch({ ...WIFI, wifi: '");\n//é1', wifi_password: '??/' })).toContain(
    String.raw`WiFi.begin("\");\012//\303\2511", "\?\?/");`,
  );
});

test.each([
  [{ board: 'mega' }, 'one of uno, nano'],
  [{ board: 'constructor' }, 'one of uno, nano'],
  [{ id: 'Front Door' }, 'lower-case'],
  [{ id: 'a'.repeat(17) }, '1 to 16'],
  [{ board: 'uno', pins: { pir: 7 } }, 'one of 2, 3'],
  [{ pins: { contact: 'D8' } }, 'D1, D2, D5, D6, D7'],
  [{ pins: { tmp36: 'A0', battery: 'a0' } }, 'cannot both be on A0'],
  [{ pins: { dht22: 'D5' } }, 'pir, contact'],
  [{ board: 'esp8266-sleep', pins: { pir: 'D5' } }, 'deep sleep'],
  [{ board: 'esp8266-sleep', pins: { relay: 'D1' } }, 'cannot have a relay'],
  [{ board: 'uno', pins: { relay: 13 } }, 'relay must be on one of 2, 3'],
  [{ pins: { relay: 'D4' } }, 'D1, D2, D5, D6, D7'],
  [{ pins: { relay: 'D1' }, relay_active: 'inverted' }, 'high or low'],
  [{ pins: { relay: 'D1' }, relay_max_on: 0 }, '1 to 2073600 seconds'],
  [{ relay_active: 'low' }, "the relay's pin"],
  [{ interval: 0 }, '1 to 3600'],
  [{ password: undefined }, 'needs account'],
  [{ password: 'a'.repeat(90) }, '96 bytes'],
  [{ wifi: 'é'.repeat(17) }, '32 bytes'],
  [{ host: 'http://gateway' }, 'host name'],
  [{ ssid: 'Home' }, 'ssid'],
])('%j is refused with what is allowed', (change, words) => {
  expect(() => writeSketch({ ...WIFI, ...change })).toThrow(words);
});

test("an installer gets a sketch over HTTP, with the gateway's address filled in", async () => {
  const gateway = await testGateway();
  const post = (as, body) => gateway.http('sketch', { method: 'POST', as, body });
  const { status, headers, body } = await post('installer', { ...WIFI, host: undefined });
  expect([status, headers.get('content-type')]).toEqual([200, expect.stringContaining('text/plain')]);
  expect(body).toContain(`"127.0.0.1", ${gateway.flags['mqtt-port']}, "mote-shed", "secret"`);
  expect((await post('automation', WIFI)).status).toBe(403);
  expect(await post('installer', 'board=uno')).toMatchObject({ status: 400, body: { code: 'bad_value' } });
});

test('a serial sketch needs no gateway, and says where the library is', async () => {
  const { code, out } = await motegate(['sketch', '--id', 'hall', '--tmp36', 'A0', '--json']);
  const { sketch, library } = JSON.parse(out);
  expect([code, sketch]).toEqual([0, expect.stringContaining('motegate::Tmp36 air(A0);')]);
  expect(existsSync(join(library, 'library.properties'))).toBe(true);
});

test('a relay has its level and its longest time on, and a button beside it toggles it', async () => {
  const flags = ['--relay', '7', '--relay-active', 'low', '--relay-max-on', '600', '--button', '3'];
  const { out } = await motegate(['sketch', '--id', 'stairs', ...flags]);
  for (const line of ['relay(7, motegate::Active::Low, 600);', 'button(3);', 'relay.toggle();'])
    expect(out).toContain(line);
  expect(writeSketch({ board: 'uno', id: 'a', pins: { button: 3 } })).not.toMatch(/relay|pir/);
});

test('a mistake makes no account', async () => {
  const gateway = await testGateway();
  const run = await motegate(['sketch', '--data', gateway.data, '--board', 'esp8266', '--id', 'shed', '--pir', 'D0']);
  expect(run).toMatchObject({ code: 1, out: '', err: expect.stringContaining('pir must be on') });
  expect((await gateway.http('accounts', { as: 'installer' })).body).toEqual([{ name: 'device', role: 'device' }]);
});
