import { expect, test } from 'vitest';
import { encodeFrame } from '#devices/mote/frame.js';
import { parsePrintedLine } from '#devices/text/line.js';
import { systemClock } from '#gateway/system/clock.js';
import { gatewayWithPort } from '../../support/serial.js';
import { until } from '../../support/system.js';

const FRAME = `${encodeFrame({ id: 'hall', boot: '1', type: 'R', fields: ['1', '0', 'temperature=21'] })}\n`;

test.each([
  ['temp=21,5, hum = 40 %;pir=motion detected', { temp: '21,5', hum: '40 %', pir: 'motion detected' }],
  ['Temperature = 21.50 *C', { Temperature: '21.50 °C' }],
  ['\0\ufffd\x18temperature=19', { temperature: '19' }],
  ['\ufffdx\ufffdtemperature=19', { temperature: '19' }],
  ['soil=412\tmode=eco', { soil: '412', mode: 'eco' }],
  ['{"id":"shed","t":nan,"h":40}', { t: 'nan', h: '40' }],
])('%j is read', (line, fields) => {
  const printed = parsePrintedLine(line);
  expect([Object.fromEntries(printed.fields), printed.isReading]).toEqual([fields, true]);
});

test.each([
  'Room sensor starting...',
  'failed, rc=-2 try again in 5 seconds',
  'rc=-2 try again',
  '===== motion =====',
  'config: {"interval":60}',
  'perature=21.5',
  'hu\ufffddty=40',
])('%j is other text', (line) => {
  expect(parsePrintedLine(line)).toBeUndefined();
});

test('lines that wait for detection keep their times and still trigger, and the next start does not wait', async () => {
  const { gateway, line, send } = await gatewayWithPort();
  const node = `node/127-0-0-1-${line.port.split(':').at(-1)}`;
  await send('ssid=home\r\npir=1\r\n');
  await gateway.advance(2);
  await send('pir=1\r\n');
  await gateway.advance(1);
  expect(gateway.events(`${node}/motion`).map(({ at }) => at.slice(17))).toEqual(['00.000Z', '02.000Z']);
  expect(gateway.state(`${node}/ssid`)).toBeUndefined();
  await gateway.restart();
  await send('temp=19\n');
  expect(gateway.state(`${node}/temperature`)).toBe(19);
});

test('lines that waited for detection keep the order that they came in', async () => {
  const { gateway, send } = await gatewayWithPort({ clock: systemClock() });
  const values = Array.from({ length: 500 }, (_, i) => i);
  await send(values.map((value) => `id=shed soil=${value}\n`).join(''));
  await gateway.restart();
  expect([gateway.state('node/shed/soil'), await gateway.history('node/shed/soil')]).toEqual([499, values]);
});

test('lines that wait for detection are kept when the gateway stops', async () => {
  const { gateway, send } = await gatewayWithPort();
  await send('id=shed temp=4\n');
  await gateway.restart();
  expect(await gateway.history('node/shed/temperature')).toEqual([4]);
});

test('an id that is printed once holds across a restart, and a broken line costs no other', async () => {
  const { gateway, send } = await gatewayWithPort({ protocol: 'sketch' });
  await send('id=Shed\r\nversion=1.2.3\r\n');
  expect(gateway.nodes()).toEqual([]);
  await gateway.restart();
  await send(`temp=4\r{"temp":5\n${'x'.repeat(5000)} temp=6\ntemp=7\n`);
  expect([gateway.nodes(), gateway.states('node/shed/temperature')]).toEqual([['shed'], [4, 7]]);
  expect(gateway.events('node/shed/rejected')).toHaveLength(2);
});

test("a firmware node's debug text makes no node, before its first frame or after", async () => {
  const { gateway, send } = await gatewayWithPort();
  await send('x=1\n');
  await gateway.advance(2);
  await send(`${FRAME}temp=3\n`);
  await gateway.advance(60);
  expect([gateway.nodes(), gateway.states('node/hall/temperature')]).toEqual([['hall'], [21]]);
});

test('a silent port is asked until it answers', async () => {
  const { gateway, line, send } = await gatewayWithPort();
  const asked = () => line.heard.match(/ Q\*/g)?.length;
  await until(asked);
  await gateway.advance(2);
  await expect.poll(asked).toBe(2);
  await send('0;255;3;0;2;2.3.2\n');
  await gateway.advance(600);
  expect(asked()).toBe(2);
});

test('a port follows its device when that is swapped', async () => {
  const { gateway, line, send } = await gatewayWithPort();
  await send('id=shed temp=4\n');
  await gateway.advance(3);
  await send(FRAME);
  await send('12;1;1;0;0;9\n');
  await line.unplug();
  await until(() => gateway.problems().includes('serial_port'));
  await line.plug();
  await gateway.advance(2);
  await send('id=loft temp=30\n');
  await gateway.advance(8);
  expect(gateway.nodes()).toEqual(['hall', 'loft', 'mysensors-12', 'shed']);
});

test('a port that is told its protocol hears no other', async () => {
  const { gateway, send } = await gatewayWithPort({ protocol: 'sketch' });
  await send('21;48;1;0;5;3\nid=shed temp=4\n');
  expect(gateway.nodes()).toEqual(['shed']);
});
