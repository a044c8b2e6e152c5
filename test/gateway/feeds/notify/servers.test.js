// Push and mail, against the real servers.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { findServer } from '../../../../deploy/setup/tools.js';
import { selfSigned } from '../../../support/certificate.js';
import { commandsFor } from '../../../support/cli.js';
import { FakeClock } from '../../../support/fake-clock.js';
import { gatewayProcess, testGateway } from '../../../support/gateway.js';
import { describeWithServer } from '../../../support/needs.js';
import { runUntil, startMailpit, startNtfy } from '../../../support/receivers.js';
import { atEnd, scratch, until } from '../../../support/system.js';

/** Adds a receiver and tests it. Gives the reason if that fails. */
async function tryOut(gateway, url) {
  await gateway.http('receivers/one', { as: 'admin', method: 'PUT', body: { url } });
  return (await gateway.http('receivers/one/test', { as: 'admin', method: 'POST' })).body.reason;
}

function behavesAsAReceiver(start) {
  test('a leak is urgent, and arrives through an outage and a kill with its id and its text', async () => {
    const server = await start();
    const gateway = await gatewayProcess({ notify: server.url });
    await gateway.publish('mote/sink/water_leak', false);
    await gateway.set('node/sink/name', 'Küche 冷 "a" <b>\\n Bcc: x@example.org');
    await server.stop();
    await gateway.publish('mote/sink/water_leak', true);
    await until(() => gateway.problems().includes('notify'));
    expect(gateway.state('problems')[0].reason).toContain('nothing listens at its address');
    const { output } = gateway.child;
    await gateway.restart();
    await server.start();
    await until(async () => (await server.messages()).length === 2);
    expect(await server.messages()).toMatchObject([
      {
        id: gateway.events('node/sink/alarm')[0].id,
        text: expect.stringContaining('Küche 冷 "a" <b>\\n Bcc: x@example.org has found water.'),
        isUrgent: true,
      },
      { text: expect.stringContaining('back after a power cut'), isUrgent: false },
    ]);
    expect(JSON.stringify([output, gateway.child.output, gateway.heard])).not.toContain('s3cret');
  });

  test('500 nodes that fall silent together make at most three messages', async () => {
    const [server, clock] = [await start(), new FakeClock()];
    const gateway = await testGateway({ clock, notify: [server.url] });
    const [sensor, installer] = [await gateway.connect('device'), await gateway.connect('installer')];
    const ids = Array.from({ length: 500 }, (_, i) => `node-with-a-long-name-${i}`);
    await Promise.all(ids.map((id) => sensor.publishAsync(`mote/${id}/count`, '1', { qos: 1 })));
    const interval = (id, i) => [`mesh/main/node/${id}/set/expected_interval`, `${60 + (i % 40)}`, { qos: 1 }];
    await Promise.all(ids.map((id, i) => installer.publishAsync(...interval(id, i))));
    await until(() => gateway.state(`node/${ids.at(-1)}/expected_interval`) === 79);
    clock.advance(59);
    const countIn = ({ text }) => Number(/(\d+) nodes are silent/.exec(text)?.[1] ?? text.split('\n').length);
    let messages = [];
    await runUntil(clock, async () => {
      if (clock.monotonic() % 10_000 === 0) messages = await server.messages();
      return messages.reduce((sum, each) => sum + countIn(each), 0) === 500;
    });
    expect(messages.length).toBeLessThanOrEqual(3);
  });
}

test('a server that never answers is given up, and its connection closed', async () => {
  const sockets = [];
  const server = createServer((socket) => sockets.push(socket.resume().on('error', () => {}))).listen(0, '127.0.0.1');
  await once(server, 'listening');
  atEnd(() => void server.close());
  const host = `127.0.0.1:${server.address().port}`;
  const gateway = await testGateway({ notify: [`ntfy://${host}/topic`, `smtp://${host}?to=me@example.org`] });
  const results = await commandsFor(gateway).json('notify', 'test');
  expect(results.map(({ reason }) => reason)).toEqual(Array(2).fill('It gave no answer in 20 seconds.'));
  await expect.poll(() => sockets.map(({ closed }) => closed)).toEqual([true, true]);
});

