import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { MODELS } from '#devices/simulated/zigbee/models.js';
import { otaFile } from '#devices/simulated/zigbee/ota.js';
import { CLUSTER } from '#devices/simulated/zigbee/zcl.js';
import { incompatibility } from '#devices/zigbee/firmware/compatibility.js';
import { LIMITS } from '#schemas/limits.js';
import { commandsFor } from '../../support/cli.js';
import { gatewayProcess } from '../../support/gateway.js';
import { scratch, until } from '../../support/system.js';
import { zigbeeSite } from '../../support/zigbee.js';

const [OLD, NEW] = [0x104, 0x200];
const LONG = 60_000;
const updatable = (model) => ({ ...MODELS[model], clientClusters: [CLUSTER.ota] });
const code = (length) => Buffer.from(Array.from({ length }, (_, i) => (i * 7) % 251));
const imageFor = (device, length, change) =>
  otaFile({ ...device.ota.running, fileVersion: NEW, ...change }, code(length));
const sha512 = (bytes) => createHash('sha512').update(bytes).digest('hex');

async function firmwareSite(options) {
  const site = await zigbeeSite(options);
  const { gateway, outcome } = site;
  const state = (device) => gateway.state(`${device.path}/firmware_state`);
  const order = (device, verb, fields) => outcome(`${device.path}/firmware_${verb}`, true, fields);
  const ended = (device) => until(() => /idle|available/.test(state(device).state) && state(device), LONG);
  const give = (device, bytes, { query = '', as = 'admin' } = {}) =>
    gateway.http(`nodes/${device.address}/firmware${query}`, { as, method: 'PUT', body: new Blob([bytes]) });
  return { ...site, state, order, ended, give };
}

test('a device takes a whole image through lost blocks and restarts of both sides, while motion goes on', async () => {
  const { gateway, pair, state, ended, restart } = await firmwareSite({ start: gatewayProcess });
  const [plug, sensor] = [await pair(updatable('plug')), await pair('aqara')];
  // Some makers put a signature in front of the image.
  const [image, file] = [imageFor(plug, 700), join(scratch(), 'plug firmware.ota')];
  writeFileSync(file, Buffer.concat([Buffer.from('NGIS and more'), image]));
  const lost = new Set([100, 450]);
  plug.ota.loses = (offset) => lost.delete(offset);

  const command = commandsFor(gateway).launch(['firmware', 'update', plug.address, file]);
  await until(() => plug.ota.offsets.length >= 3);
  plug.ota.query();
  await until(() => state(plug).progress > 35);
  sensor.motion();
  await until(() => gateway.events(`${sensor.path}/motion`).length === 1);
  expect(state(plug)).toMatchObject({ state: 'updating', installed_version: OLD, latest_version: NEW, source: 'file' });
  expect(state(plug).remaining).toBeGreaterThanOrEqual(0);

  await restart();
  expect(plug.ota.installed).toBeUndefined();
  expect(await ended(plug)).toEqual({ state: 'idle', installed_version: NEW, latest_version: null });
  expect(plug.ota.installed.equals(image)).toBe(true);
  expect(lost.size).toBe(0);
  // The device began again after its own restart, and went on where it was after the gateway's.
  expect(plug.ota.offsets.filter((offset) => offset === 0)).toHaveLength(2);
  await until(() => command.exitCode !== null);
  expect([command.exitCode, command.out]).toEqual([0, 'It runs version 0x00000200.\n']);
  expect(readdirSync(join(gateway.data, 'zigbee/firmware'))).toEqual([]);
}, 120_000);

