import { expect, test } from 'vitest';
import { NodeTable } from '#devices/mysensors/node-table.js';
import { FakeClock } from '../../support/fake-clock.js';
import { gatewayProcess, testGateway } from '../../support/gateway.js';
import { gatewayWithPort, tcpLine } from '../../support/serial.js';
import { until } from '../../support/system.js';

const NODE = 'node/mysensors-12';
const lines = (...all) => all.map((line) => `${line}\n`).join('');
const statuses = (gateway, property) => gateway.results(`${NODE}/${property}`).map(({ status }) => status);

test('a node that boots is answered and described, and the gateway itself is no node', async () => {
  const { gateway, line, send } = await gatewayWithPort();
  await send(lines('0;255;3;0;14;Gateway startup complete.', '0;255;0;0;18;2.3.2', '0;255;3;0;9;TSF:MSG:READ,1-1-0'));
  await send(
    lines('12;255;0;0;18;2.3.2', '12;255;3;0;6;0', '12;255;3;0;11;Porch', '12;255;3;0;12;1.1', '12;255;3;0;1;'),
  );
  await send(lines('12;1;0;0;16;', '12;1;1;0;37;340', '12;2;1;0;17;12.5', '12;3;1;0;0;nan', '12;4;1;0;18;x'));
  const localTime = 1772352000 - new Date(1772352000_000).getTimezoneOffset() * 60;
  await expect.poll(() => line.heard).toContain(lines('12;255;3;0;6;M', `12;255;3;0;1;${localTime}`));
  expect(gateway.nodes()).toEqual(['mysensors-12']);
  expect(gateway.info(NODE)).toMatchObject({ model: 'Porch', firmware: '1.1', repeater: true });
  expect(['illuminance', 'power', 'parent'].map((name) => gateway.state(`${NODE}/${name}`))).toEqual([
    340,
    12.5,
    'gateway',
  ]);
  expect(gateway.events(`${NODE}/rejected`).map(({ code }) => code)).toEqual(['sensor_fault', 'bad_value']);
});

test('an id that was given or heard is not given again after a kill', async () => {
  const line = await tcpLine();
  const gateway = await gatewayProcess({ serial: [line.port] });
  await line.send(gateway, lines('254;255;3;0;0;90', '255;87;3;0;3;'));
  await until(() => line.heard.includes('255;87;3;0;4;253\n'));
  await gateway.restart();
  await line.send(gateway, lines('255;14;3;0;3;'));
  await expect.poll(() => line.heard).toContain('255;14;3;0;4;252\n');
  expect(gateway.nodes()).toEqual(['mysensors-254']);
});

test('when the ids run out, only one that was never used is given again, and only after an hour', () => {
  const [clock, memory] = [new FakeClock(), new Map()];
  const nodes = new NodeTable(memory, clock);
  const ids = Array.from({ length: 254 }, () => nodes.giveId('port'));
  expect(new Set(ids).size).toBe(254);
  for (const id of ids) if (id !== 9) nodes.markHeard({ source: 'port', address: String(id) });
  expect(nodes.giveId('port')).toBeUndefined();
  clock.advance(3600);
  expect([nodes.giveId('port'), nodes.giveId('port'), nodes.giveId('another')]).toEqual([9, undefined, 254]);
});

test('no id is given while the gateway admits nobody', async () => {
  const { gateway, line, send } = await gatewayWithPort();
  await gateway.set('admit', 'pairing');
  await send(lines('255;1;3;0;3;'));
  expect(gateway.problems()).toEqual(['not_admitted']);
  await gateway.set('pairing', 60);
  await send(lines('255;2;3;0;3;'));
  await expect.poll(() => line.heard.match(/255;\d;3;0;4;/g)).toEqual(['255;2;3;0;4;']);
});

test('a tripped child is no motion until it has presented itself, which it is asked to do', async () => {
  const { gateway, line, send } = await gatewayWithPort();
  await send(lines('12;1;1;0;16;1', '12;1;1;0;16;1'));
  await expect.poll(() => line.heard.match(/12;255;3;0;19;\n/g)).toHaveLength(1);
  await send(lines('12;255;0;0;17;2.3.2', '12;1;0;0;0;Door'));
  await gateway.restart();
  await send(lines('12;1;1;0;16;1'));
  expect([gateway.state(`${NODE}/contact`), gateway.events(`${NODE}/motion`)]).toEqual([false, []]);
});

test('each rise of either of two PIRs is a detection, but an echo, a repeat or a warming PIR is not', async () => {
  const { gateway, send } = await gatewayWithPort();
  await send(lines('12;1;0;0;1;', '12;2;0;0;1;', '12;1;1;1;16;1', '12;1;1;0;16;1', '12;1;1;0;16;1', '12;2;1;0;16;1'));
  await send(lines('12;1;1;0;16;0'));
  expect([gateway.events(`${NODE}/motion`).length, gateway.state(`${NODE}/motion`)]).toEqual([2, true]);
  await gateway.set(`${NODE}/warmup`, 60);
  await send(lines('12;2;1;0;16;0', '12;255;0;0;17;2.3.2', '12;1;1;0;16;1'));
  expect([gateway.events(`${NODE}/motion`).length, gateway.state(`${NODE}/motion`)]).toEqual([2, false]);
});

