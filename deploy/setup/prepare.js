// Installs and builds whatever is out of date. It runs before there are any dependencies, so it has none.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const SOURCES = ['schemas', 'devices', 'gateway'];

function npm(...args) {
  // To stderr, so that the gateway's own output is all that stdout carries.
  const { status } = spawnSync('npm', args, { stdio: ['ignore', 2, 2], shell: process.platform === 'win32' });
  if (status !== 0) process.exit(status ?? 1);
}

function whenChanged(stamp, input, work) {
  const digest = createHash('sha256').update(input).digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  work();
  writeFileSync(stamp, digest);
}

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`motegate needs Node 20.19 or later, and this is ${process.versions.node}.`);
  process.exit(1);
}

const lockfile = readFileSync('package-lock.json', 'utf8');
whenChanged('node_modules/.installed', lockfile, () => {
  console.error('Installing dependencies…');
  npm('ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error');
});

const files = SOURCES.flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)));
const ages = [...files, 'tsconfig.json', 'package.json'].map((file) => `${file} ${statSync(file).mtimeMs}`);
whenChanged('dist/.built', lockfile + ages.join('\n'), () => {
  console.error('Building…');
  npm('run', '--silent', 'build');
});
