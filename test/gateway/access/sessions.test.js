import { once } from 'node:events';
import { expect, test } from 'vitest';
import { FakeClock } from '../../support/fake-clock.js';
import { testGateway } from '../../support/gateway.js';

const signIn = (gateway, body) => gateway.http('session', { as: null, method: 'POST', body });
const codeFor = (gateway, name, as = 'admin') => gateway.http(`accounts/${name}/code`, { as, method: 'POST' });
const tokenOf = async (gateway, name) => (await signIn(gateway, { name, password: gateway.password(name) })).body.token;
const withToken = (gateway, token, options) =>
  gateway.http('session', { as: null, headers: { authorization: `Bearer ${token}` }, ...options });

test('a code signs in once, and is not itself a login', async () => {
  const gateway = await testGateway();
  const { code } = (await codeFor(gateway, 'installer')).body;
  expect((await withToken(gateway, code)).status).toBe(401);

  const [first, second] = [await signIn(gateway, { code }), await signIn(gateway, { code })];
  expect(first).toMatchObject({ status: 201, body: { name: 'installer', role: 'installer' } });
  expect(second).toMatchObject({ status: 401, body: { reason: expect.stringContaining('motegate login') } });
  expect((await signIn(gateway, { code: first.body.token })).status).toBe(401);
});

test('a code lasts ten minutes, whatever the date does', async () => {
  const gateway = await testGateway({ clock: new FakeClock() });
  const [early, late] = [await codeFor(gateway, 'viewer'), await codeFor(gateway, 'viewer')];
  gateway.clock.step(90 * 86_400);
  await gateway.advance(599);
  expect((await signIn(gateway, { code: early.body.code })).status).toBe(201);
  gateway.clock.step(-90 * 86_400);
  await gateway.advance(2);
  expect((await signIn(gateway, { code: late.body.code })).status).toBe(401);
});

test("only the admin gets a code for another's account, and a device gets in by no way", async () => {
  const gateway = await testGateway();
  expect((await codeFor(gateway, 'admin', 'installer')).status).toBe(403);
  expect((await codeFor(gateway, 'installer', 'installer')).status).toBe(201);
  expect((await codeFor(gateway, 'nobody')).status).toBe(404);
  expect((await codeFor(gateway, 'device')).status).toBe(403);
  expect((await signIn(gateway, { name: 'device', password: gateway.password('device') })).status).toBe(403);
  expect((await signIn(gateway, { name: 'admin', password: 'wrong' })).status).toBe(401);
  expect((await signIn(gateway, 'admin')).status).toBe(400);
});

test('a session serves HTTP and MQTT, outlives a restart, and is in no file or log', async () => {
  const gateway = await testGateway();
  const token = await tokenOf(gateway, 'installer');
  await gateway.restart();
  expect((await withToken(gateway, token)).body).toMatchObject({ name: 'installer', role: 'installer' });
  expect((await gateway.connect(null, { username: 'installer', password: token })).connected).toBe(true);
  await expect(gateway.connect(null, { username: 'admin', password: token })).rejects.toThrow();

  const texts = Object.values(gateway.files());
  expect([...texts, JSON.stringify(gateway.logs)].filter((text) => text.includes(token))).toEqual([]);
});

test('signing out ends that session and its connection, and no other', async () => {
  const gateway = await testGateway();
  const tokens = [await tokenOf(gateway, 'viewer'), await tokenOf(gateway, 'viewer')];
  const [ending, staying] = await Promise.all(
    tokens.map((password) => gateway.connect(null, { username: '', password })),
  );
  await Promise.all([once(ending, 'close'), withToken(gateway, tokens[0], { method: 'DELETE' })]);
  expect((await withToken(gateway, tokens[0])).status).toBe(401);
  expect((await withToken(gateway, tokens[1])).status).toBe(200);
  expect(staying.connected).toBe(true);
});

test('sessions and codes die with their account, and do not come back with its name', async () => {
  const gateway = await testGateway();
  const [token, { body }] = [await tokenOf(gateway, 'installer'), await codeFor(gateway, 'installer')];
  const client = await gateway.connect(null, { username: '', password: token });
  await Promise.all([once(client, 'close'), gateway.http('accounts/installer', { as: 'admin', method: 'DELETE' })]);
  await gateway.http('accounts/installer', { as: 'admin', method: 'PUT', body: { role: 'admin' } });
  expect((await signIn(gateway, { code: body.code })).status).toBe(401);
  await gateway.restart();
  expect((await withToken(gateway, token)).status).toBe(401);
});

test('a session ends after thirty days', async () => {
  const gateway = await testGateway({ clock: new FakeClock() });
  const token = await tokenOf(gateway, 'viewer');
  const stayDown = (days) => gateway.restart({ meanwhile: () => gateway.clock.advance(days * 86_400) });
  await stayDown(29);
  expect((await withToken(gateway, token)).status).toBe(200);
  await stayDown(2);
  expect((await withToken(gateway, token)).status).toBe(401);
});

test("beyond an account's limit its oldest session ends, and no other account's", async () => {
  const gateway = await testGateway();
  const [admin, oldest] = [await tokenOf(gateway, 'admin'), await tokenOf(gateway, 'viewer')];
  const newer = await Promise.all(Array.from({ length: 32 }, () => tokenOf(gateway, 'viewer')));
  const answers = await Promise.all([admin, oldest, newer[0]].map((token) => withToken(gateway, token)));
  expect(answers.map(({ status }) => status)).toEqual([200, 401, 200]);
});

test('a page of another site changes nothing, even with a login that the browser remembers', async () => {
  const gateway = await testGateway({ anonymous: 'viewer' });
  const pair = (headers) => gateway.http('gateway/set/pairing', { as: 'admin', method: 'PUT', body: '60', headers });
  for (const origin of ['http://other.test', 'null', 'http://127.0.0.1:1']) {
    expect((await pair({ origin })).status).toBe(403);
    expect((await gateway.http('nodes', { as: null, headers: { origin } })).status).toBe(401);
  }
  expect(gateway.state('pairing')).toBe(0);
  expect((await pair({ origin: gateway.httpUrl })).status).toBe(200);
});
