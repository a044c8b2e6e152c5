import { expect, test } from 'vitest';
import { CONTROLS } from '#schemas/properties.js';
import { commandsFor, jsonLines } from '../../support/cli.js';
import { testGateway } from '../../support/gateway.js';
import { obedientDevices } from '../../support/obedient.js';
import { scriptedGateway } from '../../support/scripted.js';
import { until } from '../../support/system.js';
import { zigbeeSite } from '../../support/zigbee.js';

test('watch prints what is new for the chosen things, and nothing retained', async () => {
  const gateway = await testGateway();
  await gateway.publish('mote/hall/temperature', 20);
  await gateway.set('node/hall/zone', 'ground');
  const elsewhere = { MOTEGATE_URL: gateway.httpUrl, MOTEGATE_PASSWORD: gateway.password('viewer') };
  const cli = commandsFor(gateway);
  const [events, all] = await Promise.all([
    cli.begin(['watch', 'zone/ground', '--events', '--count', '2', '--json'], elsewhere),
    cli.begin(['watch', 'hall']),
  ]);
  await gateway.publish('mote/shed/motion', 1);
  await gateway.publish('mote/hall', { temperature: 21.5, motion: true });
  expect(await events.ended).toBe(0);
  expect(jsonLines(events.out)).toMatchObject([
    { kind: 'node', source: 'hall', event: 'motion', first: true },
    { kind: 'zone', source: 'ground', event: 'motion', node: 'hall' },
  ]);
  await until(() => all.out.includes('event motion first=true'));
  expect(all.out).toMatch(/^\d\d:\d\d:\d\d {2}hall +temperature 21.5 °C$/m);
  expect(all.out).not.toMatch(/shed|20 °C/);
  expect(await all.end('SIGINT')).toBe(0);
});

test('watch shows each press once and who set a light, and set sends a transition', async () => {
  const devices = obedientDevices();
  const gateway = await testGateway({ extraDrivers: devices.drivers });
  devices.declare('lamp', { on: CONTROLS.on, brightness: CONTROLS.brightness });
  const cli = commandsFor(gateway);
  const watching = await cli.begin(['watch', 'lamp']);
  for (const _ of [1, 2]) devices.report('lamp', { presses: [{ action: 'single', button: 1 }] });
  expect(await cli('set', 'lamp', 'brightness', '40', '--transition', '1.5s')).toMatchObject({ code: 0 });
  expect(devices.commands).toEqual(['lamp brightness 40 over 1.5']);
  await until(() => watching.out.includes('brightness 40 % by admin'));
  expect(watching.out.match(/(event press .*)?action.*/g)).toEqual(Array(2).fill('event press button=1 action=single'));
  await watching.end('SIGINT');
});

test('watch says when the gateway is gone and back, and fails when its account is revoked', async () => {
  const gateway = await testGateway();
  const child = await commandsFor(gateway).begin(['watch', '--user', 'installer']);
  await gateway.restart();
  await until(() => /connection is lost[\s\S]*Connected again/.test(child.err));
  await gateway.http('accounts/installer', { as: 'admin', method: 'DELETE' });
  expect([await child.ended, child.err]).toEqual([1, expect.stringContaining('no longer takes this login')]);
});

test('pair names the first new device and closes pairing', async () => {
  const gateway = await testGateway();
  await gateway.publish('mote/known/motion', 0);
  await gateway.set('admit', 'pairing');
  const child = await commandsFor(gateway).begin(['pair', '--name', 'Front hall', '--zone', 'Ground floor']);
  await gateway.publish('mote/known/temperature', 5);
  await gateway.publish('mote/hall/motion', 0);
  expect([await child.ended, child.out]).toEqual([0, 'Paired hall as "Front hall" in Ground floor.\n']);
  await gateway.settle();
  const shown = ['node/hall/name', 'node/hall/zone', 'zone/ground-floor/name', 'pairing'].map(gateway.state);
  expect(shown).toEqual(['Front hall', 'ground-floor', 'Ground floor', 0]);
});

test('pair shows the steps of a join, and counts a device only when it is ready', async () => {
  const gateway = await scriptedGateway();
  const { host } = gateway.driver;
  const child = await commandsFor(gateway).begin(['pair']);
  const address = '00158d0001020304';
  host.gateway.announce('join', { step: 'joined', address });
  host.report({ device: { family: 'radio', source: '', address } });
  host.gateway.announce('join', {
    step: 'failed',
    address,
    node: address,
    reason: 'It fell asleep.',
    advice: 'Wake it.',
  });
  await until(() => child.out.includes('failed: It fell asleep. Wake it.'));
  host.gateway.announce('join', { step: 'configuring', address, node: address });
  await gateway.advance(120);
  await until(() => child.out.includes('being set up'));
  expect(child.out).not.toContain('Paired');
  host.gateway.announce('join', { step: 'ready', address, node: address, vendor: 'Aqara', model: 'P1' });
  expect([await child.ended, child.out]).toEqual([0, expect.stringMatching(/Aqara P1 \w+ is ready.\nPaired 00158d/)]);
});

test('pair fails when nothing joins, and Ctrl-C closes pairing', async () => {
  const gateway = await testGateway();
  const child = await commandsFor(gateway).begin(['pair', '--for', '10m']);
  await expect.poll(() => gateway.state('pairing')).toBe(600);
  expect([await child.end('SIGINT'), child.err]).toEqual([1, expect.stringContaining('No device was paired')]);
  await expect.poll(() => gateway.state('pairing')).toBe(0);
});

test('pair takes a Zigbee sensor through its interview and names it', async () => {
  const { gateway, stick, device } = await zigbeeSite();
  const child = await commandsFor(gateway).begin(['pair', '--name', 'Porch', '--json']);
  const sensor = device('hue');
  await until(() => stick.air.join(sensor));
  expect(await child.ended).toBe(0);
  const steps = jsonLines(child.out).map(({ step }) => step);
  expect([...new Set(steps)]).toEqual(['joined', 'interviewing', 'configuring', 'ready', 'paired']);
  await expect.poll(() => [gateway.state(`${sensor.path}/name`), stick.air.isOpen()]).toEqual(['Porch', false]);
});
