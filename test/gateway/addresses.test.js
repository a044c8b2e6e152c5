import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { checkMachine } from '#gateway/cli/doctor-machine.js';
import { loadConfig } from '#gateway/config/load.js';
import { hostForDevices, reachableHost } from '#gateway/system/addresses.js';
import { consoleForOthers } from '#schemas/console-link.js';
import { selfSigned } from '../support/certificate.js';
import { commandsFor } from '../support/cli.js';
import { gatewayProcess, testGateway } from '../support/gateway.js';
import { describeWith } from '../support/needs.js';
import { freePort, motegate, scratch, until } from '../support/system.js';

test.each([
  ['gateway.example', '192.0.2.7', undefined, 'gateway.example'],
  ['motegate.local', '::ffff:192.0.2.7', undefined, '192.0.2.7'],
  ['motegate.local', 'fe80::1', undefined, '192.0.2.1'],
  ['localhost', '127.0.0.1', undefined, '192.0.2.1'],
  ['[::1]', '::1', undefined, '192.0.2.1'],
  ['localhost', '172.17.0.2', '192.0.2.9', '192.0.2.9'],
  ['localhost', '127.0.0.1', 'motegate.local', '192.0.2.1'],
])('a device that is set up from %s, at %s, with the public host %s, is told %s', (name, local, publicHost, told) => {
  expect(hostForDevices({ bind: '192.0.2.1', publicHost }, name, local)).toBe(told);
});

test.each([
  ['http', {}, '192.0.2.5'],
  ['http', { certified: ['gw.example'] }, '192.0.2.5'],
  ['http', { tlsOnly: 'http', publicHost: 'gw.example' }, '127.0.0.1'],
  ['mqtt', { tlsOnly: 'http' }, '192.0.2.5'],
  ['https', { certified: ['localhost', 'gw.example'] }, 'gw.example'],
  ['https', { certified: ['gw.example', '192.0.2.6'] }, '192.0.2.6'],
  ['https', { certified: ['127.0.0.1', '192.0.2.99'] }, '192.0.2.5'],
  ['mqtts', { certified: ['gw.example'], publicHost: 'site.example' }, 'site.example'],
  ['https', { certified: ['gw.example'], bind: '127.0.0.1' }, '127.0.0.1'],
])('%s with %j is reached at %s', (listener, hosts, host) => {
  const all = { docker0: '172.17.0.1', usb0: '169.254.3.4', eth0: '192.0.2.5', wlan0: '192.0.2.6' };
  const interfaces = Object.entries(all).map(([name, address]) => [name, [{ address, family: 'IPv4' }]]);
  expect(reachableHost(hosts, listener, Object.fromEntries(interfaces))).toBe(host);
});

test.each([
  ['http://localhost:8080/', 'https://gw.example:8443', 'https://gw.example:8443'],
  ['http://[::1]:8080', 'http://192.0.2.5:8080', 'http://192.0.2.5:8080'],
  ['https://proxy.example/site/', 'http://192.0.2.5:8080', 'https://proxy.example/site'],
  ['http://localhost:9000/', 'http://127.0.0.1:8080', 'http://localhost:9000'],
  ['http://localhost:8080', undefined, 'http://localhost:8080'],
])('asked at %s, a gateway whose own address is %s gives a phone %s', (askedAt, url, link) => {
  expect(consoleForOthers(askedAt, url)).toBe(link);
});

describeWith(['openssl'], 'with a certificate', () => {
  async function tlsFlags(names) {
    const { cert, key } = selfSigned(names);
    return { 'tls-cert': cert, 'tls-key': key, 'mqtts-port': await freePort(), 'https-port': await freePort() };
  }
  const sketch = ['sketch', '--id', 'hall', '--board', 'esp8266', '--pir', 'D5'];

  // Only Linux has a second loopback address, which here stands for the network's.
  test.runIf(process.platform === 'linux')('--tls-only closes the plain ports, and all still works', async () => {
    const flags = { ...(await tlsFlags('IP:127.0.0.2')), bind: '127.0.0.2', 'tls-only': 'all' };
    const gateway = await gatewayProcess(flags);
    const [mqtts, https] = ['mqtts', 'https'].map((scheme) => `${scheme}://127.0.0.2:${flags[`${scheme}-port`]}`);
    for (const port of [gateway.flags['mqtt-port'], gateway.flags['http-port']])
      await expect(once(connect(port, '127.0.0.2'), 'connect')).rejects.toMatchObject({ code: 'ECONNREFUSED' });
    await until(() => gateway.child.out.includes([gateway.mqttUrl, gateway.httpUrl, mqtts, https].join(' or ')));

    const run = commandsFor(gateway);
    const watch = await run.begin(['watch']);
    const device = await gateway.connect('device', { url: mqtts, ca: readFileSync(flags['tls-cert']) });
    await device.publishAsync('mote/hall/motion', '1', { qos: 1 });
    await until(() => watch.out.includes('hall'));

    const { origin } = new URL((await run.json('login')).url);
    expect(origin).toBe(https);
    const env = { NODE_EXTRA_CA_CERTS: flags['tls-cert'], MOTEGATE_PASSWORD: gateway.password('viewer') };
    expect((await motegate(['nodes', '--url', origin], { env })).out).toContain('hall');

    expect(await run(...sketch)).toMatchObject({ code: 1, err: expect.stringContaining('--tls-only http') });
    expect(JSON.stringify((await gateway.http('accounts', { as: 'admin' })).body)).not.toContain('mote-hall');
    const body = { board: 'uno', id: 'hall', pins: { pir: '2' } };
    expect((await gateway.http('sketch', { as: 'installer', method: 'POST', body })).status).toBe(200);
    expect((await gateway.http('session')).body.broker).toEqual({
      host: '127.0.0.2',
      port: flags['mqtts-port'],
      tls: true,
    });
  });

  test('--tls-only http leaves MQTT to the boards, and a phone is sent to the public host over TLS', async () => {
    const flags = { ...(await tlsFlags('DNS:*.site.example')), 'tls-only': 'http', 'public-host': 'gw.site.example' };
    const gateway = await testGateway(flags);
    const run = commandsFor(gateway);
    expect((await run(...sketch)).out).toContain(`"gw.site.example", ${gateway.flags['mqtt-port']},`);
    expect((await run('login')).out).toContain(`https://gw.site.example:${flags['https-port']}/#code=`);

    const verdictOn = async (host) => {
      const findings = await checkMachine(
        await loadConfig({ ...flags, 'public-host': host, data: scratch() }, {}),
        true,
      );
      return findings.find(({ check }) => check === 'certificate');
    };
    expect(await verdictOn('gw.site.example')).toMatchObject({ status: 'ok' });
    expect(await verdictOn('192.0.2.5')).toMatchObject({
      status: 'warn',
      detail: expect.stringContaining('192.0.2.5'),
    });
  });
});
