import { expect, test } from 'vitest';
import { CLUSTER, STATUS } from '#devices/simulated/zigbee/zcl.js';
import { gatewayProcess } from '../../support/gateway.js';
import { until } from '../../support/system.js';
import { zigbeeSite } from '../../support/zigbee.js';

/** Sets, and gives the final result. */
async function outcome(gateway, path, value) {
  const { request } = await gateway.set(path, value);
  return until(() => gateway.results(path).find((result) => result.request === request && result.final));
}

test("a setting is checked against the model's own range, and confirmed or refused by the device", async () => {
  const { gateway, pair, flush } = await zigbeeSite();
  const [sonoff, hue] = [await pair('sonoffMotion'), await pair('hue')];
  const path = `${sonoff.path}/motion_timeout`;
  await flush();
  sonoff.received.length = 0;

  expect(await outcome(gateway, path, 500)).toMatchObject({ status: 'rejected', code: 'out_of_range' });
  expect(await outcome(gateway, `${sonoff.path}/battery`, 5)).toMatchObject({ code: 'read_only' });
  await flush();
  expect(sonoff.received).toEqual([]);

  expect((await outcome(gateway, path, 15)).status).toBe('confirmed');
  expect([sonoff.attribute(CLUSTER.occupancy, 32), gateway.state(path)]).toEqual([15, 15]);

  sonoff.writeStatus = STATUS.invalidValue;
  const refusal = { status: 'failed', code: 'refused', reason: 'The device said no: INVALID_VALUE.' };
  expect(await outcome(gateway, path, 20)).toMatchObject(refusal);
  expect(gateway.state(path)).toBe(15);

  expect((await outcome(gateway, `${hue.path}/motion_sensitivity`, 'low')).status).toBe('confirmed');
  expect(hue.attribute(CLUSTER.occupancy, 48)).toBe(0);
  expect((await outcome(gateway, `${hue.path}/identify`, true)).status).toBe('confirmed');
  expect(hue.received.at(-1)).toMatchObject({ cluster: CLUSTER.identify, command: 0 });
});

test("plugs and bulbs switch, in the contract's units", async () => {
  const { gateway, pair } = await zigbeeSite();
  const [plug, bulb] = [await pair('plug'), await pair('bulb')];
  await expect.poll(() => gateway.state(`${bulb.path}/color_temperature`)).toBe(2703);

  for (const on of [true, false]) {
    expect((await outcome(gateway, `${plug.path}/on`, on)).status).toBe('confirmed');
    expect([plug.attribute(CLUSTER.onOff, 0), gateway.state(`${plug.path}/on`)]).toEqual([Number(on), on]);
  }
  expect((await outcome(gateway, `${bulb.path}/brightness`, 50)).status).toBe('confirmed');
  expect((await outcome(gateway, `${bulb.path}/color_temperature`, 4000)).status).toBe('confirmed');
  expect([bulb.attribute(CLUSTER.level, 0), bulb.attribute(CLUSTER.color, 7)]).toEqual([127, 250]);
  expect((await outcome(gateway, `${bulb.path}/color_temperature`, 6500)).code).toBe('out_of_range');

  const wrong = await outcome(gateway, `${bulb.path}/color_options`, { execute_if_off: 'perhaps' });
  expect(wrong).toMatchObject({
    code: 'bad_value',
    reason: 'color_options.execute_if_off must be one of true, false.',
  });
});

test('a setting waits for a sleeping device, also across a kill', async () => {
  const { gateway, pair, flush, restart } = await zigbeeSite({ start: gatewayProcess });
  const sensor = await pair('sonoffMotion');
  const path = `${sensor.path}/motion_timeout`;
  sensor.listening = false;
  await gateway.set(path, 10);
  await gateway.set(path, 25);
  await flush();

  await restart();
  expect([gateway.state(path), sensor.attribute(CLUSTER.occupancy, 32)]).toEqual([60, 60]);
  sensor.listening = true;
  sensor.notify(CLUSTER.pollControl, 0x00);
  await expect.poll(() => gateway.results(path).at(-1)).toMatchObject({ value: 25, status: 'confirmed' });
  expect([gateway.state(path), sensor.attribute(CLUSTER.occupancy, 32)]).toEqual([25, 25]);
  expect(gateway.results(path).filter(({ final }) => final)).toMatchObject([{ status: 'superseded' }, { value: 25 }]);
});

test('a device that acknowledges nothing confirms by reporting, and one that wakes for a moment is caught', async () => {
  const { gateway, pair, flush } = await zigbeeSite();
  const [tuya, p1] = [await pair('tuyaMotion'), await pair('aqaraP1')];
  expect((await outcome(gateway, `${tuya.path}/keep_time`, '60')).status).toBe('confirmed');
  tuya.motion();
  await flush();
  expect([gateway.state(`${tuya.path}/keep_time`), gateway.state(`${tuya.path}/motion`)]).toEqual(['60', true]);

  p1.listening = false;
  await gateway.set(`${p1.path}/detection_interval`, 5);
  await flush();
  p1.listening = true;
  p1.motion();
  await flush();
  await flush();
  p1.listening = false;
  await expect.poll(() => gateway.state(`${p1.path}/detection_interval`)).toBe(5);
});
