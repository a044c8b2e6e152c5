import { expect, test } from 'vitest';
import { table } from '#gateway/cli/output.js';
import { findGateway } from '#gateway/cli/remote.js';
import { testGateway } from '../../support/gateway.js';
import { freePort } from '../../support/system.js';

test('the data folder leads to the ports that the gateway really has, and only while it runs', async () => {
  const gateway = await testGateway({ id: 'barn' });
  const remote = await findGateway({ data: gateway.data });
  expect(remote.url).toBe(gateway.httpUrl);
  expect(await remote.call('gateway')).toMatchObject({ id: 'barn' });
  await expect(remote.call('nodes/none')).rejects.toMatchObject({ status: 404, code: 'unknown_node' });
  await gateway.stop();
  await expect(findGateway({ data: gateway.data })).rejects.toThrow(/No gateway is running on/);
});

test('a URL takes an account or a generated password, and never the passwords in the data folder', async () => {
  const gateway = await testGateway();
  const [url, password] = [gateway.httpUrl, gateway.password('viewer')];
  const ask = async (flags) => (await findGateway(flags)).call('nodes');
  expect(await ask({ url, user: 'viewer', password })).toEqual([]);
  expect(await ask({ url: `${url.replace('http://', '')}/`, password })).toEqual([]);
  await expect(ask({ url, data: gateway.data })).rejects.toThrow(/needs a login/);
  await expect(ask({ url, password: 'wrong' })).rejects.toThrow(/does not know this password/);
  await expect(ask({ url, user: 'viewer' })).rejects.toThrow(/MOTEGATE_PASSWORD/);
  await expect(ask({ url: gateway.mqttUrl })).rejects.toThrow(/--url must be/);
  await expect(ask({ url: `127.0.0.1:${await freePort()}` })).rejects.toThrow(/nothing listens there/);
});

test('a table lines up wide letters and shows control characters as text', () => {
  expect(
    table([
      ['玄関', 1],
      ['a\x1b[2J\n', null],
    ]),
  ).toEqual([`玄関${' '.repeat(14)}1`, 'a\\u001b[2J\\u000a  -']);
});
