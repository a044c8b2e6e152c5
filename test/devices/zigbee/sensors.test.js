import { expect, test } from 'vitest';
import { bytes, u16 } from '#devices/simulated/zigbee/bytes.js';
import { CLUSTER, typed } from '#devices/simulated/zigbee/zcl.js';
import { FakeClock } from '../../support/fake-clock.js';
import { zigbeeSite } from '../../support/zigbee.js';

async function site() {
  const clock = new FakeClock();
  const made = await zigbeeSite({ clock });
  const { gateway, flush } = made;
  let now = 0;
  return {
    ...made,
    clock,
    /** Goes on to a second of the story, and lets something happen then. */
    async at(second, happening) {
      await gateway.advance(second - now);
      now = second;
      await happening?.();
      await flush();
    },
    motion: ({ path }) => gateway.state(`${path}/motion`),
    count: ({ path }, event) => gateway.events(`${path}/${event}`).length,
  };
}

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

test('a sensor that never says clear fires for each detection, and for no retry, check-in or restart', async () => {
  const { gateway, clock, pair, at, motion, count, restart, flush } = await site();
  const aqara = await pair('aqara');
  const occupied = (sequence) => aqara.send(CLUSTER.occupancy, bytes(0x18, sequence, 0x0a, u16(0), typed.map8(1)));

  for (const second of [0, 0.1, 0.2, 1]) await at(second, () => occupied(42));
  await at(61, () => occupied(43));
  expect(count(aqara, 'motion')).toBe(2);
  await at(122, () => occupied(44));
  await at(211.9);
  expect([count(aqara, 'motion'), count(aqara, 'clear'), motion(aqara)]).toEqual([3, 0, true]);
  await at(212);
  expect([count(aqara, 'clear'), motion(aqara)]).toEqual([1, false]);

  // Its check-in holds 3025 mV under tag 1, and the occupancy that it last reported under tag 100.
  await at(3300, () => aqara.report(CLUSTER.basic, 0xff01, typed.text(hex('01 21 d10b 64 10 01'))));
  expect(gateway.state(`${aqara.path}/voltage`)).toBe(3.025);
  expect(gateway.state(`${aqara.path}/battery`)).toBe(100);
  expect([count(aqara, 'motion'), motion(aqara)]).toEqual([3, false]);

  await at(3900, () => restart());
  await at(3300 + 55 * 60 + 60);
  expect(gateway.states(`${aqara.path}/status`)).not.toContain('overdue');

  await at(7000, () => occupied(45));
  await restart({ meanwhile: () => clock.advance(3600) });
  expect(motion(aqara)).toBe(false);
  aqara.report(CLUSTER.illuminance, 0, typed.u16(12));
  await flush();
  expect([gateway.state(`${aqara.path}/illuminance`), count(aqara, 'motion'), motion(aqara)]).toEqual([12, 4, false]);
});

test('motion lasts as long as each model means it to', async () => {
  const { gateway, pair, at, motion, count } = await site();
  const [hue, ikea, p1] = [await pair('hue'), await pair('tradfri'), await pair('aqaraP1')];
  const hueSays = (value) => hue.report(CLUSTER.occupancy, 0, typed.map8(value));

  await at(0, () => [hueSays(1), ikea.motion(), p1.motion()]);
  await at(2, () => hueSays(1));
  await at(31.9);
  expect([motion(p1), gateway.state(`${p1.path}/illuminance`)]).toEqual([true, 40]);
  await at(32);
  expect(motion(p1)).toBe(false);

  await at(97, () => ikea.motion());
  await at(276.9);
  expect([count(ikea, 'motion'), count(ikea, 'clear')]).toEqual([2, 0]);
  await at(277);
  expect(motion(ikea)).toBe(false);

  await at(600);
  expect([motion(hue), count(hue, 'motion'), count(hue, 'clear')]).toEqual([true, 1, 0]);
  await at(600, () => hueSays(0));
  await at(602, () => hueSays(0));
  expect([motion(hue), count(hue, 'clear')]).toEqual([false, 1]);

  await gateway.set(`${p1.path}/detection_interval`, 10);
  await expect.poll(() => gateway.state(`${p1.path}/timeout`)).toBe(12);
});

test("an alarm zone that is stuck on clears at the installer's timeout, also across a restart", async () => {
  const { gateway, pair, at, motion, count, restart } = await site();
  const zone = await pair('sonoffZone');
  await gateway.set(`${zone.path}/timeout`, 90);
  await at(0, () => zone.motion());
  await at(20, () => restart());
  await at(89.9);
  expect(motion(zone)).toBe(true);
  await at(90);
  expect(motion(zone)).toBe(false);

  // One alarm, told again at once as an attribute, and later with the battery's bit.
  await at(200, () => [zone.motion(), zone.send(CLUSTER.zone, bytes(0x18, 99, 0x0a, u16(2), typed.map16(1)))]);
  expect(count(zone, 'motion')).toBe(2);
  await at(250, () => zone.notify(CLUSTER.zone, 0x00, u16(0b1001), 0, 23, u16(0)));
  expect([count(zone, 'motion'), gateway.state(`${zone.path}/battery_low`)]).toEqual([2, true]);
});

