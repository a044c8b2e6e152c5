import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { commandLine } from '#gateway/cli/program.js';
import { commandsFor } from '../../support/cli.js';
import { databaseOf, zeroPage } from '../../support/corruption.js';
import { FakeClock } from '../../support/fake-clock.js';
import { testGateway } from '../../support/gateway.js';
import { freePort, motegate } from '../../support/system.js';

const saying = (code, stream, text) => ({ code, [stream]: expect.stringMatching(text) });

test('status and nodes show the site, and no name can steer the terminal', async () => {
  const gateway = await testGateway();
  const cli = commandsFor(gateway);
  const name = 'Hall\x1b[2J\x9b\n\u202e';
  await gateway.publish('mote/hall', { temperature: 21.5, battery: 5, motion: true });
  await gateway.publish('mote/shed/temperature', 3);
  await gateway.set('node/hall/name', name);
  await gateway.set('node/hall/zone', 'ground');

  const [status, nodes, shown, inZone] = await Promise.all([
    cli('status'),
    cli('nodes'),
    cli('nodes', 'show', 'hall'),
    cli('nodes', '--zone', 'ground', '--json'),
  ]);
  expect(status).toMatchObject(saying(0, 'out', /2: 2 online[\s\S]*\(hall\) +Its battery is at 5%/));
  expect(nodes.out).toMatch(/^shed +shed +- +sketch +online +- +3 °C/m);
  expect(shown.out).toMatch(/^hold +0 s +0 to 86400 +automation$/m);
  expect(JSON.parse(inZone.out).map(({ state }) => state.name.value)).toEqual([name]);
  for (const { out } of [status, nodes, shown, inZone]) expect(out.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  expect(await cli.json('status')).toMatchObject({ nodes: { total: 2, online: 2 }, motion: ['hall'], pairing: 0 });
});

test("set's exit code tells confirmed from refused and from still waiting", async () => {
  const sleeper = (host) => {
    const properties = { interval: { type: 'number', role: 'automation', device: true } };
    const receive = () =>
      host.report({ device: { family: 'sleeper', source: '', address: 'loft' }, description: { properties } });
    return [{ family: 'sleeper', claim: (topic) => (topic === 'loft' ? { receive } : undefined) }];
  };
  const gateway = await testGateway({ extraDrivers: sleeper });
  const cli = commandsFor(gateway);
  await gateway.publish('loft', 'hello');
  await gateway.set('node/loft/name', 'The Loft');
  expect(
    await Promise.all([
      cli('set', 'the loft', 'temperature_offset', '-0.5'),
      cli('set', 'loft', 'cooldown', '2m'),
      cli('set', 'loft', 'hold', '99999', '--json'),
      cli('set', 'cellar', 'hold', '1'),
      cli('set', 'loft', 'test', '--user', 'viewer'),
      cli('set', 'loft', 'interval', '60', '--wait', '0'),
    ]),
  ).toMatchObject([
    saying(0, 'out', /^loft temperature_offset = -0.5 °C: confirmed/),
    saying(0, 'out', /cooldown = 120 s: confirmed/),
    { ...saying(1, 'err', /from 0 to 86400/), out: expect.stringContaining('"code":"out_of_range"') },
    saying(1, 'err', /no node "cellar"/),
    saying(1, 'err', /viewer role may set nothing/),
    saying(2, 'out', /queued, not yet confirmed/),
  ]);
  await expect.poll(() => gateway.state('node/loft/temperature_offset')).toBe(-0.5);
  const [shown, changes] = await Promise.all([
    cli('nodes', 'show', 'loft'),
    cli('events', 'loft', '--event', 'configured'),
  ]);
  expect(shown.out).toMatch(/^PENDING.*\ninterval +60 +queued +admin/m);
  expect(changes.out).toMatch(/ loft +configured +property=cooldown value=120 by=admin$/m);
});

test('history follows every page, takes and shows local time, and keeps formulas out of CSV', async () => {
  const gateway = await testGateway({ clock: new FakeClock('2026-03-01T08:00:00Z') });
  const cli = commandsFor(gateway);
  for (const value of [20, 20, 21]) await gateway.publish('mote/hall/temperature', value);
  await gateway.advance(3600);
  await gateway.publish('mote/hall/temperature', 21.5);
  await gateway.set('node/hall/name', '=SUM(A1)');
  const device = { family: 'test', source: '', address: 'busy' };
  const counts = Array.from({ length: 10_005 }, (_, value) => value);
  for (const value of counts) {
    const report = { device, readings: [{ property: 'count', value }] };
    gateway.running.owner.submit({ kind: 'node', id: 'busy' }, { type: 'report', report }, { type: 'device' });
  }
  await gateway.set('node/busy/remove', true);

  const [since, means, names, all, wrong] = await Promise.all([
    cli('history', 'hall', 'temperature', '--from', '2026-03-01 17:30'),
    cli('history', 'hall', 'temperature', '--step', '1h'),
    cli('history', 'hall', 'name', '--from', '10m', '--csv'),
    cli.json('history', 'busy', 'count'),
    cli('history', 'hall', 'temp'),
  ]);
  expect(since.out).toBe('2026-03-01 18:00:00  21.5 °C\n');
  expect(means.out).toMatch(/^2026-03-01 17:00:00 {2}20.333 °C\n/);
  expect(names.out).toBe("at,value\r\n2026-03-01T09:00:00.000Z,'=SUM(A1)\r\n");
  expect(all.points.map(({ value }) => value)).toEqual(counts);
  expect(wrong).toMatchObject(saying(1, 'err', /no property "temp".*temperature/));
});

test('accounts are made, renewed and removed, and credentials.json stays true', async () => {
  const gateway = await testGateway();
  const cli = commandsFor(gateway);
  const { password } = await cli.json('accounts', 'add', 'shed', '--role', 'device');
  expect((await gateway.connect(null, { username: 'shed', password })).connected).toBe(true);
  expect(await cli('accounts', 'add', 'shed', '--role', 'admin')).toMatchObject(saying(1, 'err', /already/));
  const renewed = await cli.json('accounts', 'password', 'admin');
  expect(gateway.password('admin')).toBe(renewed.password);
  expect((await cli('accounts', 'remove', 'installer')).code).toBe(0);
  expect(gateway.password('installer')).toBeUndefined();
  expect((await cli('accounts')).out).toMatch(/^NAME +ROLE\n(?![\s\S]*installer)[\s\S]*shed +device/);
});

test('an admin who has lost the password gets back in, whether the gateway runs or not', async () => {
  const gateway = await testGateway();
  const cli = commandsFor(gateway);
  const choosing = cli.launch(['accounts', 'password', 'admin', '--stdin']);
  choosing.stdin.end('soon forgotten\n');
  expect(await choosing.ended).toBe(0);
  const statusWith = async (word) =>
    (await gateway.http('accounts', { as: null, headers: { authorization: `Bearer admin:${word}` } })).status;
  expect(await statusWith('soon forgotten')).toBe(200);
  expect(readFileSync(join(gateway.data, 'credentials.json'), 'utf8')).not.toContain('forgotten');
  expect(await cli('status')).toMatchObject(saying(1, 'err', /accounts reset-admin/));

  const first = await cli.json('accounts', 'reset-admin');
  expect([await statusWith(first.password), await statusWith('soon forgotten')]).toEqual([200, 401]);
  await gateway.restart({ meanwhile: () => cli('accounts', 'reset-admin') });
  expect([await statusWith(gateway.password('admin')), await statusWith(first.password)]).toEqual([200, 401]);
  expect(JSON.stringify(gateway.logs)).not.toContain(first.password);
});

test('doctor passes a sound site, and names what keeps a gateway from starting', async () => {
  const gateway = await testGateway({ 'max-disk': '10MB' });
  const cli = commandsFor(gateway);
  const config = (text) => writeFileSync(join(gateway.data, 'motegate.yaml'), text);
  const faults = async () => {
    const { code, out } = await cli('doctor', '--json');
    return [code, ...JSON.parse(out).findings.flatMap(({ check, status }) => (status === 'fail' ? check : []))];
  };
  await gateway.publish('mote/freezer/temperature', -5);
  expect(await cli('doctor')).toMatchObject(saying(0, 'out', /ok +database +Every page is sound/));
  await gateway.set('node/freezer/temperature_max', -10);
  expect(await faults()).toEqual([1, 'alarm']);

  await gateway.stop();
  const other = createServer().listen(gateway.flags['mqtt-port'], '127.0.0.1');
  onTestFinished(() => other.close());
  await once(other, 'listening');
  const ports = `mqtt-port: ${gateway.flags['mqtt-port']}\nhttp-port: ${await freePort()}`;
  config(`bind: 127.0.0.1\n${ports}\nserial: ${join(gateway.data, 'ttyUSB0')}`);
  zeroPage(databaseOf(gateway), 'journal');
  expect(await faults()).toEqual([1, 'database', 'mqtt-port', 'device', 'gateway']);
  config('mqtt-prot: 1');
  expect(await cli('doctor')).toMatchObject(saying(1, 'out', /FAIL +config .*line 1.*mqtt-port/));
});

test('a gateway elsewhere is reached by variables alone', async () => {
  const gateway = await testGateway({ id: 'barn' });
  const env = { MOTEGATE_URL: gateway.httpUrl, MOTEGATE_USER: 'viewer', MOTEGATE_PASSWORD: gateway.password('viewer') };
  expect(await motegate(['status'], { env })).toMatchObject(saying(0, 'out', /barn, online/));
});

test('the help of every command has an example', () => {
  const helpOf = (command) => {
    if (command.commands.length > 0) return command.commands.flatMap(helpOf);
    let text = '';
    command.configureOutput({ writeOut: (part) => (text += part) }).outputHelp();
    return [[command.name(), text]];
  };
  const helps = helpOf(commandLine());
  expect(helps.filter(([, text]) => !/Examples?:\n {2}/.test(text)).map(([name]) => name)).toEqual([]);
});
