// The package as a user gets it: installed outside the checkout, with nothing but its own dependencies.
import { cpSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { describeWith } from '../support/needs.js';
import { launch, ROOT, scratch, until } from '../support/system.js';

async function run(cwd, command, ...args) {
  const child = launch(command, args, { cwd });
  if ((await child.ended) !== 0) throw new Error(child.output);
  return child.out;
}

/** The dependencies that an earlier install left in `home` serve again. */
async function installAndStart(home, source) {
  writeFileSync(join(home, 'package.json'), '{"private":true}');
  for (const name of ['package-lock.json', 'node_modules/motegate'])
    rmSync(join(home, name), { recursive: true, force: true });
  await run(home, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', source);
  const flags = ['--data', scratch(), '--bind', '127.0.0.1', '--mqtt-port', '0', '--http-port', '0'];
  const gateway = launch(join(home, 'node_modules/.bin/motegate'), ['run', ...flags]);
  const [url] = await until(
    () => /http:\/\/[\d.:]+/.exec(gateway.out) ?? (gateway.exitCode !== null && [gateway.output]),
  );
  return [(await fetch(`${url}/healthz`)).status, await gateway.end('SIGTERM')];
}

describeWith(['git'], 'installed elsewhere', () => {
  test('it runs from a git URL and from a tarball', { timeout: 600_000 }, async () => {
    // A copy of the work tree, so that what is tested is what is here now, and packing rebuilds nothing under other tests.
    const [repository, home] = [join(scratch(), 'motegate'), scratch()];
    mkdirSync(repository);
    const files = (await run(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')).split('\0');
    for (const file of files.filter((name) => name && existsSync(join(ROOT, name))))
      cpSync(join(ROOT, file), join(repository, file));
    await run(repository, 'git', 'init', '-q');
    await run(repository, 'git', 'add', '.');
    await run(
      repository,
      'git',
      '-c',
      'user.name=test',
      '-c',
      'user.email=test@example.invalid',
      'commit',
      '-qm',
      'Copy',
    );
    expect(await installAndStart(home, `git+file://${repository}`)).toEqual([200, 0]);

    cpSync(join(ROOT, 'dist'), join(repository, 'dist'), { recursive: true });
    const [{ filename, files: packed }] = JSON.parse(
      await run(repository, 'npm', 'pack', '--json', '--ignore-scripts'),
    );
    expect(packed.filter(({ path }) => /^test\/|^dist\/\./.test(path))).toEqual([]);
    expect(packed.map(({ path }) => path)).toEqual(
      expect.arrayContaining(['docs/fleet.md', 'deploy/fleet/add-account.sh', 'dist/api/openapi.json']),
    );
    expect(await installAndStart(home, join(repository, filename))).toEqual([200, 0]);
  });
});
