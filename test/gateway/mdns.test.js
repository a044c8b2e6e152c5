// The real responder, with its packets sent to a socket on loopback in place of the multicast group.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { expect, onTestFinished, test } from 'vitest';
import { announce } from '#gateway/system/mdns.js';
import { FakeClock } from '../support/fake-clock.js';
import { until } from '../support/system.js';

const { decode } = createRequire(import.meta.resolve('bonjour-service'))('dns-packet');

async function start(config, transport = { bind: false }) {
  const network = createSocket('udp4').bind(0, '127.0.0.1');
  await once(network, 'listening');
  onTestFinished(() => network.close());
  const [records, warnings] = [[], []];
  network.on('message', (packet) => records.push(...decode(packet).answers));
  const withdraw = await announce(
    { id: 'main', mdns: 'on', ...config },
    { http: 8080, mqtt: 1883, ...(config['tls-only'] && { https: 8443, mqtts: 8883 }) },
    {
      clock: new FakeClock(),
      log: { info: () => {}, warn: (text) => warnings.push(text) },
      transport: { multicast: false, reuseAddr: false, ip: '127.0.0.1', port: network.address().port, ...transport },
    },
  );
  return { records, warnings, withdraw };
}

test('the gateway announces its console and its broker by name, and takes that back when it stops', async () => {
  const { records, withdraw } = await start({ id: 'north_barn', bind: '0.0.0.0' });
  const services = () => records.filter(({ type }) => type === 'SRV');
  await until(() => new Set(services().map(({ name }) => name)).size === 2);
  expect(Object.fromEntries(services().map(({ name, data }) => [name, `${data.target}:${data.port}`]))).toEqual({
    'motegate-north-barn._http._tcp.local': 'motegate-north-barn.local:8080',
    'motegate-north-barn._mqtt._tcp.local': 'motegate-north-barn.local:1883',
  });
  await withdraw();
  await until(() => services().some(({ ttl }) => ttl === 0));
});

test('a port that is closed is not announced', async () => {
  const { records, withdraw } = await start({ 'tls-only': 'http' });
  const ports = () => new Set(records.filter(({ type }) => type === 'SRV').map(({ data }) => data.port));
  await until(() => ports().size >= 3);
  await withdraw();
  expect(ports()).toEqual(new Set([1883, 8443, 8883]));
});

test.each([{ bind: '127.0.0.1' }, { bind: 'localhost' }, { bind: '::1' }, { mdns: 'off' }])(
  'nothing is announced with %o',
  async (config) => expect((await start(config)).withdraw).toBeUndefined(),
);

test('a port that is taken costs one warning, and the gateway carries on', async () => {
  const { warnings, withdraw } = await start({}, { bind: '127.0.0.1' });
  await until(() => warnings.length > 0);
  await withdraw();
  expect(warnings).toEqual([expect.stringMatching(/motegate.local cannot be announced.*EADDRINUSE/)]);
});
