// Answers that Debian's InfluxDB cannot be made to give: those of 2.x, 3, Cloud and proxies, as their docs describe them.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gunzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { FakeClock } from '../../support/fake-clock.js';
import { bindingOf, scriptedGateway } from '../../support/scripted.js';
import { until } from '../../support/system.js';

/** `answer(lines, response, url)` gives [status, body, headers], or nothing to take the lines. */
async function siteWith(answer, { query = '', ...flags } = {}) {
  const site = { answer, requests: [], points: new Map(), clock: new FakeClock() };
  const server = createServer(async (request, response) => {
    const body = await buffer(request).catch(() => undefined);
    if (!body || !request.url.includes('/write')) return response.writeHead(403).end();
    const lines = gunzipSync(body).toString().split('\n');
    site.requests.push({
      at: site.clock.monotonic(),
      lines,
      url: request.url,
      authorization: request.headers.authorization,
    });
    const [status, text, headers] = site.answer(lines, response, request.url) ?? [204];
    if (status === 204) for (const line of lines) site.points.set(line.replace(/ .* /, ' '), line);
    if (status) response.writeHead(status, headers).end(text);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  site.gateway = await scriptedGateway({
    influx: `http://127.0.0.1:${server.address().port}/bucket${query}`,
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

const TOKEN = { 'influx-token': 'abc==' };
const NO_ORG = [400, '{"code":"invalid","message":"Please provide either orgID or org"}'];

test('with a token, points go to the v2 route with the bucket, the org and nanoseconds', async () => {
  const site = await siteWith(() => {}, { ...TOKEN, query: '?org=acme' });
  site.report('a', 'n', 1);
  await site.runUntil(() => site.values('n').length === 1);
  expect(site.requests[0]).toMatchObject({
    url: '/api/v2/write?org=acme&bucket=bucket&precision=ns',
    authorization: 'Token abc==',
  });
});

test.each([
  ['names no org', NO_ORG],
  ['names a mapped database and no bucket', [404, '{"code":"not found","message":"bucket \\"bucket\\" not found"}']],
  ['is behind a proxy that allows nothing else', [403, '']],
])("a URL that %s goes on using 1.x's route, which is found once", async (_, refusal) => {
  const site = await siteWith((_, __, url) => (url.startsWith('/api/v2/') ? refusal : undefined), TOKEN);
  for (const value of [1, 2]) {
    site.report('a', 'n', value);
    await site.runUntil(() => site.values('n').length === value);
  }
  expect(site.requests.filter(({ url }) => url !== '/write?db=bucket')).toHaveLength(1);
  expect(site.gateway.logs.filter(({ code }) => code === 'influx')).toEqual([]);
});

test.each([
  ['a wrong token', [401, '{"code":"unauthorized"}'], /HTTP 401.*influx-token/],
  ['a token that may not write', [403, '{"code":"forbidden","message":"insufficient permissions"}'], /HTTP 403/],
  ['a missing org', NO_ORG, /\?org=NAME/],
])('%s on the v2 route is explained, and loses nothing', async (_, refusal, reason) => {
  const site = await siteWith((_, __, url) => (url.startsWith('/api/v2/') ? refusal : [404]), TOKEN);
  for (const i of upTo(20)) site.report('a', 'n', i);
  await site.runUntil(() => site.gateway.problems().includes('influx'));
  expect(site.gateway.state('problems')[0].reason).toMatch(reason);
  site.answer = () => {};
  await site.runUntil(() => site.values('n').length === 20, 10);
  expect(site.requests.at(-1).url).toMatch(/^\/api\/v2\/write/);
});

test.each([400, 403, 422])(
  'points that a %i calls outside the retention are dropped in few requests',
  async (status) => {
    const message = 'data in table n is outside of the retention period: minimum acceptable timestamp is 2026-02-28';
    const isOld = (line) => line && Number(line.split(' ').at(-1)) < Date.parse('2026-02-28') * 1e6;
    const site = await siteWith(
      (lines) => (lines.some(isOld) ? [status, JSON.stringify({ message })] : undefined),
      TOKEN,
    );
    const { host } = site.gateway.driver;
    const late = (value) =>
      host.report({ device: bindingOf('a'), readings: [{ property: 'n', value }], age: 3 * 86_400_000 });
    for (const i of upTo(1_000)) i === 700 ? site.report('a', 'n', i) : late(i);
    const dropped = () => site.gateway.metric('influx_points_total{outcome="dropped"}');
    await site.runUntil(async () => (await dropped()) === 999);
    // A lone old point, with nothing to show that the server takes others, is no outage either.
    late(-1);
    await site.runUntil(async () => (await dropped()) === 1_000);
    expect([site.values('n'), site.gateway.problems()]).toEqual([[700], ['influx_dropped']]);
    expect(site.requests.length).toBeLessThan(100);
  },
);

test('a batch in which every point has a conflict of types is dropped, and not waited on', async () => {
  const site = await siteWith(() => [400, `{"error":"invalid column type for column 'value'"}`], TOKEN);
  for (const i of upTo(5)) site.report('a', 'n', i);
  await site.runUntil(async () => (await site.gateway.metric('feed_backlog_rows{feed="influx"}')) === 0);
  await expect.poll(() => site.gateway.problems()).toEqual(['influx_dropped']);
});

test('rows of a boot far ahead wait for their true dates, and those that were sent keep theirs and are set apart', async () => {
  const site = await siteWith(() => {});
  const { gateway, clock } = site;
  const boot = (days) => gateway.restart({ meanwhile: () => clock.step(days * 86_400) });
  const years = async () =>
    (await gateway.http('nodes/a/history/n?to=2100-01-01T00:00:00Z')).body.points.map(({ at }) => at.slice(0, 4));
  site.report('a', 'n', 1);
  await boot(900);
  site.report('a', 'n', 2);
  await site.runUntil(() => clock.monotonic() > 300_000, 30);
  await until(() => site.values('n').length > 0);
  expect(site.values('n')).toEqual([1]);
  await boot(-900);
  await site.runUntil(() => site.values('n').length === 2);

  await boot(900);
  site.report('a', 'n', 3);
  await site.runUntil(() => site.values('n').length === 3, 60);
  await boot(-900);
  site.report('a', 'n', 4);
  await site.runUntil(() => site.values('n').length === 4);
  expect([gateway.state('clock'), await years()]).toEqual(['ok', ['2026', '2026', '2026', '2028']]);
  const sent = [...site.points.values()].filter((line) => line.startsWith('n,'));
  expect(sent.map((line) => new Date(line.split(' ')[2] / 1e6).getUTCFullYear())).toEqual([2026, 2026, 2028, 2026]);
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
