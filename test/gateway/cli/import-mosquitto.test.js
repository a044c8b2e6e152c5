import { execFileSync } from 'node:child_process';
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parsePasswordFile } from '#gateway/access/mosquitto-file.js';
import { verify } from '#gateway/access/passwords.js';
import { readTextFile } from '#gateway/config/text-file.js';
import { testGateway } from '../../support/gateway.js';
import { describeWith, locate } from '../../support/needs.js';
import { motegate, scratch } from '../../support/system.js';

/** Each account is a name, a password and perhaps the hash to use. */
function passwordFile(...accounts) {
  const file = join(scratch(), 'passwd');
  writeFileSync(file, '', { mode: 0o600 });
  for (const [name, password, hash = 'sha512-pbkdf2'] of accounts)
    execFileSync(locate('mosquitto_passwd'), ['-H', hash, '-b', file, name, password]);
  return file;
}

const bring = (file, data, ...flags) => motegate(['import', 'mosquitto', file, '--data', data, ...flags]);
const login = (gateway, username, password) => gateway.connect(null, { username, password });

describeWith(['mosquitto_passwd'], 'import mosquitto', () => {
  test('before the first start, it brings both kinds of hash, and the first accounts are still made', async () => {
    const data = join(scratch(), 'new');
    const file = passwordFile(['DVES_USER', 'DVES_PASS'], ['küche 1', 'pä:ss $6', 'sha512']);
    expect(await bring(file, data)).toMatchObject({ code: 0, out: expect.stringContaining('Imported 2 accounts') });

    const gateway = await testGateway({ data });
    await expect(login(gateway, 'DVES_USER', 'DVES_PAS')).rejects.toThrow();
    await expect(login(gateway, 'küche 1', '')).rejects.toThrow();
    await login(gateway, 'DVES_USER', 'DVES_PASS');
    const board = await login(gateway, 'küche 1', 'pä:ss $6');
    await board.publishAsync('mote/kitchen/temperature', '21', { qos: 1 });
    await gateway.settle();
    expect(gateway.state('node/kitchen/account')).toBe('küche 1');
  });

  test('a running gateway takes what it can, says why not the rest, and shows no password', async () => {
    const gateway = await testGateway();
    const file = passwordFile(['shed', 'one'], ['admin', 'two'], ['flows', 'three'], ['a/b', 'four']);
    appendFileSync(file, '\n# old\nplain:hunter2\nhunter3\nnew:$argon2id$v=19$m=1,t=2,p=1$AAAA$BBBB\n');
    const { code, out, err } = await bring(file, gateway.data, '--json');
    expect([code, err, out.includes('hunter')]).toEqual([1, '', false]);
    const { imported, skipped } = JSON.parse(out);
    expect(imported).toEqual(['shed', 'flows']);
    expect(skipped.map(({ line, reason }) => `${line} ${reason}`).join('\n')).toMatch(
      /^2 .*--replace.*\n4 .*name is.*\n7 .*-U.*\n8 .*colon.*\n9 .*Argon2.*$/,
    );

    const shed = await login(gateway, 'shed', 'one');
    expect((await bring(file, gateway.data, '--only', 'shed')).code).toBe(0);
    await shed.publishAsync('still/connected', '1', { qos: 1 });
    await bring(file, gateway.data, '--only', 'flows', '--role', 'automation', '--replace');
    const { body } = await gateway.http('accounts', { as: 'admin' });
    expect(body).toContainEqual({ name: 'flows', role: 'automation' });
  });

  test.each(['stopped', 'running'])('a second import into a %s gateway leaves the first its roles', async (how) => {
    const data = how === 'running' ? (await testGateway()).data : scratch();
    const file = passwordFile(['flows', 'one'], ['shed', 'two']);
    await bring(file, data, '--only', 'flows', '--role', 'automation');
    const { code, out } = await bring(file, data, '--json');
    expect([code, JSON.parse(out)]).toMatchObject([0, { imported: ['shed'], unchanged: ['flows'], skipped: [] }]);
    const asked = await bring(file, data, '--role', 'automation', '--json');
    expect(JSON.parse(asked.out)).toMatchObject({ unchanged: ['flows'], skipped: [{ name: 'shed' }] });
  });

  test('a file with nothing to import is refused with its cause', async () => {
    const file = join(scratch(), 'mosquitto.conf');
    writeFileSync(file, 'listener 1883\n');
    expect(await bring(file, scratch())).toMatchObject({ code: 1, err: expect.stringMatching(/no account.*Line 1/) });
  });

  test('a file that was saved on Windows reads the same, and one cut anywhere gives no wrong hash', async () => {
    const text = readFileSync(passwordFile(['a', 'one'], ['b', 'two', 'sha512']), 'utf8');
    const whole = parsePasswordFile(text);
    expect([await verify('one', whole[0].hash), await verify('one', whole[1].hash)]).toEqual([true, false]);
    const windows = Buffer.from(`\ufeff${text.replaceAll('\n', ' \r\n')}`, 'utf16le');
    const file = join(scratch(), 'passwd');
    writeFileSync(file, windows);
    expect(parsePasswordFile(await readTextFile(file))).toEqual(whole);
    fc.assert(
      fc.property(fc.nat(text.length), fc.string({ unit: 'binary' }), (end, noise) => {
        for (const entry of parsePasswordFile(`${text.slice(0, end)}\n${noise}`))
          if (entry.hash) expect(whole).toContainEqual(entry);
      }),
    );
  });
});
