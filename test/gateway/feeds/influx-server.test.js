import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { InfluxServer } from '#gateway/feeds/influx/server.js';

const LINE = Buffer.from('n value=1\n');
const never = () => new AbortController().signal;

/** Gives its port. `answer` is called once a request is whole. */
async function listen(answer, host = '127.0.0.1') {
  const server = createServer(async (request, response) => {
    await buffer(request);
    answer(request, response);
  });
  await once(server.listen(0, host), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return server.address().port;
}

test.each([
  ['127.0.0.1', '//site/', '/write'],
  ['127.0.0.1', '//proxy//site', '/proxy/write'],
  // This is IPv6 in form only, so it needs none on the machine's loopback.
  ['[::ffff:127.0.0.1]', '/site', '/write'],
])('both kinds of request reach %s with the path %s, and name their agent', async (host, path, expected) => {
  const seen = [];
  const port = await listen(({ url, headers }, response) => {
    seen.push([url.split('?')[0], headers['user-agent']]);
    if (url.includes('/write?db=site')) response.writeHead(204).end();
    else response.end('{"results":[{}]}');
  });
  const server = new InfluxServer({ url: `http://${host}:${port}${path}` });
  expect([await server.write(LINE, never()), await server.createDatabase(never())]).toEqual([{ kind: 'stored' }, true]);
  expect(seen).toEqual([
    [expected, 'motegate'],
    [expected.replace('write', 'query'), 'motegate'],
  ]);
});

test('the reset of a kept connection is no outage, but that of a new one is', async () => {
  const used = new Set();
  let isDown = false;
  const port = await listen(({ socket }, response) => {
    if (isDown || used.has(socket)) return socket.resetAndDestroy();
    used.add(socket);
    response.writeHead(204).end();
  });
  const server = new InfluxServer({ url: `http://127.0.0.1:${port}/site` });
  for (let i = 0; i < 3; i++) expect(await server.write(LINE, never())).toEqual({ kind: 'stored' });
  isDown = true;
  expect(await server.write(LINE, never())).toEqual({ kind: 'unavailable', cause: 'ECONNRESET' });
});

test('a stop waits for no server that hangs', async () => {
  const stop = new AbortController();
  const server = new InfluxServer({ url: `http://127.0.0.1:${await listen(() => stop.abort())}/site` });
  // Otherwise the deadline would end both in time.
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => vi.useRealTimers());
  expect(await server.createDatabase(stop.signal)).toBe(false);
  expect(await server.write(LINE, stop.signal)).toMatchObject({ kind: 'unavailable' });
});
