import { expect, test } from 'vitest';
import { testGateway } from '../../support/gateway.js';

test("a silent node's history of status ends when it is replaced or removed", async () => {
  const gateway = await testGateway();
  for (const id of ['hall', 'shed', 'spare']) await gateway.publish(`mote/${id}/temperature`, '20');
  for (const id of ['hall', 'shed']) await gateway.publish(`mote/${id}/status`, 'offline');
  await gateway.set('node/spare/replaces', 'hall');
  await gateway.set('node/shed/remove', true);
  await expect.poll(() => gateway.history('node/hall/status')).toEqual(['online', 'offline', 'online']);
  await expect.poll(() => gateway.history('node/shed/status')).toEqual(['online', 'offline', 'removed']);
});
