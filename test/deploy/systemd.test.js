import { readdirSync, readFileSync, readlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { gatewayProcess } from '../support/gateway.js';
import { describeWith, locate } from '../support/needs.js';
import { freePort, launch, ROOT, scratch, until } from '../support/system.js';

const FOLDER = join(ROOT, 'deploy/systemd');
const UNIT = join(FOLDER, 'motegate.service');

/** Prints what arrives on a Unix datagram socket, which Node cannot open. */
const LISTENER = `
import socket, sys
server = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
server.bind(sys.argv[1])
print('listening', flush=True)
while True: print(server.recv(4096).decode(), flush=True)`;

describeWith(['systemd-analyze'], 'the unit', () => {
  test('passes systemd-analyze verify', async () => {
    const verify = launch(locate('systemd-analyze'), ['verify', '--man=no', UNIT]);
    expect(await verify.ended, verify.output).toBe(0);
    expect(verify.output).not.toContain('motegate');
  });

  test('has an exposure of at most 2 out of 10', async () => {
    const security = launch(locate('systemd-analyze'), ['security', '--offline=yes', '--threshold=20', UNIT]);
    expect(await security.ended, security.output).toBe(0);
  });
});

describeWith(['systemd-notify', 'python3'], 'under systemd', () => {
  test('the gateway says once that it is ready, and then feeds the watchdog', async () => {
    const socket = join(scratch(), 'notify');
    const systemd = launch(locate('python3'), ['-c', LISTENER, socket]);
    await until(() => systemd.out.includes('listening'));
    await gatewayProcess({ env: { NOTIFY_SOCKET: socket, WATCHDOG_USEC: '600000' } });
    await expect.poll(() => systemd.out.match(/^WATCHDOG=1$/gm)?.length).toBeGreaterThan(1);
    // Each word is sent by a process of its own, so they come in any order.
    await expect.poll(() => systemd.out.match(/^READY=1$/gm)).toHaveLength(1);
  });
});

test.runIf(process.platform === 'linux')(
  'the install script, staged twice, gives a gateway that runs, and keeps the settings and the release before',
  async () => {
    const root = scratch();
    const [home, data] = [join(root, 'opt/motegate'), join(root, 'var/lib/motegate')];
    const stage = async () => {
      const script = launch('sh', [join(FOLDER, 'install.sh')], { env: { DESTDIR: root } });
      expect(await script.ended, script.output).toBe(0);
      return readlinkSync(join(home, 'current'));
    };
    const first = await stage();
    const ports = `mqtt-port: ${await freePort()}\nhttp-port: ${await freePort()}\n`;
    const settings = `${readFileSync(join(data, 'motegate.yaml'), 'utf8')}bind: 127.0.0.1\n${ports}`;
    writeFileSync(join(data, 'motegate.yaml'), settings);
    expect(await stage()).not.toBe(first);
    expect(readlinkSync(join(home, 'previous'))).toBe(first);
    expect(readFileSync(join(data, 'motegate.yaml'), 'utf8')).toBe(settings);
    expect(readdirSync(join(home, 'current/node_modules'))).not.toContain('vitest');

    const unit = readFileSync(join(root, 'etc/systemd/system/motegate.service'), 'utf8');
    const words = /^ExecStart=\S+ node (.*)$/m.exec(unit)[1].split(' ');
    const gateway = launch(
      process.execPath,
      words.map((word) => (word.startsWith('/') ? root + word : word)),
    );
    await expect.poll(() => gateway.output).toContain('Ready.');
  },
);
