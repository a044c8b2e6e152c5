import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CLUSTER } from '#devices/simulated/zigbee/zcl.js';
import { needsConfiguring } from '#devices/zigbee/child/configure.js';
import { zigbeeSite } from '../../support/zigbee.js';

const CONFIGURE_REPORTING = 0x06;
const reportingSetUp = ({ received }) =>
  received.filter(({ command, specific }) => !specific && command === CONFIGURE_REPORTING);

test('a device that refuses one step gets all the others, and is ready with a note', async () => {
  const { gateway, stick, device, steps, flush } = await zigbeeSite();
  const sensor = device('hue');
  sensor.unreportable.add(CLUSTER.power);
  await gateway.set('pairing', 60);
  stick.air.join(sensor);
  const note = expect.stringContaining('configureReporting genPowerCfg (UNREPORTABLE_ATTRIBUTE)');
  await expect.poll(() => steps(sensor).at(-1)).toMatchObject({ step: 'ready', note });
  expect(reportingSetUp(sensor).map(({ cluster }) => cluster)).toEqual(
    expect.arrayContaining([CLUSTER.occupancy, CLUSTER.temperature]),
  );

  sensor.received.length = 0;
  sensor.temperature(4);
  await flush();
  expect([gateway.state(`${sensor.path}/temperature`), reportingSetUp(sensor)]).toEqual([4, []]);
});

test('a device that rejoins while pairing is open is set up again only if it was reset', async () => {
  const { gateway, stick, steps, pair, flush } = await zigbeeSite();
  const devices = await Promise.all(['sonoffThermometer', 'sonoffZone', 'plug'].map((model) => pair(model)));
  const count = (wanted) => devices.map((one) => steps(one).filter(({ step }) => step === wanted).length);

  for (const one of devices) stick.air.rejoin(one);
  for (let turn = 0; turn < 5; turn++) await flush();
  expect([count('interviewing'), count('configuring')]).toEqual([
    [1, 1, 1],
    [1, 1, 1],
  ]);

  for (const one of devices) {
    one.factoryReset();
    stick.air.join(one);
  }
  await expect.poll(() => count('ready')).toEqual([2, 2, 2]);
  devices[1].motion();
  await expect.poll(() => gateway.events(`${devices[1].path}/motion`)).toHaveLength(1);
});

test('a repeater that is paired during the window lets devices in for the time that is left', async () => {
  const { gateway, stick, pair, flush } = await zigbeeSite();
  const first = await pair('plug');
  await flush();
  expect(stick.air.isOpen(first)).toBe(true);

  await gateway.set('pairing', 60, { via: first.address });
  const second = await pair('plug', { parent: first });
  await flush();
  expect([stick.air.isOpen(first), stick.air.isOpen(second)]).toEqual([true, false]);
  await gateway.set('pairing', 0);
  expect(stick.air.isOpen(first)).toBe(false);
});

test("a device is configured again, once, when its definition's version has risen", async () => {
  const { gateway, steps, pair, flush, restart } = await zigbeeSite();
  const sensor = await pair('leakSensor');
  const speak = () => sensor.notify(CLUSTER.pollControl, 0x00);
  const file = join(gateway.data, 'zigbee/database.db');
  const age = () =>
    writeFileSync(file, readFileSync(file, 'utf8').replace('"configured":"0.0.1"', '"configured":"0.0.0"'));
  await restart({ meanwhile: age });
  speak();
  await expect.poll(() => steps(sensor).filter(({ step }) => step === 'ready')).toHaveLength(2);

  await restart();
  sensor.received.length = 0;
  speak();
  await flush();
  await flush();
  expect(reportingSetUp(sensor)).toEqual([]);
});

test("the hash in an older Zigbee2MQTT's database counts as the first version", () => {
  const device = { meta: { configured: 332_242_049 } };
  expect(['0.0.0', '0.0.1'].map((version) => needsConfiguring(device, { version }))).toEqual([false, true]);
});

test('each query for new firmware is told that there is none', async () => {
  const { pair } = await zigbeeSite();
  const sensor = await pair('sonoffMotion');
  const query = Buffer.from('011001008612010001000000', 'hex');
  for (const frame of [query, query]) sensor.send(CLUSTER.ota, frame);
  const answer = { specific: true, sequence: 0x10, command: 0x02, body: Buffer.of(0x98) };
  await expect
    .poll(() => sensor.received.filter(({ cluster }) => cluster === CLUSTER.ota))
    .toMatchObject([answer, answer]);
});
