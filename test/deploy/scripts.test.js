import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ADD_ACCOUNT } from '../support/centre.js';
import { describeWith, locate } from '../support/needs.js';
import { launch, ROOT, scratch } from '../support/system.js';

describeWith(['shellcheck'], 'the scripts under deploy/', () => {
  test('pass shellcheck', async () => {
    const cwd = join(ROOT, 'deploy');
    const scripts = readdirSync(cwd, { recursive: true }).filter((file) => file.endsWith('.sh'));
    expect(scripts).toContain('systemd/install.sh');
    const shellcheck = launch(locate('shellcheck'), scripts, { cwd });
    expect(await shellcheck.ended, shellcheck.output).toBe(0);
  });
});

test('add-account.sh refuses a name that is taken or could widen a rule, and changes nothing', async () => {
  const folder = scratch();
  const add = async (...args) => {
    const script = launch('sh', [ADD_ACCOUNT, folder, ...args]);
    return { code: await script.ended, err: script.err };
  };
  expect((await add('gateway', 'north')).err).toContain('neither nats.conf nor mosquitto.conf');
  writeFileSync(join(folder, 'nats.conf'), '');
  expect(await add('gateway', 'north')).toEqual({ code: 0, err: '' });
  const users = readFileSync(join(folder, 'users.conf'), 'utf8');
  for (const name of ['north', '*', '+', 'a.>', 'a\nb', 'North', '']) expect((await add('client', name)).code).toBe(1);
  expect((await add('admin', 'south')).code).toBe(1);
  expect(readFileSync(join(folder, 'users.conf'), 'utf8')).toBe(users);
  expect(statSync(join(folder, 'users.conf')).mode & 0o777).toBe(0o640);
});

describeWith(['mosquitto_passwd'], 'add-account.sh for Mosquitto', () => {
  test('keeps the accounts of a file that was edited by hand', async () => {
    const folder = scratch();
    writeFileSync(join(folder, 'mosquitto.conf'), '');
    writeFileSync(join(folder, 'passwords'), 'office:hash');
    expect(await launch('sh', [ADD_ACCOUNT, folder, 'client', 'office']).ended).toBe(1);
    expect(await launch('sh', [ADD_ACCOUNT, folder, 'gateway', 'north']).ended).toBe(0);
    expect(readFileSync(join(folder, 'passwords'), 'utf8')).toMatch(/^office:hash\nnorth:\$\S+\n$/);
  });
});
