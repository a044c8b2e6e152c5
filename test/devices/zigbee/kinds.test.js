// The guard on sticks other than Z-Stack, each as far as herdsman's start.
import { once } from 'node:events';
import { existsSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { createServer } from 'node:net';
import { basename, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { LOG_LINES, OverwriteGuard } from '#devices/zigbee/child/overwrite-guard.js';
import { parseHostStack } from '#devices/zigbee/files.js';
import { NetworkStore } from '#devices/zigbee/network-store.js';
import { FakeClock } from '../../support/fake-clock.js';
import { testGateway } from '../../support/gateway.js';
import { describeWith, locate } from '../../support/needs.js';
import { launch, scratch, until } from '../../support/system.js';
import { formedData, NETWORK } from '../../support/zigbee.js';

const require = createRequire(import.meta.url);

async function listen(serve) {
  const server = createServer({ noDelay: true }, (socket) => serve(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return `tcp://127.0.0.1:${server.address().port}`;
}

const ZIGATE = { state: 0x09, reset: 0x11, erase: 0x12, mask: 0x21, start: 0x24, endpoints: 0x45 };

/** It is blank without a `channel`. `asked` holds the code of each command. */
async function pluggedZiGate(channel) {
  const stick = { channel, asked: [] };
  stick.url = await listen((socket) => {
    const word = (number) => [number >> 8, number & 0xff];
    const send = (code, ...payload) => {
      const [head, body] = [
        [...word(code), ...word(payload.length + 1)],
        [...payload, 0xff],
      ];
      const frame = [...head, [...head, ...body].reduce((sum, byte) => sum ^ byte), ...body];
      socket.write(Buffer.from([1, ...frame.flatMap((byte) => (byte < 0x10 ? [2, byte ^ 0x10] : byte)), 3]));
    };
    let [unread, mask] = ['', 0];
    socket.on('data', (bytes) => {
      const frames = (unread + bytes.toString('latin1')).split('\x03');
      unread = frames.pop();
      for (const escaped of frames) {
        const parts = escaped.slice(1).split('\x02');
        const frame = Buffer.from(
          parts.reduce((all, part) => all + String.fromCharCode(part.charCodeAt(0) ^ 0x10) + part.slice(1)),
          'latin1',
        );
        const code = frame.readUInt16BE();
        stick.asked.push(code);
        send(0x8000, 0, 0, ...word(code));
        if (code === ZIGATE.erase) stick.channel = undefined;
        if (code === ZIGATE.mask) mask = frame.readUInt32BE(5);
        if (code === ZIGATE.start) stick.channel ??= Math.log2(mask);
        if (code === ZIGATE.reset || code === ZIGATE.erase) send(stick.channel ? 0x8006 : 0x8007, 0);
        if (code === ZIGATE.start) send(0x8024, 1, 0, 0);
        if (code === ZIGATE.state) send(0x8009, 0, 0, ...Array(18).fill(0x15), stick.channel);
        if (code === ZIGATE.endpoints) send(0x8002, 0, 0, 0, 0x80, 5, 0, 0, 2, 0, 0, 2, 0, 0, 1, 0, 0, 0, 0);
      }
    });
  });
  return stick;
}

async function gatewayOn(zigbee, kind, data) {
  const gateway = await testGateway({ zigbee, 'zigbee-adapter': kind, data, clock: new FakeClock() });
  return Object.assign(gateway, { reaches: (state) => until(() => gateway.state('zigbee') === state) });
}

function dataWithDevice() {
  const data = formedData();
  const device = { id: 1, type: 'EndDevice', ieeeAddr: '0x00158d0000000001', nwkAddr: 1, epList: [], endpoints: {} };
  writeFileSync(join(data, 'zigbee/database.db'), JSON.stringify(device));
  return data;
}

const reasonOf = (gateway) => gateway.state('problems').find(({ code }) => code === 'zigbee').reason;

test("a ZiGate with another's network is left alone until an admin has it erased", async () => {
  const stick = await pluggedZiGate(15);
  const gateway = await gatewayOn(stick.url, 'zigate', scratch());
  await gateway.reaches('refused');
  expect(stick.asked).toEqual([ZIGATE.reset]);

  expect((await gateway.set('zigbee_network', 'new', { as: 'admin' })).status).toBe('confirmed');
  expect(stick.asked).toContain(ZIGATE.erase);
  await gateway.restart();
  await gateway.reaches('online');
});

test.each([
  ['on another channel', 11, 'another network'],
  ['that is blank', undefined, 'It is blank'],
])('a ZiGate %s does not take the place of one with devices', async (_, channel, reason) => {
  const stick = await pluggedZiGate(channel);
  const gateway = await gatewayOn(stick.url, 'zigate', dataWithDevice());
  await gateway.reaches('refused');
  expect([reasonOf(gateway), stick.channel]).toEqual([expect.stringContaining(reason), channel]);
});

describeWith(['socat'], 'on a serial port', () => {
  test("a stick's kind is told from its USB id, also through a link", async () => {
    const [stick, folder] = [await pluggedZiGate(15), scratch()];
    const link = join(folder, 'usb-FTDI_ZiGate-if00-port0');
    launch(locate('socat'), [`pty,raw,echo=0,link=${link}`, stick.url.replace('//', '')]);
    await until(() => existsSync(link));
    const ids = ['ID_VENDOR_ID=0403', 'ID_MODEL_ID=6015', `DEVLINKS=/dev/serial/by-id/${basename(link)}`];
    const listing = ['P: /usb', 'N: ttyUSB0', ...[`DEVNAME=${realpathSync(link)}`, ...ids].map((id) => `E: ${id}`)];
    writeFileSync(join(folder, 'udevadm'), `#!/bin/sh\necho '${listing.join('\n')}'\n`, { mode: 0o755 });
    vi.stubEnv('PATH', `${folder}:${process.env.PATH}`);
    onTestFinished(() => void vi.unstubAllEnvs());

    const gateway = await gatewayOn(link, undefined, scratch());
    await gateway.reaches('refused');
    expect(stick.asked).toEqual([ZIGATE.reset]);
  });
});

test('Zigbee on Host does not form a network anew when its file is lost', async () => {
  const gateway = await gatewayOn(await listen((socket) => socket.resume()), 'zoh', dataWithDevice());
  await gateway.reaches('refused');
  expect(existsSync(join(gateway.data, 'zigbee/zoh.save'))).toBe(false);
});

test("Zigbee on Host's file alone brings a network back, unless it is cut short", async () => {
  const { ZoHAdapter } = require('zigbee-herdsman/dist/adapter/zoh/adapter/zohAdapter.js');
  const [folder, bytes] = [scratch(), (hex) => [...Buffer.from(hex, 'hex')]];
  const { panId: panID, extendedPanId, channel, key } = NETWORK;
  const options = { panID, extendedPanID: bytes(extendedPanId), channelList: [channel], networkKey: bytes(key) };
  await new ZoHAdapter(options, {}, join(folder, 'backup'), {}).driver.context.saveState();

  expect(await new NetworkStore(new Map(), folder).prepare(15)).toEqual({ network: NETWORK, repaired: [] });
  const saved = readFileSync(join(folder, 'zoh.save'));
  expect([...saved.keys()].filter((length) => parseHostStack(saved.toString('base64', 0, length)))).toEqual([]);
});

test('a ConBee is reconfigured only if it has our key', () => {
  const { default: Driver } = require('zigbee-herdsman/dist/adapter/deconz/driver/driver.js');
  expect(String(Driver)).toContain('this.paramNwkKey = nwkKey;');
  const refusalWith = (key) => {
    const controller = { adapter: { driver: { paramNwkKey: Buffer.from(key, 'hex') } } };
    return new OverwriteGuard({ network: NETWORK }, controller).refusalFor(
      LOG_LINES['deconz/driver/driver.js'].reconfigures,
    );
  };
  expect([refusalWith(NETWORK.key), refusalWith('11'.repeat(16))]).toEqual([undefined, 'foreign']);
});
