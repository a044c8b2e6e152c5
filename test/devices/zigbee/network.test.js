import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { LOG_LINES } from '#devices/zigbee/child/overwrite-guard.js';
import { redact } from '#devices/zigbee/child/redact.js';
import { FakeClock } from '../../support/fake-clock.js';
import { testGateway } from '../../support/gateway.js';
import { scratch, until } from '../../support/system.js';
import { NETWORK, pluggedStick, zigbeeSite } from '../../support/zigbee.js';

const fileOf = (gateway, name) => join(gateway.data, 'zigbee', name);

function expectNoKey(gateway, key) {
  const said = JSON.stringify([gateway.logs, gateway.heard]);
  for (const form of [key, [...Buffer.from(key, 'hex')].join(',')]) expect(said).not.toContain(form);
}

test("a network is formed with a random key, and the gateway's database alone restores it onto a new stick", async () => {
  const old = await pluggedStick();
  const { gateway, pair, restart } = await zigbeeSite({ stick: old, data: scratch(), 'zigbee-channel': 25 });
  const formed = old.flash.network;
  expect(formed.channel).toBe(25);
  expect(new Set(Buffer.from(formed.key, 'hex')).size).toBeGreaterThan(8);
  expect(statSync(fileOf(gateway, 'coordinator_backup.json')).mode & 0o077).toBe(0);
  const sensor = await pair('sonoffZone');

  let spare;
  await restart({
    async meanwhile() {
      rmSync(join(gateway.data, 'zigbee'), { recursive: true });
      await old.unplug();
      spare = await pluggedStick({ air: old.air, port: Number(new URL(old.url).port) });
    },
  });
  expect([spare.flash.network, spare.address]).toEqual([formed, old.address]);
  sensor.motion();
  await expect.poll(() => gateway.events(`${sensor.path}/motion`)).toHaveLength(1);
  expectNoKey(gateway, formed.key);
});

test('an empty backup and a cut database cost none of 60 sensors, nor the key', async () => {
  const { gateway, stick, pair, flush, restart } = await zigbeeSite();
  await gateway.set('pairing', 250);
  const sensors = await Promise.all(Array.from({ length: 60 }, () => pair('aqaraThermometer')));
  await Promise.all(sensors.map(({ path }, i) => gateway.set(`${path}/name`, `Room ${i}`)));

  await restart({
    meanwhile() {
      const database = readFileSync(fileOf(gateway, 'database.db'), 'utf8');
      writeFileSync(fileOf(gateway, 'database.db'), database.slice(0, database.indexOf(sensors[20].address)));
      writeFileSync(fileOf(gateway, 'coordinator_backup.json'), '');
    },
  });
  for (const [i, sensor] of sensors.entries()) sensor.temperature(i / 2);
  await flush();
  const seen = sensors.map(({ path }) => [gateway.state(`${path}/name`), gateway.state(`${path}/temperature`)]);
  expect(seen).toEqual(sensors.map((_, i) => [`Room ${i}`, i / 2]));
  expect(stick.flash.network).toEqual(NETWORK);
  expect(gateway.state('problems').map(({ reason }) => reason)).toEqual([
    expect.stringContaining('database.db'),
    expect.stringContaining('coordinator_backup.json'),
  ]);
});

test("another's network is left alone until an admin orders a new one", async () => {
  const stick = await pluggedStick({ network: NETWORK });
  const gateway = await testGateway({ zigbee: stick.url, clock: new FakeClock() });
  await until(() => gateway.state('zigbee') === 'refused');
  expect(gateway.state('problems')).toEqual([{ code: 'zigbee', reason: expect.stringContaining('another network') }]);
  expect((await gateway.set('zigbee_network', 'new')).code).toBe('forbidden');
  expect(stick.flash.network).toEqual(NETWORK);

  expect((await gateway.set('zigbee_network', 'new', { as: 'admin' })).status).toBe('confirmed');
  const formed = stick.flash.network;
  expect(formed.key).not.toBe(NETWORK.key);
  await gateway.restart();
  await until(() => gateway.state('zigbee') === 'online');
  expect(stick.flash.network).toEqual(formed);
  for (const { key } of [NETWORK, formed]) expectNoKey(gateway, key);
});

test('an order that fails costs nothing, and a used stick takes the network only when told to', async () => {
  const { gateway, stick, pair } = await zigbeeSite({ clock: new FakeClock() });
  const sensor = await pair('aqara');
  await stick.unplug();
  await until(() => gateway.state('zigbee') === 'offline');
  expect((await gateway.set('zigbee_network', 'new', { as: 'admin' })).status).toBe('failed');

  const theirs = { ...NETWORK, panId: 0x0101, key: '11'.repeat(16) };
  const used = await pluggedStick({ network: theirs, air: stick.air, port: Number(new URL(stick.url).port) });
  await gateway.advance(30);
  await until(() => gateway.state('zigbee') === 'refused');
  expect(used.flash.network).toEqual(theirs);

  expect((await gateway.set('zigbee_network', 'restore', { as: 'admin' })).status).toBe('confirmed');
  expect(used.flash.network).toEqual(NETWORK);
  sensor.motion();
  await expect.poll(() => gateway.events(`${sensor.path}/motion`)).toHaveLength(1);
});

test.each(Object.entries(LOG_LINES))('%s still logs the words that the guard stops it at', (file, words) => {
  const source = readFileSync(createRequire(import.meta.url).resolve(`zigbee-herdsman/dist/adapter/${file}`), 'utf8');
  const asLogged = source.replace(/`(determined startup strategy: )\$\{strategy\}`/, '"$1startCommissioning"');
  for (const sentence of Object.values(words)) expect(asLogged).toContain(`(${JSON.stringify(sentence)}, NS)`);
});

test('keys are hidden in every form that herdsman writes them, and addresses are not', () => {
  const list = [...Buffer.from(NETWORK.key, 'hex')];
  const forms = [NETWORK.key, NETWORK.key.toUpperCase(), list.join(','), list.join(', ')];
  expect(forms.map((form) => redact(`key=${form}.`))).toEqual(forms.map(() => 'key=[hidden].'));
  expect(redact('Bind 0x00158d0000000001/1 failed\n    at a stack')).toBe('Bind 0x00158d0000000001/1 failed');
});
