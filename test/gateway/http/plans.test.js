import { readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { restore } from '#gateway/store/backup/restore.js';
import { databaseOf, query } from '../../support/corruption.js';
import { FakeClock } from '../../support/fake-clock.js';
import { testGateway } from '../../support/gateway.js';
import { noisePng, pictureOf, putPlan } from '../../support/pictures.js';
import { scratch } from '../../support/system.js';

const PLACE = { ground: { x: 0.25, y: 1 } };

async function site(flags) {
  const [gateway, picture] = [await testGateway(flags), noisePng()];
  await gateway.publish('mote/hall/motion', '0');
  await gateway.set('node/hall/zone', 'ground');
  await gateway.set('node/hall/placement', PLACE);
  await putPlan(gateway, 'ground', picture);
  return { gateway, picture };
}

const copiesOf = ({ data }) => join(data, 'last-good-pictures');
const stored = (gateway) => [
  query(databaseOf(gateway), 'SELECT hash FROM pictures').map(({ hash }) => hash),
  readdirSync(copiesOf(gateway)),
];

test('a picture is served as what it holds, with headers that let nothing run, and is not sent twice', async () => {
  const { gateway } = await site();
  const picture = Buffer.concat([noisePng(600, 600), Buffer.from('<script>alert(1)</script>')]);
  const { body: plan } = await putPlan(gateway, 'ground', picture, { 'content-type': 'text/html' });
  expect(plan).toEqual({ hash: expect.stringMatching(/^[\da-f]{64}$/), type: 'image/png', bytes: picture.length });
  await gateway.restart();
  expect([gateway.state('zone/ground/plan'), picture.equals(await pictureOf(gateway, 'ground'))]).toEqual([plan, true]);

  const { headers } = await gateway.http('zones/ground/plan');
  expect(Object.fromEntries(headers)).toMatchObject({
    'content-type': 'image/png',
    'x-content-type-options': 'nosniff',
    'content-security-policy': "default-src 'none'; sandbox",
  });
  const again = await gateway.http('zones/ground/plan', { headers: { 'if-none-match': headers.get('etag') } });
  expect(again.status).toBe(304);
  const cachingOf = async (hash) => (await gateway.http(`zones/ground/plan?hash=${hash}`)).headers.get('cache-control');
  expect(await cachingOf(plan.hash)).toContain('immutable');
  expect(await cachingOf('of-an-older-picture')).toBe('private, no-cache');
  expect((await gateway.set('zone/ground/plan', plan)).code).toBe('read_only');
});

test('what is no raster picture, or is past a limit, is refused with its cause, and the old one stays', async () => {
  const { gateway, picture } = await site({ 'max-disk': '10MB' });
  for (const [body, status, reason] of [
    ['<svg xmlns="http://www.w3.org/2000/svg" width="9" height="9"><script/></svg>', 415, /JPEG, PNG or WebP/],
    ['%PDF-1.7', 415, /JPEG/],
    ['GIF89a\x01\0\x01\0\0\0\0', 415, /JPEG/],
    ['', 415, /JPEG/],
    [picture.subarray(0, 18), 415, /JPEG/],
    [noisePng(0, 1), 415, /JPEG/],
    [noisePng(4097, 1), 413, /4096 pixels a side, and this is 4097 by 1/],
    [noisePng(400, 400), 413, /share of the disk is 150 KB.*--max-disk/],
  ]) {
    expect(await putPlan(gateway, 'ground', body, { 'content-type': 'image/png' })).toMatchObject({
      status,
      body: { reason: expect.stringMatching(reason) },
    });
  }
  const stream = { method: 'PUT', body: new Blob([noisePng(1500, 1500)]).stream(), duplex: 'half' };
  const headers = { authorization: `Bearer ${gateway.password('installer')}` };
  expect((await fetch(`${gateway.httpUrl}/api/v1/zones/ground/plan`, { ...stream, headers })).status).toBe(413);
  expect((await putPlan(gateway, 'nowhere', picture)).status).toBe(404);
  expect(await pictureOf(gateway, 'ground')).toEqual(picture);
});

test('a picture is written once, and goes when it is replaced or its last zone goes', async () => {
  const { gateway } = await site();
  const pictures = [noisePng(), noisePng()];
  await Promise.all(pictures.map((each) => putPlan(gateway, 'ground', each)));
  const { hash } = gateway.state('zone/ground/plan');
  const { mtimeMs } = statSync(join(copiesOf(gateway), hash));
  await gateway.set('node/hall/zone', 'first');
  await putPlan(gateway, 'first', await pictureOf(gateway, 'ground'));
  await gateway.http('zones/first/plan', { as: 'installer', method: 'DELETE' });
  expect([stored(gateway), statSync(join(copiesOf(gateway), hash)).mtimeMs]).toEqual([[[hash], [hash]], mtimeMs]);
  expect([await pictureOf(gateway, 'first'), gateway.state('zone/first/plan')]).toEqual([undefined, null]);

  await gateway.set('zone/ground/remove', true);
  await expect.poll(() => stored(gateway)).toEqual([[], []]);
  await gateway.set('node/hall/zone', 'ground');
  expect(await pictureOf(gateway, 'ground')).toBeUndefined();
});

test('a plan comes back from a backup, and from the last good copy', async () => {
  const { gateway, picture } = await site();
  const [file, data] = [join(scratch(), 'site.backup'), scratch()];
  const headers = { authorization: `Bearer ${gateway.password('admin')}` };
  writeFileSync(file, Buffer.from(await (await fetch(`${gateway.httpUrl}/api/v1/backup`, { headers })).arrayBuffer()));
  await restore(file, data);
  const restored = await testGateway({ data });
  expect(await pictureOf(restored, 'ground')).toEqual(picture);

  await expect.poll(() => stored(restored)[1]).toEqual([gateway.state('zone/ground/plan').hash]);
  await restored.restart({ meanwhile: () => writeFileSync(databaseOf(restored), Buffer.alloc(4096)) });
  expect([await pictureOf(restored, 'ground'), restored.state('node/hall/placement')]).toEqual([picture, PLACE]);
});

test('a garbled picture is mended from its copy, and without one its loss is a problem', async () => {
  const { gateway, picture } = await site();
  const garble = () => query(databaseOf(gateway), 'UPDATE pictures SET content = zeroblob(9)');
  garble();
  expect(await pictureOf(gateway, 'ground')).toEqual(picture);

  await gateway.restart({
    meanwhile() {
      garble();
      rmSync(copiesOf(gateway), { recursive: true });
    },
  });
  await expect.poll(() => gateway.problems()).toContain('plan_lost');
  expect([gateway.state('zone/ground/plan'), gateway.state('node/hall/placement')]).toEqual([null, PLACE]);
});

test("a node's place is checked, and passes to the sensor that replaces it", async () => {
  const { gateway } = await site();
  const point = { x: 0, y: 0 };
  for (const wrong of [
    [point],
    point,
    { Ground: point },
    { a: { x: 1.1, y: 0 } },
    { a: { x: '0', y: 0 } },
    { a: null },
  ])
    expect((await gateway.set('node/hall/placement', wrong)).reason).toMatch(/^placement must be/);
  const many = Object.fromEntries([...'abcdefghi'].map((id) => [id, point]));
  expect((await gateway.set('node/hall/placement', many)).code).toBe('limit');
  expect((await gateway.set('node/hall/placement', null, { as: 'automation' })).code).toBe('forbidden');

  await gateway.publish('mote/spare/motion', '0');
  await gateway.set('node/spare/replaces', 'hall');
  expect([gateway.nodes(), gateway.state('node/hall/placement')]).toEqual([['hall'], PLACE]);
});

test("a display is a viewer for good, whoever made it, until it is removed, and takes no other account's place", async () => {
  const gateway = await testGateway({ clock: new FakeClock() });
  const display = (method, name, as = 'installer') => gateway.http(`displays/${name}`, { method, as });
  const { password } = (await display('PUT', 'Lobby', 'admin')).body;
  const login = { as: null, headers: { authorization: `Bearer ${password}` } };
  const refused = [await display('PUT', 'Lobby'), await display('PUT', 'viewer'), await display('DELETE', 'viewer')];
  expect(refused.map(({ status }) => status)).toEqual([409, 409, 404]);
  expect((await gateway.http('displays', { as: 'installer' })).body).toEqual([{ name: 'Lobby', role: 'viewer' }]);

  for (let month = 0; month < 3; month++)
    await gateway.restart({ meanwhile: () => gateway.clock.advance(30 * 86_400) });
  expect((await gateway.http('session', login)).body).toMatchObject({ name: 'Lobby', role: 'viewer' });
  expect((await gateway.http('gateway/set/mute', { ...login, method: 'PUT', body: '9' })).status).toBe(403);

  const client = await gateway.connect(null, { username: 'Lobby', password });
  await display('DELETE', 'Lobby');
  await expect.poll(() => client.connected).toBe(false);
  expect((await gateway.http('session', login)).status).toBe(401);
});