test('a bad temperature is rejected once, and a cold one is kept', async () => {
  const { gateway, pair, at } = await site();
  const models = ['sonoffThermometer', 'aqaraThermometer', 'hue', 'tuyaThermometer'];
  const [sonoff, aqara, hue, tuya] = await Promise.all(models.map((model) => pair(model)));
  const rejected = ({ path }) => gateway.events(`${path}/rejected`).map(({ code, raw }) => `${code} ${raw}`);

  for (const device of [sonoff, aqara, hue]) {
    device.temperature(21.5);
    device.send(CLUSTER.temperature, hex('18 01 0A 00 00 29 00 80'));
    for (const celsius of [-19.5, 327.67, -19, -19.9, -23.2, -25.8]) device.temperature(celsius);
  }
  const dataPoint = (value) => tuya.notify(CLUSTER.tuya, 0x02, u16(tuya.nextSequence()), hex(`01 02 0004 ${value}`));
  for (const value of ['00 00 00 d7', '00 00 FF D7', 'FF FF FF D7']) dataPoint(value);
  await at(0);

  for (const device of [sonoff, aqara, hue]) {
    expect(gateway.states(`${device.path}/temperature`).slice(-6)).toEqual([21.5, -19.5, -19, -19.9, -23.2, -25.8]);
    expect(rejected(device)).toEqual(['sensor_fault 0x8000', 'sensor_fault 327.67']);
  }
  expect(gateway.states(`${tuya.path}/temperature`)).toEqual([21.5, -4.1, -4.1]);

  await at(3 * 3600);
  expect(gateway.state(`${sonoff.path}/status`)).toBe('overdue');
  await at(3 * 3600, () => sonoff.send(CLUSTER.temperature, hex('18 77 0A 00 00 29 00 80')));
  expect(gateway.state(`${sonoff.path}/status`)).toBe('online');
});

test('home-made nodes with standard clusters need no definition, and what is read from them fires nothing', async () => {
  const { gateway, stick, device, steps, pair, at, count, restart } = await site();
  const door = await pair('homeMadeDoor');
  const shed = device('homeMade');
  shed.store(CLUSTER.occupancy, 0, typed.map8(1));
  stick.air.join(shed);
  await expect.poll(() => steps(shed).at(-1)?.step).toBe('ready');
  expect(count(shed, 'motion')).toBe(0);

  await restart();
  await at(0, () => [shed.temperature(4, 1), shed.temperature(55.5, 2), shed.motion(), door.motion()]);
  // The stick may be online before they have been asked what they are, and their frames wait for that.
  const paths = [`${shed.path}/temperature`, `${shed.path}/temperature_2`, `${door.path}/contact`];
  await expect.poll(() => [...paths.map(gateway.state), count(shed, 'motion')]).toEqual([4, 55.5, false, 1]);
  expect(gateway.info(door.path).properties.motion).toBeUndefined();
});

test("a leak or an open door fires as a sensor's first word", async () => {
  const { gateway, pair, flush } = await zigbeeSite();
  const [leak, door] = [await pair('leakSensor'), await pair('homeMadeDoor')];
  for (const sensor of [leak, door]) sensor.notify(CLUSTER.zone, 0x00, u16(1), 0, 23, u16(0));
  await flush();
  expect(gateway.events(`${leak.path}/change`)).toMatchObject([{ property: 'water_leak', value: true }]);
  expect(gateway.events(`${door.path}/change`)).toMatchObject([{ property: 'contact', value: false }]);
});

test("Aqara's fault value is rejected from any model, unless the sensor was that cold before", async () => {
  const { gateway, pair, flush } = await zigbeeSite();
  const [aqara, probe] = [await pair('aqaraThermometer'), await pair('hue')];
  const rejected = ({ path }) => gateway.events(`${path}/rejected`).map(({ property, raw }) => `${property} ${raw}`);
  aqara.temperature(-100);
  aqara.report(CLUSTER.basic, 0xff01, typed.text(hex('01 21 d10b 64 29 f0d8')));
  aqara.report(CLUSTER.humidity, 0, typed.u16(-10_000));
  for (const celsius of [-100, -98, -100]) probe.temperature(celsius);
  await flush();
  expect(rejected(aqara).sort()).toEqual(['humidity 555.36', 'temperature -100', 'temperature -100']);
  expect([rejected(probe), gateway.states(`${probe.path}/temperature`).slice(-2)]).toEqual([
    ['temperature -100'],
    [-98, -100],
  ]);
});

test('what a definition does not expose is a property, and what no converter reads is listed as unclaimed', async () => {
  const { gateway, pair, flush } = await zigbeeSite();
  const [aqara, sonoff, tuya] = await Promise.all(
    ['aqaraThermometer', 'sonoffThermometer', 'tuyaMotion'].map((model) => pair(model)),
  );
  aqara.report(CLUSTER.basic, 0xff01, typed.text(hex('05 21 0800')));
  sonoff.send(CLUSTER.temperature, bytes(0x18, 90, 0x0a, u16(0), typed.i16(1234), u16(3), typed.u16(25)));
  sonoff.send(CLUSTER.illuminance, bytes(0x18, 91, 0x0a, u16(0), typed.u16(7)));
  tuya.notify(CLUSTER.tuya, 0x02, u16(1), hex('04 02 0004 0000002a'), hex('c8 04 0001 07'));
  await flush();

  const states = [`${aqara.path}/power_outage_count`, `${sonoff.path}/temperature`, `${tuya.path}/battery`];
  expect(states.map(gateway.state)).toEqual([7, 12.34, 42]);
  const { body } = await gateway.http('unclaimed', { as: 'installer' });
  expect(Object.fromEntries(body.map(({ topic, payload }) => [topic, JSON.parse(payload).data]))).toEqual({
    [`zigbee/${sonoff.address}/msTemperatureMeasurement`]: { tolerance: 25 },
    [`zigbee/${sonoff.address}/msIlluminanceMeasurement`]: { measuredValue: 7 },
    [`zigbee/${tuya.address}/manuSpecificTuya`]: { dpValues: [{ dp: 200, datatype: 4, data: '07' }] },
  });
});
