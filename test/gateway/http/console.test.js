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
