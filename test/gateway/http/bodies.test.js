import { expect, test } from 'vitest';
import { testGateway } from '../../support/gateway.js';

test('a request that gives no length is served, within the same limit', async () => {
  const gateway = await testGateway();
  expect((await gateway.http('accounts/automation', { as: 'admin', method: 'DELETE' })).status).toBe(204);
  const chunked = (text) =>
    fetch(`${gateway.httpUrl}/api/v1/gateway/set/admit`, {
      method: 'PUT',
      headers: { authorization: `Bearer ${gateway.password('admin')}`, connection: 'close' },
      body: new Blob([text]).stream(),
      duplex: 'half',
    });
  expect((await chunked('pairing')).status).toBe(200);
  expect((await chunked('x'.repeat(256 * 1024 + 1))).status).toBe(413);
});
