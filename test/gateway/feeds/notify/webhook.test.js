import { createHmac } from 'node:crypto';
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '#gateway/config/load.js';
import { restore } from '#gateway/store/backup/restore.js';
import { commandsFor } from '../../../support/cli.js';
import { newAjv, shipped } from '../../../support/documents.js';
import { FakeClock } from '../../../support/fake-clock.js';
import { gatewayProcess, testGateway } from '../../../support/gateway.js';
import { stallCommits } from '../../../support/locked-disk.js';
import { runUntil, startWebhook } from '../../../support/receivers.js';
import { repeatedSite } from '../../../support/repeated.js';
import { scratch, until } from '../../../support/system.js';

const leak = (gateway, id, isWet = true, options = {}) => gateway.publish(`mote/${id}/water_leak`, isWet, options);
const admin = (gateway, method, path, body) => gateway.http(`receivers${path}`, { as: 'admin', method, body });
const nodesTold = (hook) => hook.taken().flatMap(({ node, alarm }) => (alarm === 'water_leak' ? node : []));
const reasonOf = (gateway, wanted) => gateway.state('problems').find(({ code }) => code === wanted)?.reason;

async function site(flags) {
  const [hook, clock] = [await startWebhook(), new FakeClock()];
  const gateway = await testGateway({ clock, notify: [hook.url], ...flags });
  return { hook, clock, gateway, run: (probe) => runUntil(clock, probe) };
}

test('a webhook gets a signed alarm, in which a name is no mention or link', async () => {
  const { hook, gateway, run } = await site({ notify: undefined });
  const key = Buffer.from('a key of twenty-four bytes');
  const url = hook.url.replace('//', '//me:100%beef@');
  await admin(gateway, 'PUT', '/chat', { url, secret: `whsec_${key.toString('base64')}` });
  const name = '<!channel> & @here [x](http://a)';
  await leak(gateway, 'sink', false);
  await gateway.set('node/sink/name', name);
  await leak(gateway, 'sink');
  const { body, raw, headers } = await run(() => hook.requests[0]);
  const [{ id, at }] = gateway.events('node/sink/alarm');
  expect(body).toEqual({
    ...{ id, at, gateway: 'main', kind: 'alarm', node: 'sink', name, zone: null, alarm: 'water_leak' },
    ...{ active: true, severity: 'critical', value: true, limit: true, mrkdwn: false },
    text: '&lt;!channel&gt; &amp; @\u2060here [x]\u2060(http://a) has found water.',
  });
  const signature = createHmac('sha256', key).update(`${id}.${headers['webhook-timestamp']}.${raw}`).digest('base64');
  expect(headers).toMatchObject({
    ...{ 'webhook-id': id, 'webhook-signature': `v1,${signature}` },
    authorization: `Basic ${btoa('me:100%beef')}`,
  });
});

test("through a day's outage each is tried every minute, and arrives in order with its id and its time", async () => {
  const { hook, clock, gateway, run } = await site();
  await gateway.set('timezone', 'America/New_York');
  hook.answer = () => 503;
  for (const id of ['a', 'b', 'c']) await leak(gateway, id);
  await run(() => reasonOf(gateway, 'notify'));
  for (let minute = 0; minute < 8; minute++) {
    const tries = hook.requests.length;
    clock.advance(30);
    await until(() => hook.requests.length > tries);
    await gateway.http('/healthz');
  }
  await gateway.restart({ meanwhile: () => clock.advance(86_400) });
  hook.answer = () => 200;
  await run(() => nodesTold(hook).length === 3 && !reasonOf(gateway, 'notify'));
  expect(hook.taken().slice(0, 3)).toMatchObject(
    ['a', 'b', 'c'].map((node) => ({
      id: gateway.events(`node/${node}/alarm`)[0].id,
      text: `At 03:00 on 1 March: ${node} has found water.`,
    })),
  );
  expect(hook.taken().map(({ kind }) => kind)).not.toContain('power_cut');
});

test.each([
  { 'retry-after': '120' },
  { 'retry-after': 'Mon, 01 Jan 2001 00:02:00 GMT', date: 'Mon, 01 Jan 2001 00:00:00 GMT' },
])('%j is honoured', async (headers) => {
  const { hook, clock, gateway, run } = await site();
  hook.answer = () => [429, headers];
  await leak(gateway, 'sink');
  await run(() => hook.requests.length > 0);
  await until(() => reasonOf(gateway, 'notify'));
  hook.answer = () => 200;
  for (let i = 0; i < 11; i++) await gateway.advance(10);
  expect(hook.requests).toHaveLength(1);
  clock.advance(10);
  await expect.poll(() => nodesTold(hook)).toEqual(['sink']);
});

