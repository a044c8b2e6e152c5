import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FakeClock } from '../../support/fake-clock.js';
import { testGateway } from '../../support/gateway.js';
import { until } from '../../support/system.js';

const make = (gateway, name, body, as = 'admin') => gateway.http(`accounts/${name}`, { method: 'PUT', body, as });
const codeOf = (attempt) =>
  attempt.then(
    () => 0,
    ({ code }) => code,
  );

test('the first passwords are random, private, and in no other file and no log', async () => {
  const [gateway, other] = [await testGateway(), await testGateway()];
  const file = join(gateway.data, 'credentials.json');
  const passwords = JSON.parse(readFileSync(file, 'utf8'));
  expect([Object.keys(passwords).sort(), statSync(file).mode & 0o777]).toEqual([
    ['admin', 'automation', 'device', 'installer', 'viewer'],
    0o600,
  ]);
  expect(other.password('admin')).not.toBe(passwords.admin);
  await make(gateway, 'chosen', { role: 'viewer', password: 'correct horse' });
  await codeOf(gateway.connect(null, { username: passwords.admin, password: passwords.device }));
  const { 'credentials.json': _, ...others } = gateway.files();
  const kept = JSON.stringify(gateway.logs) + Object.values(others).join();
  expect([...Object.values(passwords), 'correct horse'].filter((password) => kept.includes(password))).toEqual([]);
});

test('HTTP takes Basic and Bearer, and no device account', async () => {
  const gateway = await testGateway();
  const status = async (authorization) =>
    (await gateway.http('nodes', { as: null, headers: { authorization } })).status;
  const password = gateway.password('viewer');
  const headers = [
    `Bearer ${password}`,
    `bearer viewer:${password}`,
    `Bearer admin:${password}`,
    'Basic',
    `Bearer ${gateway.password('device')}`,
  ];
  expect(await Promise.all(headers.map(status))).toEqual([200, 200, 401, 401, 403]);
});

test('anonymous clients get the role that the config gives, unless they are a page of another site', async () => {
  const gateway = await testGateway({ anonymous: 'viewer' });
  const url = `${gateway.httpUrl.replace('http', 'ws')}/mqtt`;
  const from = (origin, role = null) => codeOf(gateway.connect(role, { url, wsOptions: { origin } }));
  expect([
    await from(gateway.httpUrl),
    await from('http://elsewhere.test'),
    await from('http://elsewhere.test', 'viewer'),
  ]).toEqual([0, 5, 0]);
  expect(await codeOf(gateway.connect('admin', { password: 'wrong' }))).toBe(4);
  expect((await gateway.http('nodes', { as: null })).status).toBe(200);
});

test('wrong logins are slowed, and right ones from the same address are not', async () => {
  const clock = new FakeClock();
  const gateway = await testGateway({ clock });
  await make(gateway, 'person', { role: 'viewer', password: 'correct horse' });
  const refused = [];
  for (const username of ['device', 'person']) {
    const guess = () =>
      codeOf(gateway.connect(null, { username, password: 'guess' })).then(() => refused.push(username));
    for (let i = 0; i < 3; i++) await guess();
    void guess();
  }
  // The clock stands still, so whoever is made to wait never gets an answer.
  await gateway.publish('mote/hall/motion', '1');
  expect([gateway.events('node/hall/motion').length, refused.length]).toEqual([1, 6]);
  await until(() => {
    clock.advance(1);
    return refused.length === 8;
  });
  expect(await gateway.metric('failed_logins_total')).toBe(8);
  clock.advance(700);
  expect(await codeOf(gateway.connect(null, { username: 'person', password: 'correct horse' }))).toBe(0);
});

test('devices that retry a stale password hold up no right login from their address, and guesses still wait', async () => {
  const gateway = await testGateway({ clock: new FakeClock() });
  await make(gateway, 'sensors', { role: 'device', password: 'the new password' });
  const login = (password) => codeOf(gateway.connect(null, { username: 'sensors', password }));
  // The clock stands still, so whoever is made to wait never gets an answer.
  await Promise.race(Array.from({ length: 30 }, () => login('the old password')));
  expect(await Promise.all(Array.from({ length: 10 }, () => login('the new password')))).toEqual(Array(10).fill(0));

  for (const guess of ['one', 'two']) expect(await login(guess)).toBe(4);
  const answers = [];
  for (const guess of ['three', 'the new password']) void login(guess).then((code) => answers.push(code));
  await gateway.publish('mote/hall/temperature', '20');
  expect(answers).toEqual([]);
  await until(() => gateway.clock.advance(1) ?? answers.length === 2);
  expect(answers.toSorted()).toEqual([0, 4]);
});

test('an installer manages device accounts only, and the last admin cannot go', async () => {
  const gateway = await testGateway();
  const answers = [
    await make(gateway, 'shed', { role: 'device' }, 'installer'),
    await make(gateway, 'boss', { role: 'admin' }, 'installer'),
    await make(gateway, 'admin', { role: 'device' }, 'installer'),
    await make(gateway, 'other', { role: 'device' }, 'automation'),
    await make(gateway, 'a:b', { role: 'device' }),
    await make(gateway, 'admin', { role: 'viewer' }),
    await gateway.http('accounts/admin', { method: 'DELETE', as: 'admin' }),
  ];
  expect(answers.map(({ status }) => status)).toEqual([201, 403, 403, 403, 400, 400, 400]);
  expect((await gateway.http('accounts', { as: 'installer' })).body.map(({ name }) => name)).toEqual([
    'device',
    'shed',
  ]);
});

test("only a node's own account speaks for it, until an installer moves it", async () => {
  const gateway = await testGateway();
  const { password } = (await make(gateway, 'shed', { role: 'device' })).body;
  const own = await gateway.connect(null, { username: 'shed', password });
  await gateway.publish('mote/shed/temperature', '1');
  await own.publishAsync('mote/shed/temperature', '2', { qos: 1 });
  expect(await gateway.set('node/shed/account', 'viewer')).toMatchObject({ code: 'bad_value' });
  await gateway.set('node/shed/account', 'shed');
  await gateway.publish('mote/shed/temperature', '3');
  await own.publishAsync('mote/shed/temperature', '4', { qos: 1 });
  expect(await gateway.history('node/shed/temperature')).toEqual([1, 4]);
});
