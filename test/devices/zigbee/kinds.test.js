// The guard on sticks other than Z-Stack, each as far as herdsman's start.
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { DECISIONS, Guard } from '#devices/zigbee/child/guard.js';
import { parseHostStack } from '#devices/zigbee/files.js';
import { Vault } from '#devices/zigbee/vault.js';
import { FakeClock } from '../../support/fake-clock.js';
import { testGateway } from '../../support/gateway.js';
import { scratch, until } from '../../support/system.js';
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

test('Zigbee on Host does not form a network anew when its file is lost, and that file alone holds one', async () => {
  const radio = await listen((socket) => socket.resume());
  const lost = await gatewayOn(radio, 'zoh', dataWithDevice());
  await lost.reaches('refused');
  expect(existsSync(join(lost.data, 'zigbee/zoh.save'))).toBe(false);

  const savedIn = (data) => readFileSync(join(data, 'zigbee/zoh.save'));
  const first = await gatewayOn(radio, 'zoh', formedData());
  const saved = await until(
    () => existsSync(join(first.data, 'zigbee/zoh.save')) && savedIn(first.data).length > 0 && savedIn(first.data),
  );
  expect(parseHostStack(saved.toString('base64')).network).toEqual(NETWORK);
  for (let length = 0; length < saved.length; length++) {
    expect(parseHostStack(saved.toString('base64', 0, length))).toBeUndefined();
  }

  const [folder, memory] = [scratch(), new Map()];
  writeFileSync(join(folder, 'zoh.save'), saved);
  expect(await new Vault(memory, folder).prepare(15)).toEqual({ network: NETWORK, mended: [] });
});

test('a ConBee is reconfigured only if it has our key', () => {
  const { default: Driver } = require('zigbee-herdsman/dist/adapter/deconz/driver/driver.js');
  expect(String(Driver)).toContain('this.paramNwkKey = nwkKey;');
  const harmWith = (key) => {
    const controller = { adapter: { driver: { paramNwkKey: Buffer.from(key, 'hex') } } };
    return new Guard({ network: NETWORK }, controller).harmIn(DECISIONS['deconz/driver/driver.js'].reconfigures);
  };
  expect([harmWith(NETWORK.key), harmWith('11'.repeat(16))]).toEqual([undefined, 'foreign']);
});
