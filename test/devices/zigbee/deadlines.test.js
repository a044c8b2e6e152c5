import { setTimeout as delay } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { CLUSTER } from '#devices/simulated/zigbee/zcl.js';
import { zigbeeSite } from '../../support/zigbee.js';

const commandsTo = ({ received }, wanted) => received.filter(({ cluster, specific }) => specific && cluster === wanted);

test('a siren that acknowledges nothing is sounded once, and not at all once its moment has passed', async () => {
  const { gateway, pair, flush, outcome } = await zigbeeSite();
  const siren = await pair('siren');
  const sound = () => outcome(`${siren.path}/warning`, { mode: 'emergency', duration: 5 });
  expect((await sound()).status).toBe('confirmed');
  expect(commandsTo(siren, CLUSTER.warning)).toHaveLength(1);

  siren.listening = false;
  expect(await sound()).toMatchObject({ status: 'failed', code: 'unreachable' });
  siren.listening = true;
  siren.notify(CLUSTER.pollControl, 0x00);
  await flush();
  await flush();
  expect(commandsTo(siren, CLUSTER.warning)).toHaveLength(1);
  expect(gateway.info(siren.path).properties.max_duration.volatile).toBeUndefined();
});

test('a long IR code is sent whole and once', async () => {
  const { pair, outcome } = await zigbeeSite();
  const blaster = await pair('irBlaster');
  const code = 'BW0jphFAAkABA3gGQAJAAUAHQAPAAeATB0AB'.repeat(12);
  expect((await outcome(`${blaster.path}/ir_code_to_send`, code)).status).toBe('confirmed');

  const frames = commandsTo(blaster, CLUSTER.infrared);
  const parts = frames.filter(({ command }) => command === 0x03).map(({ body }) => body.subarray(8, -1));
  expect(frames.filter(({ command }) => command === 0x00)).toHaveLength(1);
  expect(Buffer.concat(parts).toString()).toContain(code);
});

test('nothing reaches a slow plug after the result, neither a retry nor a frame that waited behind another', async () => {
  const { pair, flush, outcome } = await zigbeeSite();
  const [retried, queued] = [await pair('plug'), await pair('colorBulb')];
  await flush();
  // Their frames are lost beyond the first hop, so the stick takes each for delivered and waits for an answer.
  for (const device of [retried, queued]) device.receive = () => {};

  const asked = [`${retried.path}/on`, `${queued.path}/identify`, `${queued.path}/on`];
  const results = await Promise.all(asked.map((path) => outcome(path, true)));
  expect(results.map(({ status }) => status)).toEqual(['expired', 'expired', 'expired']);
  for (const device of [retried, queued]) {
    delete device.receive;
    device.received.length = 0;
  }
  // herdsman would send again about three seconds after its own timeout.
  await delay(5_000);
  expect((await outcome(`${queued.path}/color`, '#ff0000')).status).toBe('confirmed');
  expect((await outcome(`${retried.path}/identify`, true)).status).toBe('confirmed');
  expect([retried, queued].flatMap((device) => commandsTo(device, CLUSTER.onOff))).toEqual([]);
});
