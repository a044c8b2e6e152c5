import { renderUnicodeCompact } from 'uqr';
import { expect, test } from 'vitest';
import { gatewayProcess, testGateway } from '../../support/gateway.js';
import { describeWith } from '../../support/needs.js';
import { freePort, launch, MAIN, motegate, scratch, until } from '../../support/system.js';

const LINK = /(http:\S+)\/#code=(\w+)/;

async function redeem(text) {
  const [, base, code] = LINK.exec(text);
  return (
    await fetch(`${base.replace('gateway.test', '127.0.0.1')}/api/v1/session`, {
      method: 'POST',
      body: JSON.stringify({ code }),
    })
  ).json();
}

test('login prints a QR code and a link that sign the installer in, or the admin after a handover', async () => {
  const gateway = await testGateway({ 'public-host': 'gateway.test' });
  const { code, out } = await motegate(['login', '--data', gateway.data]);
  expect(code).toBe(0);
  for (const line of renderUnicodeCompact(LINK.exec(out)[0], { border: 2 }).split('\n')) expect(out).toContain(line);
  expect(LINK.exec(out)[1]).toBe(`http://gateway.test:${gateway.flags['http-port']}`);
  expect(await redeem(out)).toMatchObject({ name: 'installer' });

  await gateway.http('accounts/installer', { as: 'admin', method: 'DELETE' });
  const after = JSON.parse((await motegate(['login', '--json', '--data', gateway.data])).out);
  expect(await redeem(after.url)).toMatchObject({ name: 'admin' });
  const missing = await motegate(['login', '--account', 'installer', '--data', gateway.data]);
  expect(missing).toMatchObject({ code: 1, err: expect.stringContaining('There is no account "installer"') });
});

test('a first start whose output is a log says how to get a code, and prints none', async () => {
  const { child } = await gatewayProcess();
  await until(() => child.output.includes('motegate login'));
  expect(child.output).not.toMatch(LINK);
});

describeWith(['script'], 'on a terminal', () => {
  test('the first start prints a link that signs the installer in, and no QR code that a phone cannot follow', async () => {
    const flags = `--bind 127.0.0.1 --mqtt-port 0 --http-port ${await freePort()}`;
    const env = { NODE: process.execPath, MAIN, DATA: scratch(), SHELL: '/bin/sh' };
    const terminal = launch('script', ['-qec', `exec "$NODE" "$MAIN" run --data "$DATA" ${flags}`, '/dev/null'], {
      env,
    });
    await until(() => terminal.out.includes('no other device can reach'));
    expect(terminal.out).not.toContain('█');
    expect(await redeem(terminal.out)).toMatchObject({ name: 'installer' });
    terminal.stdin.write('\x03');
    expect(await terminal.ended).toBe(0);
  });
});