test('a wrong or damaged file is refused with the cause, and a good one waits until it is asked for', async () => {
  const { gateway, pair, state, order, ended, give } = await firmwareSite();
  const [plug, bulb] = [await pair(updatable('plug')), await pair('bulb')];
  const image = imageFor(plug, 20);
  const refusal = async (...call) => (await give(...call)).body.reason;
  const withLength = (length) => Buffer.from(image).fill(length, 58, 59);

  expect(state(plug)).toEqual({ state: 'idle', installed_version: null, latest_version: null });
  expect(await refusal(plug, imageFor(plug, 20, { manufacturerCode: 0x1234 }))).toMatch(/manufacturer 0x1234/);
  expect(await refusal(plug, imageFor(plug, 20, { imageType: 9 }))).toMatch(/another product/);
  expect(await refusal(plug, imageFor(plug, 20, { fileVersion: OLD }))).toMatch(/runs version 0x00000104 already/);
  expect(await refusal(plug, imageFor(plug, 20, { fileVersion: 1 }))).toMatch(/takes a downgrade/);
  expect(await refusal(plug, image.subarray(0, 100))).toMatch(/cut short: it has 100 of its 114 bytes/);
  for (const damaged of [withLength(200), withLength(50), image.subarray(0, 30)])
    expect(await refusal(plug, damaged)).toMatch(/damaged/);
  for (const other of ['', '<html>Not found</html>']) expect(await refusal(plug, other)).toMatch(/not a Zigbee OTA/);
  expect(await refusal(plug, Buffer.alloc(LIMITS.packetBytes * 2))).toMatch(/not a Zigbee OTA/);
  expect(await refusal(plug, image, { as: 'installer' })).toMatch(/admin role/);
  expect(await refusal(bulb, image)).toMatch(/takes no updates/);
  expect(await order(plug, 'update')).toMatchObject({ status: 'failed', code: 'unsupported' });
  expect(await order(plug, 'check')).toMatchObject({ status: 'failed', code: 'unsupported' });
  expect(await order(plug, 'update', { as: 'automation' })).toMatchObject({ code: 'forbidden' });

  // Only the device can tell that a bit of the code has flipped.
  const flipped = Buffer.from(image).fill(0xff, 70, 71);
  expect((await give(plug, flipped)).body).toMatchObject({ state: 'available', latest_version: NEW });
  plug.received.length = 0;
  plug.ota.query();
  expect([...(await until(() => plug.received.find(({ command }) => command === 2))).body]).toEqual([0x98]);
  await order(plug, 'update');
  expect(await ended(plug)).toMatchObject({ installed_version: OLD, error: expect.stringMatching(/INVALID_IMAGE/) });
  expect(gateway.problems()).toContain('firmware_update');

  await give(plug, image);
  writeFileSync(join(gateway.data, `zigbee/firmware/${plug.address}.ota`), flipped);
  await order(plug, 'update');
  expect((await ended(plug)).error).toMatch(/SHA-512/);

  plug.ota.rollsBack = true;
  await give(plug, imageFor(plug, 20, { fileVersion: 1 }), { query: '?downgrade=true' });
  await order(plug, 'update');
  expect(await ended(plug)).toMatchObject({ installed_version: OLD, error: expect.stringMatching(/old version/) });
}, 120_000);

