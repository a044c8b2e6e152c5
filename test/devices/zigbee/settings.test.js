import { expect, test } from 'vitest';
import { CLUSTER, STATUS, serverFrame, typed } from '#devices/simulated/zigbee/zcl.js';
import { gatewayProcess } from '../../support/gateway.js';
import { zigbeeSite } from '../../support/zigbee.js';

test("a setting is checked against the model's own range, and confirmed or refused by the device", async () => {
  const { gateway, pair, flush, outcome } = await zigbeeSite();
  const [sonoff, hue] = [await pair('sonoffMotion'), await pair('hue')];
  const path = `${sonoff.path}/motion_timeout`;
  await flush();
  sonoff.received.length = 0;

  expect(await outcome(path, 500)).toMatchObject({ status: 'rejected', code: 'out_of_range' });
  expect(await outcome(`${sonoff.path}/battery`, 5)).toMatchObject({ code: 'read_only' });
  await flush();
  expect(sonoff.received).toEqual([]);

  expect((await outcome(path, 15)).status).toBe('confirmed');
  expect([sonoff.attribute(CLUSTER.occupancy, 32), gateway.state(path)]).toEqual([15, 15]);

  sonoff.writeStatus = STATUS.invalidValue;
  const refusal = { status: 'failed', code: 'refused', reason: 'The device said no: INVALID_VALUE.' };
  expect(await outcome(path, 20)).toMatchObject(refusal);
  expect(gateway.state(path)).toBe(15);

  expect((await outcome(`${hue.path}/motion_sensitivity`, 'low')).status).toBe('confirmed');
  expect(hue.attribute(CLUSTER.occupancy, 48)).toBe(0);
  expect((await outcome(`${hue.path}/identify`, true)).status).toBe('confirmed');
  expect(hue.received.at(-1)).toMatchObject({ cluster: CLUSTER.identify, command: 0 });
});

test('a plug that answers with a failure is confirmed only if it has switched', async () => {
  const { gateway, pair, outcome } = await zigbeeSite();
  const plug = await pair('plug');
  const path = `${plug.path}/on`;
  await expect.poll(() => gateway.state(path)).toBe(false);

  Object.assign(plug, { commandStatus: 0x01, obeys: false });
  const refusal = { status: 'failed', code: 'refused', reason: 'The device said no: FAILURE.' };
  expect(await outcome(path, true)).toMatchObject(refusal);
  expect(gateway.state(path)).toBe(false);

  plug.obeys = true;
  expect((await outcome(path, true)).status).toBe('confirmed');
  expect(gateway.state(path)).toBe(true);
});

test("plugs and bulbs switch, in the contract's units", async () => {
  const { gateway, pair, outcome } = await zigbeeSite();
  const [plug, bulb] = [await pair('plug'), await pair('bulb')];
  await expect.poll(() => gateway.state(`${bulb.path}/color_temperature`)).toBe(2703);

  for (const on of [true, false]) {
    expect((await outcome(`${plug.path}/on`, on)).status).toBe('confirmed');
    expect([plug.attribute(CLUSTER.onOff, 0), gateway.state(`${plug.path}/on`)]).toEqual([Number(on), on]);
  }
  expect((await outcome(`${bulb.path}/brightness`, 50)).status).toBe('confirmed');
  expect((await outcome(`${bulb.path}/color_temperature`, 4000)).status).toBe('confirmed');
  expect([bulb.attribute(CLUSTER.level, 0), bulb.attribute(CLUSTER.color, 7)]).toEqual([127, 250]);
  expect((await outcome(`${bulb.path}/color_temperature`, 6500)).code).toBe('out_of_range');

  const wrong = await outcome(`${bulb.path}/color_options`, { execute_if_off: 'perhaps' });
  expect(wrong).toMatchObject({
    code: 'bad_value',
    reason: 'color_options.execute_if_off must be one of true, false.',
  });
});

test('a setting waits for a sleeping device, also across a kill', async () => {
  const { gateway, pair, flush, restart } = await zigbeeSite({ start: gatewayProcess });
  const sensor = await pair('sonoffMotion');
  const path = `${sensor.path}/motion_timeout`;
  // A device's settings are read after it is ready.
  await expect.poll(() => gateway.state(path)).toBe(60);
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
  const { gateway, pair, flush, outcome } = await zigbeeSite();
  const [tuya, p1] = [await pair('tuyaMotion'), await pair('aqaraP1')];
  expect((await outcome(`${tuya.path}/keep_time`, '60')).status).toBe('confirmed');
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

test('a preset is taken by its name or its number, also outside the range', async () => {
  const { gateway, pair, outcome } = await zigbeeSite();
  const bulb = await pair('bulb');
  const path = `${bulb.path}/color_temp_startup`;
  bulb.store(CLUSTER.color, 0x4010, typed.u16(370));

  for (const [value, held] of [
    ['previous', 65_535],
    [300, 300],
    [65_535, 65_535],
  ]) {
    expect((await outcome(path, value)).status).toBe('confirmed');
    expect([bulb.attribute(CLUSTER.color, 0x4010), gateway.state(path)]).toEqual([held, held]);
  }
  expect(await outcome(path, 65_534)).toMatchObject({
    code: 'out_of_range',
    reason: expect.stringContaining('previous'),
  });
  expect(await outcome(`${bulb.path}/color_temperature`, 'cool')).toMatchObject({ status: 'confirmed', value: 4000 });
});

test('a setting that is an object follows the device', async () => {
  const { gateway, pair, flush, outcome } = await zigbeeSite();
  const bulb = await pair('bulb');
  const path = `${bulb.path}/level_config`;
  bulb.report(CLUSTER.level, 0x0010, typed.u16(5));
  bulb.report(CLUSTER.level, 0x4000, typed.u8(100));
  await flush();
  expect(gateway.state(path)).toEqual({ on_off_transition_time: 0.5, current_level_startup: 100 });

  expect((await outcome(path, { current_level_startup: 20 })).status).toBe('confirmed');
  await flush();
  expect(gateway.state(path)).toMatchObject({ on_off_transition_time: 0.5, current_level_startup: 20 });
});

test('a lock on batteries is worked through `state`, and shows a turn of its key', async () => {
  const { gateway, pair, outcome } = await zigbeeSite();
  const doorLock = 0x0101;
  const lock = await pair({
    manufacturer: 'Danalock',
    manufacturerCode: 0x115c,
    modelId: 'V3-BTZB',
    endpoints: { 1: { [CLUSTER.power]: { 33: typed.u8(180) }, [doorLock]: { 0: typed.enum8(1) } } },
    obey(device, cluster, frame) {
      device.send(cluster, serverFrame(frame, STATUS.success));
      device.report(cluster, 0, typed.enum8(frame.command + 1));
    },
  });
  const shown = () => ['state', 'lock_state'].map((name) => gateway.state(`${lock.path}/${name}`));
  expect((await outcome(`${lock.path}/state`, false)).status).toBe('confirmed');
  await expect.poll(shown).toEqual([false, 'unlocked']);
  lock.report(doorLock, 0, typed.enum8(1));
  await expect.poll(shown).toEqual([true, 'locked']);
});
