import { expect, test } from 'vitest';
import { testGateway } from '../../support/gateway.js';

test('what was said of a device that was not a node goes once it is one, and only for that device', async () => {
  const gateway = await testGateway();
  await gateway.set('admit', 'pairing');
  await gateway.publish('mote/shed', '{"temperature":');
  for (const id of ['shed', 'barn']) await gateway.publish(`mote/${id}`, { temperature: 20 });
  expect(gateway.problems()).toEqual(['broken_message', 'not_admitted', 'not_admitted']);
  await gateway.set('pairing', 60);
  await gateway.publish('mote/shed', { temperature: 20 });
  expect(gateway.state('problems')).toMatchObject([{ reason: expect.stringContaining('"barn" is not a node') }]);
});

test("a warning of dropped reports goes when that account is heard, and not when the node's own is", async () => {
  const gateway = await testGateway();
  const login = { username: 'shed', password: 'a long password' };
  await gateway.http('accounts/shed', {
    as: 'admin',
    method: 'PUT',
    body: { role: 'device', password: login.password },
  });
  const board = await gateway.connect(null, login);
  const report = () => board.publishAsync('mote/shed/temperature', '20', { qos: 1 }).then(() => gateway.settle());
  await gateway.publish('mote/shed/temperature', '20');
  await report();
  await gateway.publish('mote/shed/temperature', '20');
  expect(gateway.problems()).toEqual(['wrong_account']);
  await gateway.set('node/shed/account', 'shed');
  await report();
  expect(gateway.problems()).toEqual([]);
});