test("an index is read only when asked, and its images go to one device at a time, a sleeper's when it wakes", async () => {
  const [files, fetched] = [new Map(), []];
  const server = createServer(({ url }, response) => {
    fetched.push(url);
    response.writeHead(files.has(url) ? 200 : 404).end(files.get(url));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const index = `http://127.0.0.1:${server.address().port}/ota/index.json`;
  const { gateway, pair, flush, state, order, ended } = await firmwareSite({ 'zigbee-firmware-index': index });
  const [first, second] = [await pair(updatable('plug')), await pair(updatable('plug'))];
  const sleeper = await pair(updatable('aqara'));
  const [image, small] = [imageFor(first, 200), imageFor(sleeper, 10)];
  const entry = {
    ...first.ota.running,
    fileVersion: NEW,
    url: 'plug.ota',
    sha512: sha512(image),
    releaseNotes: 'Quieter',
  };
  const publish = (...entries) => files.set('/ota/index.json', JSON.stringify(entries));
  const failure = async (verb) => (await order(first, verb)) && (await ended(first)).error;

  first.ota.query();
  await until(() => state(first).installed_version === OLD);
  await flush();
  expect(fetched).toEqual([]);
  expect(await failure('check')).toBe('The index could not be fetched: the server answered with status 404.');
  files.set('/ota/index.json', '<html>');
  expect(await failure('check')).toMatch(/not a JSON list/);
  files.set('/ota/index.json', Buffer.alloc(LIMITS.firmwareBytes + 1));
  expect(await failure('check')).toMatch(/over the limit/);
  publish({ ...entry, modelId: 'another model' });
  expect(await failure('update')).toMatch(/nothing newer/);
  publish({ ...entry, url: `file://${gateway.data}/credentials.json` });
  expect(await failure('update')).toMatch(/no http or https address/);
  publish(entry, { ...sleeper.ota.running, fileVersion: NEW, url: 'sensor.ota' });
  files.set('/ota/plug.ota', imageFor(first, 201)).set('/ota/sensor.ota', small);
  expect(await failure('update')).toMatch(/SHA-512/);

  files.set('/ota/plug.ota', image);
  fetched.length = 0;
  await order(second, 'check');
  expect(await ended(second)).toMatchObject({ state: 'available', source: 'index', release_notes: 'Quieter' });
  expect(fetched).toEqual(['/ota/index.json']);

  sleeper.listening = false;
  let overlaps = 0;
  second.ota.loses = () => {
    if (first.ota.isDownloading) overlaps++;
  };
  for (const device of [sleeper, first, second]) await order(device, 'update');
  for (const device of [first, second]) expect(await ended(device)).toMatchObject({ installed_version: NEW });
  expect([first.ota.installed, second.ota.installed, overlaps]).toEqual([image, image, 0]);
  expect(state(sleeper).state).toBe('scheduled');

  sleeper.listening = true;
  sleeper.ota.loses = (offset) => offset > 0;
  sleeper.motion();
  await until(() => state(sleeper).progress > 0);
  await order(sleeper, 'cancel');
  await until(() => !sleeper.ota.isDownloading);
  expect(state(sleeper)).toEqual({ state: 'available', installed_version: OLD, latest_version: NEW, source: 'index' });
  expect((await commandsFor(gateway)('firmware')).out).toMatch(/0x00000104 +0x00000200 +available/);
}, 120_000);

test('a cancel that comes before the first block is asked for ends the transfer', async () => {
  const { stick, pair, order, give } = await firmwareSite();
  const plug = await pair(updatable('plug'));
  await give(plug, imageFor(plug, 700));
  // The answer that starts the download is held up, as it is while a parent waits for its child to poll.
  const deliver = stick.air.deliver.bind(stick.air);
  const startsDownload = (data) => data.readUInt16LE(4) === CLUSTER.ota && data[12] === 2 && data[13] === 0;
  const held = [];
  stick.air.deliver = (data) => (startsDownload(data) ? held.push(Buffer.from(data)) : deliver(data));

  await order(plug, 'update');
  await until(() => held.length > 0);
  await order(plug, 'cancel');
  deliver(held[0]);
  expect(plug.ota.isDownloading).toBe(true);
  await until(() => !plug.ota.isDownloading);
  expect(plug.ota.installed).toBeUndefined();
});

test('an image for other hardware, or for one other device, does not fit', () => {
  const query = { manufacturerCode: 1, imageType: 2, fileVersion: 3, hardwareVersion: 4 };
  const fault = (change) => incompatibility({ ...query, fileVersion: 9, ...change }, 'a1', query);
  expect(fault({ minimumHardwareVersion: 5, maximumHardwareVersion: 6 })).toMatch(/versions 5 to 6.* is 4/);
  expect(fault({ destination: 'b2' })).toMatch(/b2 alone/);
  expect(fault({ minimumHardwareVersion: 4, maximumHardwareVersion: 4, destination: 'a1' })).toBeUndefined();
});