test('a PIR that never sends 0 detects again after each timeout, and one that does only repeats its level', async () => {
  const { gateway, send } = await gatewayWithPort();
  const detectionsAfter = async (seconds, ...levels) => {
    await gateway.advance(seconds);
    await send(lines(...levels.map((level) => `12;1;1;0;16;${level}`)));
    return gateway.events(`${NODE}/motion`).length;
  };
  await send(lines('12;1;0;0;1;'));
  expect([await detectionsAfter(0, 1, 1), await detectionsAfter(91, 1, 1)]).toEqual([1, 2]);
  await gateway.set(`${NODE}/timeout`, 90);
  expect([await detectionsAfter(0, 0, 1), await detectionsAfter(91, 1)]).toEqual([3, 3]);
});

test('a probe keeps its property when its child number shifts', async () => {
  const { gateway, send } = await gatewayWithPort();
  await send(lines('12;0;1;0;0;20', '12;0;1;0;42;28AA', '12;1;1;0;42;28BB', '12;1;1;0;0;-18'));
  await send(lines('12;0;1;0;42;28BB', '12;0;1;0;0;-19'));
  expect([gateway.states(`${NODE}/temperature`), gateway.states(`${NODE}/temperature_2`)]).toEqual([[20], [-18, -19]]);
});

test('a relay is confirmed by its echo, and is told its state when it asks', async () => {
  const { gateway, line, send } = await gatewayWithPort();
  await send(lines('12;4;0;0;3;', '12;7;0;0;3;'));
  await gateway.set(`${NODE}/on_2`, true);
  await until(() => line.heard.endsWith('12;7;1;1;2;1\n'));
  await send(lines('12;7;1;1;2;1', '12;7;2;0;2;'));
  await expect.poll(() => statuses(gateway, 'on_2').at(-1)).toBe('confirmed');
  await expect.poll(() => line.heard).toContain('12;7;1;0;2;1\n');
});

test('a command for a sleeping node is held, also across a restart, until the node listens', async () => {
  const { gateway, line, send } = await gatewayWithPort();
  await send(lines('12;1;1;0;24;60', '12;1;1;0;25;eco', '12;255;3;0;32;500'));
  await gateway.advance(1);
  expect(await gateway.set(`${NODE}/var2`, '1\n2')).toMatchObject({ code: 'bad_value' });
  await gateway.set(`${NODE}/var1`, 300);
  await gateway.restart();
  await gateway.advance(600);
  await send(lines('12;255;3;0;33;600000', '12;255;3;0;0;80'));
  expect(line.heard).not.toContain(';24;');
  await send(lines('12;255;3;0;32;500'));
  await until(() => line.heard.endsWith('12;1;1;1;24;300\n'));
  await send(lines('12;1;1;1;24;300'));
  await expect.poll(() => statuses(gateway, 'var1').at(-1)).toBe('confirmed');
  expect(gateway.state(`${NODE}/var1`)).toBe(300);
});

test('cut and glued lines are counted and make no node, and debug text is passed over', async () => {
  const { gateway, send } = await gatewayWithPort();
  await send(lines('12;2;1;0;0;20'));
  await gateway.restart();
  await send(lines('2;2;1;0;0;5', '33;2;1;0;0;2112;3;1;0;1;48', '300;1;1;0;0;1', '10;255;3;0;14;Gateway', 'temp=3'));
  await send(Buffer.from(`\0\xff${lines('12;2;1;0;0;21')}`, 'latin1'));
  await gateway.advance(5);
  expect([gateway.nodes(), await gateway.history(`${NODE}/temperature`)]).toEqual([['mysensors-12'], [20, 21]]);
  expect(await gateway.metric('broken_messages_total{family="mysensors"}')).toBe(3);
});

test('an MQTT gateway is answered on its own topics, and two networks stay apart', async () => {
  const gateway = await testGateway();
  const board = await gateway.connect('device');
  await board.subscribeAsync('site/mysensors-in/+/+/+/+/+');
  await gateway.publish('site/mysensors-out/255/9/3/0/3', '');
  await gateway.publish('site/mysensors-out/5/1/0/0/3', '');
  await gateway.publish('mygateway1-out/5/0/1/0/0', '-3.5');
  await gateway.publish('mygateway1-out/6/0/1/0/0', '', { retain: true });
  await gateway.set('node/mysensors-5/on', true);
  await expect
    .poll(() => board.heard.map(({ topic, text }) => `${topic} ${text}`))
    .toEqual(['site/mysensors-in/255/9/3/0/4 254', 'site/mysensors-in/5/1/1/1/2 1']);
  expect(gateway.nodes()).toEqual(['mysensors-5', expect.stringMatching(/^mysensors-5-\w{6}$/)]);
});
