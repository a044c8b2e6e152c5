import { expect, test } from 'vitest';
import { FakeClock } from '../support/fake-clock.js';
import { testGateway } from '../support/gateway.js';

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const NOW = Date.parse('2026-03-08T00:00Z');
const [PEAK_AT, DOWN_AT, VISIT_AT] = [NOW - 3.5 * DAY, NOW - 2 * DAY, NOW - 30 * HOUR];

/**
 * A week in Kathmandu. The freezer is at -20 but for one reading, and the gateway was down for half a day. The hall's
 * sensor chattered through the first day, and saw someone stay from 30 hours ago until 18 hours ago.
 */
async function week() {
  const gateway = await testGateway({ clock: new FakeClock(NOW) });
  const { journal, owner } = gateway.running;
  await gateway.publish('mote/freezer/temperature', -20);
  await gateway.publish('mote/hall/motion', 0);
  await gateway.set('timezone', 'Asia/Kathmandu');
  await gateway.set('node/freezer/temperature_max', -15);
  await gateway.set('node/freezer/zone', 'store');
  const add = (kind, id, name, value, at) => journal.addReading({ kind, id }, null, name, name, value, at);
  for (let at = NOW - 7 * DAY; at < NOW; at += 5 * MINUTE) {
    if (at >= DOWN_AT && at < DOWN_AT + 12 * HOUR) continue;
    add('node', 'freezer', 'temperature', at === PEAK_AT ? -2 : -20, at);
    add('zone', 'store', 'temperature', -20, at);
  }
  add('gateway', owner.things.gateway.id, 'status', 'offline', DOWN_AT);
  add('gateway', owner.things.gateway.id, 'status', 'online', DOWN_AT + 12 * HOUR);
  for (let i = 0; i < 32_000; i++) add('node', 'hall', 'motion', i % 2 === 0, NOW - 7 * DAY + i * 2_700);
  add('node', 'hall', 'motion', true, VISIT_AT);
  add('node', 'hall', 'motion', false, VISIT_AT + 12 * HOUR);
  return gateway;
}

function chartOf({ page, tap }) {
  const figure = page.getByRole('figure', { name: 'History' });
  return {
    figure,
    press: (name) => tap(name, figure),
    says: (words) => figure.getByRole('img', { name: words }).waitFor(),
    times: () => figure.locator('figcaption small').innerText(),
    async open(path, range) {
      await page.goto(new URL(`#/${path}`, page.url()).href);
      await page.getByRole('heading', { name: path.split('/')[1], level: 1 }).waitFor();
      if (range) await tap(range, figure);
    },
    /** Gives the page's coordinates of a place along the time axis, from 0 to 1. */
    async at(part) {
      await figure.scrollIntoViewIfNeeded();
      const { x, y, width, height } = await figure.locator('.u-over').boundingBox();
      return { x: x + width * part, y: y + height / 2 };
    },
    /** Gives the part of the chart's height, at a place along the time axis, that is painted in a theme's colour. */
    painted: (variable, part) =>
      figure.evaluate(
        (element, [name, along]) => {
          const [canvas, area] = ['canvas', '.u-over'].map((selector) => element.querySelector(selector));
          const scale = canvas.width / canvas.clientWidth;
          const [left, top] = [area.offsetLeft + area.offsetWidth * along - 2, area.offsetTop];
          const box = [left, top, 4, area.offsetHeight].map((pixels) => Math.round(pixels * scale));
          const { data, width, height } = canvas.getContext('2d').getImageData(...box);
          const hex = getComputedStyle(element).getPropertyValue(name).match(/\w\w/g).slice(0, 3);
          const isIt = (i) =>
            data[i + 3] > 40 && hex.every((byte, j) => Math.abs(data[i + j] - Number(`0x${byte}`)) < 30);
          const rows = Array.from({ length: width * height }, (_, i) => (isIt(i * 4) ? Math.floor(i / width) : []));
          return new Set(rows.flat()).size / height;
        },
        [variable, part],
      ),
  };
}