test.each([400, 403])('a notification that always gets %i is a problem, and blocks nothing', async (status) => {
  const { hook, gateway, run } = await site();
  hook.answer = ({ node }) => (node.startsWith('bad') ? status : 200);
  for (const id of ['bad-1', 'bad-2', 'a', 'b']) await leak(gateway, id);
  await run(async () => (await admin(gateway, 'GET', '')).body[0].waiting === 0 && nodesTold(hook).length === 2);
  expect(nodesTold(hook)).toEqual(['a', 'b']);
  await expect.poll(() => gateway.problems()).toEqual(['notify_refused']);
  expect(reasonOf(gateway, 'notify_refused')).toMatch(new RegExp(`answered ${status}.*bad-2 has found water`));
});

test('a signature that is refused with 400 loses nothing, and a receiver that is gone is left in peace', async () => {
  const { hook, gateway, run } = await site({ notify: undefined });
  const secretOf = (letter) => ({ url: hook.url, secret: `whsec_${letter.repeat(32)}` });
  await admin(gateway, 'PUT', '/chat', secretOf('a'));
  hook.answer = () => 400;
  await leak(gateway, 'sink');
  expect(await run(() => reasonOf(gateway, 'notify'))).toContain('wrong secret');
  hook.answer = () => 410;
  await run(() => hook.requests.at(-1).status === 410 && reasonOf(gateway, 'notify').includes('410'));
  const tries = hook.requests.length;
  for (let i = 0; i < 4; i++) await gateway.advance(30);
  expect(hook.requests).toHaveLength(tries);
  hook.answer = () => 200;
  await admin(gateway, 'PUT', '/chat', secretOf('b'));
  await run(() => nodesTold(hook).includes('sink'));
});

test('a redirect is not followed, shows no secret, and loses nothing once the URL is mended', async () => {
  const [{ hook, gateway, run }, moved] = [await site({ notify: undefined }), await startWebhook()];
  hook.answer = () => [307, { location: moved.url }];
  const url = `${hook.url.replace('//', '//me:s3cret@')}?token=s3cret`;
  const answers = [await admin(gateway, 'PUT', '/chat', { url, secret: 's3cret'.repeat(4) })];
  for (const id of ['a', 'b']) await leak(gateway, id);
  expect(await run(() => reasonOf(gateway, 'notify'))).toMatch(/"chat" answered 307 .*redirects are not followed/);
  answers.push(await admin(gateway, 'POST', '/chat/test'), await admin(gateway, 'GET', ''));
  answers.push(await admin(gateway, 'PUT', '/bad', { url: 'smtp://me:s3cret@host' }), await gateway.http('/metrics'));
  expect(JSON.stringify([answers, gateway.heard, gateway.logs])).not.toContain('s3cret');
  expect((await gateway.http('receivers')).body[0]).not.toHaveProperty('host');
  expect(moved.requests).toEqual([]);

  expect((await admin(gateway, 'PUT', '/chat', { url: moved.url })).status).toBe(200);
  await run(() => nodesTold(moved).length === 2);
  expect(nodesTold(moved)).toEqual(['a', 'b']);
});

test('a receiver that hangs holds up neither another nor a stop', async () => {
  const [hanging, hook] = [await startWebhook(), await startWebhook()];
  hanging.answer = () => undefined;
  const { gateway, run } = await site({ notify: [hanging.url, hook.url] });
  await leak(gateway, 'a');
  await run(() => hanging.requests.length > 0);
  await leak(gateway, 'b');
  await run(() => nodesTold(hook).length === 2);
  expect(hanging.requests).toHaveLength(1);
  hanging.answer = () => 200;
  await gateway.restart();
  await run(() => nodesTold(hanging).length === 2);
  expect(hanging.taken()[0].id).toBe(hanging.requests[0].body.id);
});

test('a receiver is not sent the past: when it is added, put back in the config, or restored', async () => {
  const { hook, clock, gateway, run } = await site();
  hook.answer = () => 503;
  await leak(gateway, 'queued');
  await run(() => hook.requests.length > 0);
  const [file, data] = [join(scratch(), 'site.backup'), scratch()];
  const headers = { authorization: `Bearer ${gateway.password('admin')}` };
  writeFileSync(file, Buffer.from(await (await fetch(`${gateway.httpUrl}/api/v1/backup`, { headers })).arrayBuffer()));

  gateway.flags.notify = undefined;
  await gateway.restart();
  hook.answer = () => 200;
  await leak(gateway, 'unwatched');
  gateway.flags.notify = [hook.url];
  await gateway.restart();
  await admin(gateway, 'PUT', '/second', { url: hook.url });
  await leak(gateway, 'new');
  await run(() => hook.taken().length >= 2);
  await gateway.stop();

  await restore(file, data);
  await leak(await testGateway({ clock, data, notify: [hook.url] }), 'restored');
  await run(() => nodesTold(hook).includes('restored'));
  expect(hook.taken().map(({ node }) => node)).toEqual(['new', 'new', 'restored']);
});

