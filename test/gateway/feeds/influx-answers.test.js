// Answers that Debian's InfluxDB cannot be made to give: those of 2.x, 3, Cloud and proxies, as their docs describe them.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { FakeClock } from '../../support/fake-clock.js';
import { bindingOf, scriptedGateway } from '../../support/scripted.js';
import { until } from '../../support/system.js';

/** `answer(lines, response)` gives [status, body, headers], or nothing to take the lines. */
async function siteWith(answer, flags) {
  const site = { answer, requests: [], points: new Map(), clock: new FakeClock() };
  const server = createServer(async (request, response) => {
    const body = await buffer(request).catch(() => undefined);
    if (!body || !request.url.startsWith('/write')) return response.writeHead(403).end();
    const lines = gunzipSync(body).toString().split('\n');
    site.requests.push({
      at: site.clock.monotonic(),
      lines,
      url: request.url,
      authorization: request.headers.authorization,
    });
    const [status, text, headers] = site.answer(lines, response) ?? [204];
    if (status === 204) for (const line of lines) site.points.set(line.replace(/ .* /, ' '), line);
    if (status) response.writeHead(status, headers).end(text);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  site.gateway = await scriptedGateway({
    influx: `http://127.0.0.1:${server.address().port}/bucket`,
    clock: site.clock,
    ...flags,
  });
  site.report = (address, property, value) =>
    site.gateway.driver.host.report({ device: bindingOf(address), readings: [{ property, value }] });
  site.values = (measurement) =>
    [...site.points.values()]
      .filter((line) => line.startsWith(`${measurement},`))
      .map((line) => Number(/value=(\S+)/.exec(line)[1]));
  /** Lets time pass, `seconds` at a time, until `probe` holds. */
  site.runUntil = (probe, seconds = 1) => until(() => site.gateway.clock.advance(seconds) ?? probe());
  return site;
}

const upTo = (length) => Array.from({ length }, (_, i) => i);

test('a token goes in its header, with no precision in the query', async () => {
  const site = await siteWith(() => {}, { 'influx-token': 'abc==' });
  site.report('a', 'n', 1);
  await site.runUntil(() => site.values('n').length === 1);
  expect(site.requests[0]).toMatchObject({ url: '/write?db=bucket', authorization: 'Token abc==' });
});

test.each([
  ['a web page', [200, '<html>Sign in</html>']],
  ['a redirect', [302, '', { location: '/elsewhere' }]],
  ['no permission', [403, '{}']],
  ['no bucket', [404, '{}']],
  ['a refusal of everything', [400, '{"message":"unable to parse"}']],
  ['a missing retention policy', [500, '{"error":"retention policy not found"}']],
  [
    'a broken answer',
    (response) => [void response.writeHead(400, { 'content-length': 99 }).write('x', () => response.destroy())],
  ],
])('%s holds everything until it is mended', async (_, answer) => {
  const site = await siteWith((_, response) => (Array.isArray(answer) ? answer : answer(response)));
  for (const i of upTo(20)) site.report('a', 'n', i);
  await site.runUntil(() => site.gateway.problems().includes('influx'));
  site.answer = () => {};
  await site.runUntil(() => site.values('n').length === 20 && site.gateway.problems().length === 0, 10);
  expect(site.values('n').sort((a, b) => a - b)).toEqual(upTo(20));
});

test('a batch that is refused for a few lines loses only those', async () => {
  const site = await siteWith((lines) =>
    lines.some((line) => line.startsWith('bad,')) ? [422, '{"message":"type conflict"}'] : undefined,
  );
  for (const i of upTo(60)) site.report('a', i < 20 || i === 45 ? 'bad' : 'n', i);
  await site.runUntil(() => site.gateway.problems().includes('influx_dropped'));
  expect([site.values('n').length, await site.gateway.metric('influx_points_total{outcome="dropped"}')]).toEqual([
    39, 21,
  ]);
});

test('a 500 that says "partial write" is counted and passed', async () => {
  const site = await siteWith(() => [500, '{"message":"partial write: points beyond retention policy dropped=1"}']);
  site.report('a', 'n', 1);
  await site.runUntil(() => site.gateway.problems().includes('influx_dropped'));
  site.answer = () => {};
  site.report('a', 'n', 2);
  await site.runUntil(() => site.values('n').length > 0);
  expect(site.values('n')).toEqual([2]);
});

test('each line that InfluxDB 3 lists in a partial write is counted', async () => {
  const site = await siteWith((lines) => {
    const data = lines.flatMap((line, i) => (line.startsWith('bad,') ? { line_number: i + 1 } : []));
    if (data.length > 0) return [400, JSON.stringify({ error: 'partial write of line protocol occurred', data })];
  });
  for (const i of upTo(3)) site.report('a', 'bad', i);
  await site.runUntil(() => site.gateway.problems().includes('influx_dropped'));
  expect(await site.gateway.metric('influx_points_total{outcome="dropped"}')).toBe(3);
});

test('a batch that is too large is halved', async () => {
  const site = await siteWith((lines) => (lines.length > 30 ? [413] : undefined));
  for (const i of upTo(200)) site.report('a', 'n', i);
  await site.runUntil(() => site.values('n').length === 200);
  expect(site.values('n')).toEqual(upTo(200));
});

test('Retry-After is waited for', async () => {
  const site = await siteWith(() => [429, '', { 'retry-after': '300' }]);
  site.report('a', 'n', 1);
  await site.runUntil(() => site.requests.length === 2, 20);
  expect(site.requests[1].at - site.requests[0].at).toBeGreaterThanOrEqual(300_000);
});

test('an hour of outage with 60 nodes costs at most a try a second and one warning, and all 21,600 arrive', async () => {
  const site = await siteWith(() => [503, `busy ${Math.random()}`]);
  await site.gateway.dashboard.unsubscribeAsync('mesh/#');
  for (const round of upTo(360)) {
    for (const node of upTo(60)) site.report(`n${node}`, 'n', round);
    await site.gateway.advance(10);
    await site.gateway.running.store.commit();
  }
  await site.runUntil(() => site.requests.length > 10, 10);
  const gaps = site.requests.slice(1).map(({ at }, i) => at - site.requests[i].at);
  expect(Math.min(...gaps)).toBeGreaterThanOrEqual(1_000);
  site.answer = () => {};
  await site.runUntil(() => site.values('n').length === 21_600, 5);
  expect(site.gateway.logs.filter(({ code, level }) => code === 'influx' && level > 30)).toHaveLength(1);
});

test('while the clock is behind, rows wait for their true dates, but only for ten minutes and never once sent', async () => {
  const site = await siteWith(() => {});
  const yearsOf = () =>
    [...site.points.values()]
      .filter((line) => line.startsWith('n,'))
      .map((line) => new Date(Number(line.split(' ')[2].slice(0, -6))).getUTCFullYear());
  const bootIn2000 = () =>
    site.gateway.restart({ meanwhile: () => Object.assign(site.gateway, { clock: new FakeClock('2000-06-01') }) });
  site.report('a', 'n', 1);
  await bootIn2000();
  site.report('a', 'n', 2);
  await until(() => site.values('n').length > 0);
  await site.runUntil(() => site.gateway.clock.monotonic() > 300_000, 30);
  site.gateway.clock.step(27 * 365 * 86_400);
  await site.runUntil(() => site.values('n').length === 2);

  await bootIn2000();
  site.report('a', 'n', 3);
  await site.runUntil(() => site.values('n').length === 3, 60);
  expect(site.gateway.clock.monotonic()).toBeGreaterThanOrEqual(600_000);
  site.gateway.clock.step(28 * 365 * 86_400);
  await site.gateway.advance(1);
  const { points } = (await site.gateway.http('nodes/a/history/n')).body;
  expect([yearsOf(), points.map(({ at }) => Number(at.slice(0, 4)))]).toEqual([
    [2026, 2027, 2000],
    [2000, 2026, 2027],
  ]);
});
