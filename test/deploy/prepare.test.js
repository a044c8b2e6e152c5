import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { launch, ROOT, scratch } from '../support/system.js';

test('two terminals that prepare one checkout at once install and build it once', async () => {
  const cwd = scratch();
  for (const folder of ['schemas', 'devices', 'gateway', 'node_modules', 'dist']) mkdirSync(join(cwd, folder));
  for (const file of ['package.json', 'package-lock.json', 'tsconfig.json']) writeFileSync(join(cwd, file), '{}');
  writeFileSync(join(cwd, 'npm'), '#!/bin/sh\necho "$1" >> calls; sleep 0.5\n', { mode: 0o755 });
  const env = { ...process.env, PATH: cwd + delimiter + process.env.PATH };
  const prepare = () => launch(process.execPath, [join(ROOT, 'deploy/setup/prepare.js')], { cwd, env }).ended;
  const calls = () => readFileSync(join(cwd, 'calls'), 'utf8');

  expect(await Promise.all([prepare(), prepare()])).toEqual([0, 0]);
  expect(calls()).toBe('ci\nrun\n');

  // What an interrupted install leaves: the id of a process that is gone.
  writeFileSync(join(cwd, '.preparing'), String(2 ** 30));
  writeFileSync(join(cwd, 'package-lock.json'), '{ }');
  expect([await prepare(), calls()]).toEqual([0, 'ci\nrun\nci\nrun\n']);
});