test('an alarm does not wait for a clock that is behind', async () => {
  const { hook, clock, gateway, run } = await site();
  await leak(gateway, 'sink', false);
  await gateway.restart({ meanwhile: () => clock.step(-86_400) });
  await leak(gateway, 'sink');
  await run(() => nodesTold(hook).length > 0);
  expect([gateway.state('clock'), clock.monotonic() < 300_000]).toEqual(['behind', true]);
});

test("an admin's receiver outlives a restart, with an escalation that is under way", async () => {
  const { hook, clock, gateway, run } = await site({ notify: undefined });
  await admin(gateway, 'PUT', '/boss', { url: hook.url, after: '15m' });
  for (const id of ['seen', 'unseen']) await leak(gateway, id);
  await gateway.set('node/seen/acknowledge', { alarm: 'water_leak' });
  await gateway.advance(1);
  await gateway.restart({ meanwhile: () => clock.advance(890) });
  await run(() => nodesTold(hook).length > 0);
  expect([nodesTold(hook), clock.monotonic() >= 900_000]).toEqual([['unseen'], true]);
  expect((await admin(gateway, 'DELETE', '/boss')).status).toBe(204);
  expect((await gateway.http('/metrics')).body).not.toContain('boss');
  await gateway.restart();
  expect((await admin(gateway, 'GET', '')).body).toEqual([]);
});

test("a rule's notify is told, and so is another receiver that stays down", async () => {
  const [{ hook, clock, gateway, run }, down] = [await site(), await startWebhook()];
  down.answer = () => 500;
  await admin(gateway, 'PUT', '/down', { url: down.url });
  await gateway.publish('mote/door/contact', true);
  // biome-ignore lint/suspicious/noThenProperty: it is a key of a rule.
  await gateway.set('rule/bell/definition', { when: { event: 'node/door/change' }, then: [{ notify: 'It is open' }] });
  await gateway.publish('mote/door/contact', false);
  await run(() => hook.taken().length > 0 && reasonOf(gateway, 'notify'));
  await gateway.advance(1);
  clock.advance(290);
  await run(() => hook.taken().length > 1);
  expect(hook.taken()).toMatchObject([
    { kind: 'rule', rule: 'bell', text: 'It is open' },
    { kind: 'problem', code: 'notify', active: true, text: expect.stringContaining('"down" answered 500') },
  ]);
});

test('a zone that does not exist is a problem', async () => {
  const { hook, gateway, run } = await site({ notify: undefined });
  await admin(gateway, 'PUT', '/cook', { url: hook.url, zone: 'kichen' });
  expect(await run(() => reasonOf(gateway, 'notify_zone'))).toContain('"kichen"');
});

test('the heartbeat comes each minute, and stops while nobody can be told', async () => {
  const watcher = await startWebhook();
  const { hook, clock, gateway, run } = await site({ heartbeat: watcher.url });
  await run(() => watcher.requests.length === 2);
  expect(clock.monotonic()).toBeGreaterThanOrEqual(60_000);
  hook.answer = () => 503;
  await leak(gateway, 'sink');
  await run(() => reasonOf(gateway, 'notify'));
  const beats = watcher.requests.length;
  for (let i = 0; i < 10; i++) await gateway.advance(30);
  expect(watcher.requests).toHaveLength(beats);
  hook.answer = () => 200;
  await run(() => watcher.requests.length > beats);
});

test('a failed disk is told, though that cannot be stored, and its alarms follow when they are', async () => {
  const { hook, clock, gateway, run } = await site();
  await leak(gateway, 'sink', false);
  await gateway.advance(1);
  const release = stallCommits(gateway);
  await leak(gateway, 'sink', true, { qos: 0 });
  await until(() => reasonOf(gateway, 'storage'));
  await gateway.advance(1);
  clock.advance(290);
  expect(await run(() => hook.taken()[0])).toMatchObject({ kind: 'problem', code: 'storage', severity: 'critical' });
  release();
  await run(() => nodesTold(hook).length > 0);
});

