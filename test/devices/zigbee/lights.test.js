import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CLUSTER, typed } from '#devices/simulated/zigbee/zcl.js';
import { LightColor, toHueAndSaturation, toXy } from '#devices/zigbee/child/light-color.js';
import { zigbeeSite } from '../../support/zigbee.js';

const BLUE = { x: 8_880, y: 2_613 };

test('a colour is set as hex, and follows a bulb that is worked by hand in any mode', async () => {
  const { gateway, pair, flush, outcome, restart } = await zigbeeSite();
  const bulb = await pair('colorBulb');
  const shown = async (property) => (await flush()) && gateway.state(`${bulb.path}/${property}`);
  await expect.poll(() => shown('color')).toMatch(/^#ff[\da-f]{4}$/);

  expect((await outcome(`${bulb.path}/color`, '#800000')).status).toBe('confirmed');
  expect([bulb.attribute(CLUSTER.color, 3), bulb.attribute(CLUSTER.color, 4)]).toEqual([45_914, 19_615]);
  expect(await shown('color')).toBe('#800000');

  bulb.byHand({ hue: 85, saturation: 254 });
  expect(await shown('color')).toBe('#00ff00');
  // The bulb still holds the red that it was given as x and y, and repeats it each hour.
  bulb.report(CLUSTER.color, 3, typed.u16(45_914));
  expect(await shown('color')).toBe('#00ff00');
  bulb.byHand({ on: true, level: 127, ...BLUE });
  expect([await shown('color'), await shown('on'), await shown('brightness')]).toEqual(['#0000ff', true, 50]);

  await restart({ meanwhile: () => bulb.byHand({ hue: 0, saturation: 254 }) });
  await expect.poll(() => shown('color')).toBe('#ff0000');
  expect(await outcome(`${bulb.path}/color`, '#000000')).toMatchObject({ status: 'failed', code: 'bad_value' });
});

test('a colour is still taken as x and y, or as hue and saturation', async () => {
  const { gateway, pair, outcome } = await zigbeeSite();
  const bulb = await pair('colorBulb');
  expect((await outcome(`${bulb.path}/color`, { x: 0.4, y: 0.5 })).status).toBe('confirmed');
  expect([3, 4].map((id) => (bulb.attribute(CLUSTER.color, id) / 0xffff).toFixed(2))).toEqual(['0.40', '0.50']);
  expect((await outcome(`${bulb.path}/color`, { hue: 240, saturation: 100 })).status).toBe('confirmed');
  await expect.poll(() => gateway.state(`${bulb.path}/color`)).toBe('#0000ff');
});

test('a transition goes out in tenths of a second, and a toggle follows a change by hand', async () => {
  const { gateway, pair, flush, outcome } = await zigbeeSite();
  const bulb = await pair('colorBulb');
  const lastCommand = () => bulb.received.findLast(({ specific }) => specific).body;

  for (const [property, value, offset] of [
    ['brightness', 40, 1],
    ['color', '#00ff00', 4],
    ['color_temperature', 2700, 2],
    ['on', false, 1],
  ]) {
    expect((await outcome(`${bulb.path}/${property}`, value, { transition: 2.5 })).status).toBe('confirmed');
    expect(lastCommand().readUInt16LE(offset)).toBe(25);
    await flush();
    expect(gateway.state(`${bulb.path}/${property}`)).toBe(value);
  }
  bulb.byHand({ on: true });
  await flush();
  await gateway.set(`${bulb.path}/toggle`, true);
  await expect.poll(() => bulb.attribute(CLUSTER.onOff, 0)).toBe(0);
});

test('any colour that was set is shown as it was given, in whichever form the bulb reports it', () => {
  const hex = fc.integer({ min: 1, max: 0xff_ffff }).map((rgb) => `#${rgb.toString(16).padStart(6, '0')}`);
  const isKept = (color, form) =>
    void expect(new LightColor().update(form(color), undefined, undefined, color)).toBe(color);
  fc.assert(fc.property(hex, fc.constantFrom(toXy, toHueAndSaturation), isKept), { seed: 1 });
});

test('whatever a bulb reports gives a valid colour or none', () => {
  const share = fc.double({ min: 0, max: 1, noNaN: true });
  const isValid = (x, y, mireds, mode) =>
    void expect(new LightColor().update({ x, y }, mode, mireds) ?? '').toMatch(/^(#[\da-f]{6})?$/);
  fc.assert(fc.property(share, share, fc.nat(0xffff), fc.constantFrom('xy', 'color_temp'), isValid), {
    seed: 1,
    numRuns: 2_000,
  });
});
