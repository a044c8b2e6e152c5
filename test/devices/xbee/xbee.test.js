import { expect, test } from 'vitest';
import { encodeFrame } from '#devices/mote/frame.js';
import { gatewayWithPort } from '../../support/serial.js';
import { A, B, damaged, data, frame, hex, sample } from './wire.js';

const NODE = `node/${A}`;
const mote = (type, ...fields) => `${encodeFrame({ id: 'hall', boot: '7', type, fields })}\n`;

test("a sample from Digi's layout gives a pin, a voltage and the supply", async () => {
  const { gateway, send } = await gatewayWithPort();
  await send(hex('7E 00 16 92 00 13 A2 00 40 A1 B2 C3 4F 21 01 01 00 10 82 00 10 02 62 0A FF E1'));
  expect(['dio4', 'ad1', 'voltage'].map((name) => gateway.state(`${NODE}/${name}`))).toEqual([true, 0.716, 3.299]);
  expect(gateway.state('serial_ports')[0].protocol).toBe('xbee');
});

test('mapped pins are motion and a temperature, and neither mapping nor a restart is a detection', async () => {
  const { gateway, send } = await gatewayWithPort();
  await send(sample(A, true, 610));
  expect(await gateway.set(`${NODE}/dio4_map`, 'motion')).toMatchObject({ status: 'confirmed' });
  await gateway.set(`${NODE}/ad1_map`, 'temperature');
  await send(sample(A, true, 610));
  expect([gateway.state(`${NODE}/temperature`), gateway.events(`${NODE}/motion`)]).toEqual([21.55, []]);

  await send(Buffer.concat([sample(A, false, 1023), sample(A, true, 0), sample(A, true, 600)]));
  expect(gateway.events(`${NODE}/rejected`).map(({ code }) => code)).toEqual(['out_of_range', 'sensor_fault']);
  await gateway.restart();
  await send(sample(A, true, 620));
  expect(gateway.state(`${NODE}/temperature`)).toBe(22.73);
  expect(gateway.events(`${NODE}/motion`)).toHaveLength(1);
});

test('a switch to ground is a contact, which only one pin may be', async () => {
  const { gateway, send } = await gatewayWithPort();
  const pins = (levels) => frame(`92 ${A} 4f21 01 01 0030 00 ${levels}`);
  await send(pins('0000'));
  await gateway.set(`${NODE}/dio4_map`, '!contact');
  expect(await gateway.set(`${NODE}/dio5_map`, 'contact')).toMatchObject({ status: 'rejected', code: 'conflict' });
  expect(await gateway.set(`${NODE}/dio5_map`, 'motion', { as: 'automation' })).toMatchObject({ code: 'forbidden' });
  await send(Buffer.concat([pins('0000'), pins('0010')]));
  expect(gateway.states(`${NODE}/contact`)).toEqual([true, false]);
});

test('a frame that was cut short does not hold up the next one', async () => {
  const { gateway, send } = await gatewayWithPort();
  await send(Buffer.concat([data(B, 'x'.repeat(80)).subarray(0, 20), sample(A, true)]));
  await gateway.advance(1);
  expect([gateway.nodes(), gateway.state(`${NODE}/dio4`)]).toEqual([[A], true]);
  expect(await gateway.metric('broken_messages_total{family="xbee"}')).toBe(1);
});

test('a line does not join across a damaged frame, and the next line is kept', async () => {
  const { gateway, send } = await gatewayWithPort();
  const pieces = [data(A, 'temp=20\ntemp=2'), damaged(data(A, '1.')), data(A, '5\n'), damaged(data(A, 'temp=9\n'))];
  await send(Buffer.concat([...pieces, data(A, 'temp=22\n')]));
  await gateway.advance(3);
  expect(gateway.states(`${NODE}/temperature`)).toEqual([20, 22]);
});

test.each([1, 2])("motegate's frames are acknowledged to their radio in mode %i", async (mode) => {
  const { gateway, line, send } = await gatewayWithPort();
  const reading = mote('R', '1', '0', 'temperature=21.28');
  await send(
    Buffer.concat([data(A, 'x=1\n', mode), data(A, reading.slice(0, 9), mode), data(A, reading.slice(9), mode)]),
  );
  const ack = frame(`10 00 ${A} 4f21 00 00 ${Buffer.from(mote('A', '1')).toString('hex')}`, mode);
  await expect.poll(() => line.heard).toContain(ack.toString('latin1'));
  await gateway.advance(5);
  expect([gateway.nodes(), gateway.state('node/hall/temperature')]).toEqual([['hall'], 21.28]);
});

test("the first frame on a port is an XBee's even if it holds another family's line", async () => {
  const { gateway, send } = await gatewayWithPort();
  await send(data(A, `\n12;1;1;0;0;21.5\n${mote('R', '1', '0', 'temperature=3')}`));
  expect([gateway.state('serial_ports')[0].protocol, gateway.nodes()]).toEqual(['xbee', ['hall']]);
});

test('a router that joins appears under its name, and statuses make no node', async () => {
  const { gateway, send } = await gatewayWithPort();
  await send(Buffer.concat([frame('8a 06'), frame('8b 01 4f21 00 00 00'), frame(`92 ${B} 4f21 01 01 0010 02 0010`)]));
  await send(frame(`95 ${A} 4f21 02 4f21 ${A} 48414c4c00 fffe 01 02 c105 101e`));
  expect([gateway.nodes(), gateway.state(`${NODE}/name`), gateway.info(NODE).repeater]).toEqual([[A], 'HALL', true]);
  expect(gateway.state('problems')[0].reason).toMatch(/length does not fit/);
});

test('explicit frames and those of 802.15.4 radios are read too', async () => {
  const { gateway, send } = await gatewayWithPort();
  await send(frame(`91 ${A} 4f21 e8 e8 0092 c105 01 01 0010 00 0010`));
  await send(frame(`82 ${B} 3c 00 02 0401 0001 0155 0000 0200`));
  expect(gateway.state(`${NODE}/dio4`)).toBe(true);
  expect(['dio0', 'ad1', 'rssi'].map((name) => gateway.states(`node/${B}/${name}`))).toEqual([
    [true, false],
    [1.1, 1.652],
    [-60],
  ]);
  await send(frame('83 0000 3c 00 01 0001 0001'));
  expect(gateway.state('problems')[0].reason).toMatch(/set MY to FFFF/);
});