describeWithServer('ntfy', 'ntfy', () => {
  behavesAsAReceiver(startNtfy);

  test('the longest message, of text that JSON must escape, is taken', async () => {
    const [server, clock] = [await startNtfy(), new FakeClock()];
    const gateway = await testGateway({ clock, notify: [server.url] });
    const ids = Array.from({ length: 16 }, (_, i) => `sink-${i}`);
    for (const id of ids) await gateway.publish(`mote/${id}/water_leak`, false);
    for (const id of ids) await gateway.set(`node/${id}/name`, '"'.repeat(255));
    for (const id of ids) await gateway.publish(`mote/${id}/water_leak`, true);
    const { text } = await runUntil(clock, async () => (await server.messages())[0]);
    expect(text).toMatch(/has found water\.\nAnd \d+ more/);
  });

  test('a password or a token opens a protected topic, and a wrong one is named', async () => {
    const input = 'p@ss/word\np@ss/word\n';
    const [hash] = /\$2\S+/.exec(execFileSync(findServer('ntfy'), ['user', 'hash'], { input, stdio: 'pipe' }));
    const token = `tk_${'a'.repeat(29)}`;
    const server = await startNtfy(
      (folder) =>
        `auth-file: ${folder}/auth.db\nauth-default-access: deny-all\nauth-users: ["me:${hash}:admin"]\nauth-tokens: ["me:${token}"]`,
    );
    const gateway = await testGateway();
    const reasons = [];
    for (const login of ['me:p%40ss%2Fword@', `${token}@`, `:${token}@`, 'me:wrong@', ''])
      reasons.push(await tryOut(gateway, server.url.replace('//', `//${login}`)));
    expect(reasons).toEqual([null, null, null, 'It answered 401 Unauthorized.', 'It answered 403 Forbidden.']);
  });
});

describeWithServer('mailpit', 'mail', () => {
  behavesAsAReceiver(startMailpit);

  test('a recipient that is refused for a while loses nothing, and a name adds no header', async () => {
    const [server, clock] = [await startMailpit(), new FakeClock()];
    const gateway = await testGateway({ clock, notify: [server.url] });
    await server.refuseRecipients(451);
    await gateway.publish('mote/sink/water_leak', false);
    await gateway.set('node/sink/name', 'Sink\u2028Bcc: x@example.org');
    await gateway.publish('mote/sink/water_leak', true);
    const problem = await runUntil(clock, () => gateway.state('problems')[0]);
    expect(problem.reason).toContain('answered 451 to the recipient');
    await server.refuseRecipients();
    const { title, headers } = await runUntil(clock, async () => (await server.messages())[0]);
    expect(title).toMatch(/Sink Bcc: x@example.org has found water\.$/);
    expect([headers.To, headers.Bcc]).toEqual([['night+s3cret@example.org'], undefined]);
  });

  test('it logs in over TLS, by STARTTLS or from the start, and names what is refused', async () => {
    const [{ cert, key }, logins] = [selfSigned(), join(scratch(), 'logins')];
    writeFileSync(logins, 'me@example.org:p@ss/word\n');
    const flags = ['--smtp-tls-cert', cert, '--smtp-tls-key', key, '--smtp-auth-file', logins];
    const starting = await startMailpit(
      ...flags,
      '--smtp-require-starttls',
      '--smtp-allowed-recipients',
      '^(me|night)',
    );
    const secure = await startMailpit(...flags, '--smtp-require-tls');
    const withLogin = (url, password = 'p%40ss%2Fword') => url.replace('//', `//me%40example.org:${password}@`);
    const smtps = withLogin(secure.url.replace('smtp', 'smtps').replace(/\?.*/, ''));
    const untrusting = await testGateway();
    expect(await tryOut(untrusting, smtps)).toMatch(/cannot be reached.*certificate/);
    // A relay on this machine needs no TLS, and so no certificate that is trusted.
    expect(await tryOut(untrusting, withLogin(starting.url))).toBeNull();

    const gateway = await gatewayProcess({ env: { NODE_EXTRA_CA_CERTS: cert } });
    const reasons = [];
    for (const url of [smtps, withLogin(starting.url), withLogin(starting.url, 'wrong')])
      reasons.push(await tryOut(gateway, url));
    reasons.push(await tryOut(gateway, `${withLogin(starting.url)}&to=nobody@example.org`));
    expect(reasons).toEqual([null, null, 'It answered 535 to the login.', 'It refused 1 of its 2 recipients.']);
    expect((await secure.messages()).map(({ headers }) => headers.To)).toEqual([['me@example.org']]);
  });
});
