import { expect, test } from 'vitest';
import { testGateway } from '../../support/gateway.js';

test('a press reaches those who are listening, and no later subscriber', async () => {
  const gateway = await testGateway();
  for (const _ of [1, 2]) await gateway.publish('mote/bell/action', 'single');
  expect(gateway.states('node/bell/action')).toEqual(['single', 'single']);
  const late = await gateway.connect('viewer', { protocolVersion: 5 });
  await late.subscribeAsync('mesh/main/node/bell/state/+');
  await gateway.settle();
  expect(late.heard.map(({ topic }) => topic.split('/').at(-1))).toContain('status');
  expect(late.heard.map(({ topic }) => topic.split('/').at(-1))).not.toContain('action');
  expect(gateway.events('node/bell/press')).toHaveLength(2);
});

test('a report that is dropped for its role or account is a problem that names its topic and the remedy', async () => {
  const gateway = await testGateway();
  await gateway.publish('mote/shed/temperature', 7, { as: 'automation' });
  await gateway.publish('mote/hall/temperature', 20);
  await gateway.http('accounts/other', {
    as: 'admin',
    method: 'PUT',
    body: { role: 'device', password: 'long enough' },
  });
  const other = await gateway.connect(null, { username: 'other', password: 'long enough' });
  await other.publishAsync('mote/hall/temperature', '99', { qos: 1 });
  await gateway.settle();
  expect(gateway.state('problems').map(({ reason }) => reason)).toEqual([
    expect.stringMatching(/mote\/shed\/temperature.*role device/),
    expect.stringMatching(/mote\/hall\/temperature.*account to "other"/),
  ]);
});