test.each([
  ['is right', 0, 0, 'It was down for about 2 hours 30 minutes, from 09:00 on 1 March.'],
  ['is set soon after', -86_400, 86_400, 'It was down for about 2 hours 30 minutes, from 09:00 on 1 March.'],
  ['stays behind', -86_400, 0, 'it cannot tell how long that lasted.'],
])('a quiet gateway says how long a power cut lasted, when its clock %s', async (_, error, correction, says) => {
  const { hook, gateway } = await site();
  await gateway.set('timezone', 'UTC');
  await gateway.publish('mote/hall/count', 1);
  await gateway.set('node/hall/expected_interval', null);
  await gateway.advance(3_600);
  await gateway.running.store.commit();
  const [data, later] = [scratch(), new FakeClock('2026-03-01T11:30:00Z')];
  cpSync(gateway.data, data, { recursive: true, filter: (path) => !/(lock|shm|new)$/.test(path) });
  later.step(error);
  await (await testGateway({ clock: later, data, notify: [hook.url] })).advance(30);
  later.step(correction);
  expect((await runUntil(later, () => hook.taken()[0])).text).toContain(says);
});

test('after a kill a word says how long it lasted, and `notify test` tries each receiver', async () => {
  const [hook, gone] = [await startWebhook(), await startWebhook()];
  gone.answer = () => 404;
  const gateway = await gatewayProcess({ notify: [hook.url, gone.url] });
  await gateway.restart();
  expect(await until(() => hook.taken()[0])).toMatchObject({
    kind: 'power_cut',
    down_for: expect.any(Number),
    text: expect.stringMatching(/back after a power cut or a crash\. It was down for about \d+ \w+, from \d\d:\d\d/),
  });
  const { code, out } = await commandsFor(gateway)('notify', 'test');
  expect([code, hook.taken()[1].kind]).toEqual([1, 'test']);
  expect(out).toMatch(/^webhook-\w{4} +delivered\nwebhook-\w{4} +FAILED +It answered 404 Not Found\.\n$/);
  const { name } = (await admin(gateway, 'GET', '')).body[0];
  expect((await admin(gateway, 'DELETE', `/${name}`)).status).toBe(409);
});

test('the config takes URLs and tables, and names a mistake without repeating the URL', async () => {
  const load = (yaml, data = scratch()) => {
    writeFileSync(join(data, 'motegate.yaml'), yaml);
    return loadConfig({ data }, {}).then(
      ({ notify }) => notify,
      ({ message }) => message,
    );
  };
  const url = 'ntfys://ntfy.example.org/s3cret';
  expect(await load(`notify: ${url}`)).toEqual([{ url }]);
  expect(await load(`notify:\n  - ${url}\n  - { url: "${url}", zone: cellar, after: 15m, repeat: 90 }`)).toEqual([
    { url },
    { url, zone: ['cellar'], after: 900, repeat: 90 },
  ]);
  for (const notify of [url, [url, { url, after: '15m' }], { url }])
    expect(newAjv().validate(shipped('config.schema.json'), { notify })).toBe(true);
  for (const [yaml, says] of [
    ['notify: ftp://s3cret', /line 1: notify.*must be a URL such as/],
    ['notify: ntfys://s3cret', /must end in its topic/],
    ['notify: ntfys://s3cret.example.org/metrics', /keeps that topic for itself/],
    [`notify:\n  - url: https://example.org\n    secret: WHSEC_${'s3cret'.repeat(4)}`, /16 characters of base64/],
    ['notify: smtps://me:s3cret@mail.example.org', /must end in its addresses/],
    [`notify:\n  - url: ${url}\n    after: soon`, /line 3: notify.0.after: It must be a duration/],
    [`notify:\n  - url: ${url}\n    secret: ${'s3cret'.repeat(4)}`, /Only a webhook is signed/],
    [`notify:\n  - { name: a, url: "${url}" }\n  - { name: a, url: "${url}" }`, /line 3: .*Another has this name/],
  ]) {
    expect(await load(yaml)).toMatch(says);
    expect(await load(yaml)).not.toContain('s3cret');
  }
});

test('a sensor that falls silent behind a silent repeater names it', async () => {
  const hook = await startWebhook();
  const { gateway, unplug } = await repeatedSite({ notify: [hook.url], behind: ['gate'] });
  await unplug();
  await runUntil(gateway.clock, () => hook.taken().length === 2);
  expect(hook.taken().map(({ node, repeater, text }) => [node, repeater, text])).toEqual([
    ['barn', undefined, 'Barn plug has been silent for 1 minute.'],
    ['gate', 'barn', 'gate has been silent for 1 minute. It is behind Barn plug, a silent repeater.'],
  ]);
});
