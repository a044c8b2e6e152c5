import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { connectAsync } from 'mqtt';
import { expect, onTestFinished, test } from 'vitest';
import { gatewayProcess } from '../support/gateway.js';
import { launch, MAIN, motegate, scratch, until } from '../support/system.js';

const ANY_PORTS = ['--bind', '127.0.0.1', '--mqtt-port', '0', '--http-port', '0'];

test('a start says where to connect and where the passwords are, in JSON, and SIGTERM loses nothing', async () => {
  const gateway = await gatewayProcess();
  const sensor = await gateway.connect('device');
  sensor.publish('mote/hall/temperature', '21.5');
  await until(() => gateway.state('node/hall/temperature'));
  expect(await gateway.child.end('SIGTERM')).toBe(0);
  await until(() => gateway.state('status') === 'offline');

  const said = gateway.child.out
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line).msg)
    .join('\n');
  expect(said).toContain(gateway.mqttUrl);
  expect(said).toContain(join(gateway.data, 'credentials.json'));
  expect(said).not.toContain(gateway.password('admin'));
  await gateway.restart();
  expect(await gateway.history('node/hall/temperature')).toEqual([21.5]);
});

test.each([
  ['Asia/Tokyo', 'Asia/Tokyo'],
  ['Nowhere/Land', 'UTC'],
])('on a machine with TZ=%s, the time zone is %s', async (TZ, timezone) => {
  const gateway = await gatewayProcess({ env: { TZ } });
  expect((await gateway.http('gateway')).body.state.timezone.value).toBe(timezone);
});

test('a start does without Intl, whose locale data would stay in memory', async () => {
  const forbid = 'for(const name of Object.getOwnPropertyNames(Intl))Intl[name]=function(){process.exit(3)}';
  const gateway = await gatewayProcess({ env: { NODE_OPTIONS: `--import=data:text/javascript,${encodeURI(forbid)}` } });
  await gateway.publish('mote/hall/motion', 1);
  expect(gateway.state('node/hall/motion')).toBe(true);
});

test('a taken port, a folder in use and a bad value each end the start with one sentence', async () => {
  const gateway = await gatewayProcess();
  const port = `${gateway.flags['mqtt-port']}`;
  const failures = await Promise.all([
    motegate(['run', '--data', scratch(), ...ANY_PORTS, '--mqtt-port', port]),
    motegate(['run', '--data', gateway.data, ...ANY_PORTS]),
    motegate(['run', '--data', scratch(), '--keep', 'long']),
  ]);
  expect(failures.map(({ code, err }) => [code, err])).toEqual([
    [1, `Port ${port} is in use by another program: stop that, or give another --mqtt-port.\n`],
    [1, `The data folder ${gateway.data} is in use by another motegate: stop it, or give another --data.\n`],
    [1, '--keep must be a duration with its unit, such as 12h, 30d, 6mo or 2y, not "long".\n'],
  ]);
});

test('the demo has sensors that move, and leaves nothing behind', async () => {
  const temporary = scratch();
  const demo = launch(process.execPath, [MAIN, 'demo', ...ANY_PORTS], { env: { TMPDIR: temporary } });
  const [credentials] = await until(() => /\/[^\s"]+credentials\.json/.exec(demo.out));
  const { viewer: password } = JSON.parse(readFileSync(credentials, 'utf8'));
  const client = await connectAsync(/mqtt:\/\/[\d.:]+/.exec(demo.out)[0], {
    username: 'viewer',
    password,
    reconnectPeriod: 0,
  });
  onTestFinished(() => client.end(true));
  const event = new Promise((resolve) => client.once('message', (_, bytes) => resolve(JSON.parse(bytes))));
  await client.subscribeAsync('mesh/main/+/+/event/motion');
  expect(await event).toHaveProperty('first');
  const plan = `${/http:\/\/[\d.:]+/.exec(demo.out)[0]}/api/v1/zones/downstairs/plan`;
  const headers = { authorization: `Bearer ${password}` };
  await expect.poll(async () => (await fetch(plan, { headers })).headers.get('content-type')).toBe('image/png');
  expect([await demo.end('SIGINT'), readdirSync(temporary)]).toEqual([0, []]);
});
