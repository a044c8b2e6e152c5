import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '#gateway/config/load.js';
import { local, MOSQUITTO, startMosquitto } from '../../../support/centre.js';
import { FakeClock } from '../../../support/fake-clock.js';
import { gatewayProcess, testGateway } from '../../../support/gateway.js';
import { describeWith } from '../../../support/needs.js';
import { linkedSite, passUntil, scope } from '../../../support/site.js';
import { freePort, scratch, until } from '../../../support/system.js';

test('an uplink needs an id of its own and a URL, which no message repeats', async () => {
  const load = (flags) => loadConfig({ data: scratch(), ...flags }, {});
  await expect(load({ uplink: ['mqtt://127.0.0.1'] })).rejects.toThrow(/not the default "main"/);
  await expect(load({ id: 'north', uplink: ['http://a:secret@127.0.0.1'] })).rejects.toThrow(
    /^--uplink must be an mqtt, mqtts, ws or wss URL(?!.*secret)/,
  );
});

test('a file that holds no certificate stops the start, and is named', async () => {
  const file = join(scratch(), 'ca.pem');
  writeFileSync(file, 'not a certificate');
  const flags = { id: 'north', uplink: [local('mqtts', await freePort())] };
  await expect(testGateway({ ...flags, 'uplink-ca': file })).rejects.toThrow(/uplink-ca must be a file of PEM/);
  await expect(testGateway({ ...flags, 'uplink-cert': file })).rejects.toThrow(/given together/);
});

describeWith(MOSQUITTO, "the uplink's connection", () => {
  test('works over TCP, WebSocket and TLS with a client certificate, in both versions of MQTT', async () => {
    const [tcp, ws, mutual] = [await freePort(), await freePort(), await freePort()];
    const centre = await startMosquitto(scope, ['tcp', 'ws', 'wss', 'mutual'], (folder) =>
      [
        `listener ${tcp} 127.0.0.1`,
        `listener ${ws} 127.0.0.1\nprotocol websockets\nsocket_domain ipv4`,
        `listener ${mutual} 127.0.0.1\nrequire_certificate true`,
        `cafile ${folder}/cert.pem\ncertfile ${folder}/cert.pem\nkeyfile ${folder}/key.pem`,
      ].join('\n'),
    );
    const watcher = await centre.watch();
    const pair = { 'uplink-cert': centre.ca, 'uplink-key': centre.key };
    for (const flags of [
      { id: 'tcp', uplink: [local('mqtt', tcp)], 'uplink-password': centre.passwords.tcp },
      { ...centre.flags('ws', `${local('ws', ws)}/mqtt`), 'uplink-mqtt': '5' },
      centre.flags('wss', local('wss', centre.wsPort)),
      { ...centre.flags('mutual', local('mqtts', mutual)), ...pair, 'uplink-mqtt': '5' },
    ]) {
      const gateway = await testGateway({ ...flags, clock: new FakeClock() });
      await expect.poll(() => watcher.value(`${flags.id}/state/status`)).toBe('online');
      await gateway.publish('mote/hall/motion', 1);
      await expect.poll(() => watcher.all(`${flags.id}/node/hall/event/motion`)).toHaveLength(1);
      await gateway.stop();
      await expect.poll(() => watcher.value(`${flags.id}/state/status`)).toBe('offline');
    }
  });

  test('says once why it fails, and logs no password', async () => {
    const centre = await startMosquitto(scope, ['north']);
    const reasonWith = async (flags) => {
      const gateway = await testGateway({ ...centre.flags('north'), ...flags, clock: new FakeClock() });
      await until(() => gateway.problems().includes('uplink'));
      await passUntil(gateway, () => gateway.clock.monotonic() > 4_000);
      expect(gateway.logs.filter(({ code }) => code === 'uplink')).toHaveLength(1);
      expect(JSON.stringify(gateway.logs)).not.toMatch(new RegExp(`${centre.passwords.north}|wrong-one`));
      return gateway.state('problems')[0].reason;
    };
    expect(await reasonWith({ 'uplink-ca': undefined })).toMatch(/self.signed certificate/);
    const uplink = [local('mqtts', centre.ports[0])];
    expect(await reasonWith({ uplink, 'uplink-password': 'wrong-one' })).toMatch(/Not authorized/);
  });

  test('moves on to the next URL, and leaves a will when the gateway is killed', async () => {
    const centre = await startMosquitto(scope, ['north']);
    const watcher = await centre.watch();
    const urls = [await freePort(), centre.ports[0]].map((port) => local('mqtts', port));
    const gateway = await gatewayProcess(centre.flags('north', urls));
    await expect.poll(() => watcher.value('north/state/status')).toBe('online');
    await gateway.stop();
    await expect.poll(async () => (await centre.retained())['mesh/north/state/status'].value).toBe('offline');
  });

  test('gives up on a link that has gone silent', async () => {
    const { gateway, wire, watcher, mend } = await linkedSite();
    wire.stall();
    await gateway.advance(16);
    expect(gateway.state('problems')[0].reason).toContain('does not answer');
    await mend();
    await expect.poll(() => watcher.value('north/state/status')).toBe('online');
    expect(gateway.problems()).toEqual([]);
  });

  test('is online again at once after a will that comes late', async () => {
    const { centre, watcher, mend } = await linkedSite();
    await mend();
    const late = await centre.connect('north');
    await late.publishAsync('mesh/north/state/status', '{"value":"offline"}', { qos: 1, retain: true });
    await expect
      .poll(() => watcher.all('north/state/status').map(({ value }) => value))
      .toEqual(['online', 'offline', 'online']);
  });

  test('notices another gateway with its id, at both sites and at the centre', async () => {
    const { gateway, centre, watcher, mend, until } = await linkedSite();
    await gateway.restart();
    await mend();
    expect(gateway.problems()).toEqual([]);

    const twin = await testGateway({ ...centre.flags('north'), clock: gateway.clock });
    const isReported = (each) => each.problems().includes('uplink_duplicate_id');
    await until(() => isReported(gateway) && isReported(twin));
    await expect.poll(() => JSON.stringify(watcher.all('north/state/problems'))).toContain('uplink_duplicate_id');
  });
});
