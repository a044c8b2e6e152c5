import { expect, test } from 'vitest';
import { testGateway } from '../../support/gateway.js';

test("the console's files need no login, carry a strict policy, and are not sent twice", async () => {
  const gateway = await testGateway();
  const page = await gateway.http('/', { as: null, headers: { 'accept-encoding': 'identity' } });
  expect(page.body).toContain('<title>motegate</title>');
  expect(page.headers.get('content-security-policy')).toMatch(/^default-src 'none'.*frame-ancestors 'none'/);
  expect(page.headers.get('content-security-policy')).not.toMatch(/unsafe|\*|https?:|data:|blob:/);

  const { headers } = await gateway.http('/console.js', { as: null });
  expect([headers.get('content-encoding'), headers.get('cache-control')]).toEqual(['gzip', 'no-cache']);
  const again = await gateway.http('/console.js', { as: null, headers: { 'if-none-match': headers.get('etag') } });
  expect(again.status).toBe(304);
});

test('a chunk of the console may be kept for good, and that of another version is not found', async () => {
  const gateway = await testGateway();
  const [chunk] = /\/chunks\/[\w-]+\.js/.exec((await gateway.http('/console.js', { as: null })).body);
  const { status, headers } = await gateway.http(chunk, { as: null });
  expect([status, headers.get('cache-control')]).toEqual([200, 'max-age=31536000, immutable']);
  for (const path of ['/chunks/add-00000000.js', '/chunks/..%2Fconsole.js']) {
    const missing = await gateway.http(path, { as: null });
    expect([missing.status, missing.headers.get('cache-control')]).toEqual([404, 'no-store']);
  }
});