/** Zooms in on the middle of the chart: by spreading two fingers, or by dragging the mouse across it. */
async function zoomIn(page, chart, size) {
  const [left, right] = [await chart.at(0.45), await chart.at(0.55)];
  if (size === 'desktop') {
    await page.mouse.move(left.x, left.y);
    await page.mouse.down();
    await page.mouse.move(right.x, right.y, { steps: 3 });
    return page.mouse.up();
  }
  const screen = await page.context().newCDPSession(page);
  const touch = (type, ...points) =>
    screen.send('Input.dispatchTouchEvent', { type, touchPoints: points.map((point, id) => ({ ...point, id })) });
  await touch('touchStart', left, right);
  for (const reach of [0.2, 0.45]) await touch('touchMove', await chart.at(0.5 - reach), await chart.at(0.5 + reach));
  return touch('touchEnd');
}

export function charts(open) {
  test.each(['phone', 'desktop'])('on a %s, charts show peaks, limits, gaps and motion, and zoom', async (size) => {
    const gateway = await week();
    const visitor = await open(gateway, { as: 'viewer', size });
    const [{ page }, chart] = [visitor, chartOf(visitor)];
    const inGap = 1 - 1.75 / 7;

    await chart.open('node/freezer', 'Week');
    await chart.says('Temperature over the last week: -20.0 °C to -2.0 °C, with 1 gap. Max -15.0 °C');
    expect(await chart.times()).toMatch(/^1 Mar, 05:45.*8 Mar, 05:45 \(Kath?mandu\)$/);
    // The mean of the peak's half hour is inside the limit, so only the band can reach above it.
    expect(await chart.painted('--critical', 0.5)).toBeGreaterThan(0.4);
    expect(await chart.painted('--critical', 0.6)).toBeLessThan(0.05);
    await visitor.audit();

    const finer = page.waitForRequest(/step=(180|300)000ms/);
    await zoomIn(page, chart, size);
    await finer;
    await chart.says(/^Temperature for 4 Mar.*5 Mar.*: -20.0\s°C to -2.0\s°C. Max/);
    const zoomed = await chart.figure.getByRole('img').getAttribute('aria-label');
    await page.reload();
    await chart.says(zoomed);

    await chart.figure.getByRole('img').focus();
    for (const key of ['+', 'ArrowLeft', 'ArrowLeft']) await page.keyboard.press(key);
    await chart.says(/^Temperature for 4 Mar.*: -20.0\s°C to -20.0\s°C/);
    for (const name of ['Later', 'Zoom out']) await chart.press(name);
    await gateway.set('units', 'imperial');
    await chart.says(/: -4.0\s°F to 28.4\s°F. Max 5.0\s°F$/);

    await chart.open('zone/store', 'Week');
    await chart.says(/^Temperature over the last week: .*, with 1 gap$/);
    expect([(await chart.painted('--accent', 0.6)) > 0, await chart.painted('--accent', inGap)]).toEqual([true, 0]);
    expect(await chart.painted('--line', inGap)).toBeGreaterThan(0.5);

    // The day holds no reading from before 18 hours ago, so the level must be carried into it.
    await chart.open('node/hall');
    await chart.says('Motion over the last day: Moving 25% of the time');
    expect([await chart.painted('--moving', 0.23), (await chart.painted('--moving', 0.27)) < 0.05]).toEqual([1, true]);
    await chart.press('Week');
    await chart.says('Motion over the last week: Moving 15% of the time, with 1 gap');
    const { x, y } = await chart.at(0.07);
    await (size === 'phone' ? page.touchscreen.tap(x, y) : page.mouse.move(x, y));
    await visitor.sees('Moving 50% of the time');
  });

  test('a chart keeps its picture while the link is down, and then fetches what was asked for meanwhile', async () => {
    const gateway = await testGateway();
    await gateway.publish('mote/cellar/temperature', 11);
    const visitor = await open(gateway, { as: 'viewer' });
    const chart = chartOf(visitor);
    await chart.open('node/cellar');
    await chart.says(/last day: 11.0/);
    async function meanwhile() {
      await visitor.sees('Not live');
      await chart.press('Week');
      await chart.says(/last week: The rest comes when the link is back/);
      expect(await chart.painted('--accent', 1)).toBeGreaterThan(0);
    }
    await gateway.restart({ meanwhile });
    await chart.says(/last week: 11.0/);
  });
}
