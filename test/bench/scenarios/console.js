// The overview with 1,000 nodes, at a phone's size, while every node reports every five seconds.
import { launchBrowser, SIZES } from '../../support/browser.js';
import { until } from '../../support/resources.js';
import { percentile } from '../measure.js';
import { motegate } from '../systems.js';
import { encodePublish, WireClient } from '../wire-client.js';

const NODES = 1_000;
const ZONES = 50;
const REPORTS_A_SECOND = 200;
const FRAME = 1000 / 60;

const report = (i) =>
  encodePublish(
    `mote/n${i % NODES}`,
    JSON.stringify({ temperature: 18 + (i % 67) / 10, battery: i % 100 === 0 ? 9 : 80, motion: i % 7 === 0 }),
  );

/** In the page: scrolls through the whole list, and gives the time between frames. */
async function scrollThrough(seconds) {
  const gaps = [];
  const began = await new Promise(requestAnimationFrame);
  for (let last = began; last - began < seconds * 1000; ) {
    const now = await new Promise(requestAnimationFrame);
    scrollBy(0, (now - last) * 4);
    gaps.push(now - last);
    last = now;
  }
  return gaps;
}

/** In the page: types into the search field, and gives the time until the result has been painted. */
async function search(text) {
  const field = document.querySelector('[type=search]');
  const began = performance.now();
  field.value = text;
  field.dispatchEvent(new Event('input'));
  await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
  return performance.now() - began;
}

async function measure(scope, seconds) {
  const system = await motegate(scope);
  const [sensors, installer] = await Promise.all(
    ['device', 'installer'].map((role) => WireClient.open(scope, system.port, system.login(role))),
  );
  const lastNode = async () => (await system.http(`/api/v1/nodes/n${NODES - 1}`)).json();
  for (let i = 0; i < NODES; i++) sensors.socket.write(report(i));
  await until(async () => (await lastNode()).state);
  for (let i = 0; i < NODES; i++)
    installer.socket.write(encodePublish(`mesh/main/node/n${i}/set/zone`, `z${i % ZONES}`));
  await until(async () => (await lastNode()).state.zone.value);

  const browser = await launchBrowser();
  scope.atEnd(() => browser.close());
  const page = await browser.newPage(SIZES.phone);
  const { code } = await (await system.http('/api/v1/accounts/viewer/code', { method: 'POST' })).json();
  await page.goto(`http://gateway.test:${system.httpPort}/#code=${code}`);
  await page.getByText(`${NODES} sensors`).waitFor({ timeout: 120_000 });
  const [shown, bytes] = await page.evaluate(() => [
    performance.now(),
    performance.getEntries().reduce((sum, entry) => sum + (entry.transferSize ?? 0), 0),
  ]);

  let sent = NODES;
  const reporting = setInterval(() => {
    for (let i = 0; i < REPORTS_A_SECOND / 20; i++) sensors.socket.write(report(sent++));
  }, 50);
  scope.atEnd(() => clearInterval(reporting));
  const gaps = await page.evaluate(scrollThrough, seconds);
  const rows = await page.locator('.zones li').count();
  await page.evaluate('scrollTo(0, 0)');
  const keys = [];
  for (const text of ['n', 'n9', 'n99', 'n9', 'n', '']) keys.push(await page.evaluate(search, text));
  return {
    'first load, KB': bytes / 1000,
    'shown after, ms': shown,
    'rows scrolled': rows,
    'frames/s': gaps.length / seconds,
    'frame p95, ms': percentile(gaps, 0.95),
    'frame p99, ms': percentile(gaps, 0.99),
    'slowest key of a search, ms': Math.max(...keys),
  };
}

export default async function ({ quick, compare, ratio }) {
  const { phone } = await compare("The console's overview with 1,000 nodes", {
    phone: (scope) => measure(scope, quick ? 2 : 20),
  });
  const frames = phone['frame p95, ms'];
  ratio(
    'The p95 frame against one at 60 Hz',
    frames,
    frames.map(() => FRAME),
    { atMost: 2.05 },
  );
}
