// Installs and builds whatever is out of date. It runs before there are any dependencies, so it has none.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const SOURCES = ['schemas', 'devices', 'gateway'];
const LOCK = '.preparing';

function npm(...args) {
  // To stderr, so that the gateway's own output is all that stdout carries.
  const { status } = spawnSync('npm', args, { stdio: ['ignore', 2, 2], shell: process.platform === 'win32' });
  if (status !== 0) process.exit(status ?? 1);
}

function isHeld() {
  try {
    const pid = Number(readFileSync(LOCK, 'utf8'));
    // An empty file is one that its maker is about to fill, unless the power went just then.
    if (!pid) return Date.now() - statSync(LOCK).mtimeMs < 5000;
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return error.code === 'EPERM';
  }
}

/** Two installs in one folder delete each other's files, and a second terminal is soon opened. */
async function takeTurn() {
  for (let told = false; ; told = true) {
    try {
      return writeFileSync(LOCK, String(process.pid), { flag: 'wx' });
    } catch (error) {
      if (error.code !== 'EEXIST') throw error;
    }
    if (!told && isHeld())
      console.error(`Waiting for another install or build here. If there is none, delete ${LOCK}.`);
    while (isHeld()) await sleep(200 + Math.random() * 200);
    rmSync(LOCK, { force: true });
  }
}

async function whenChanged(stamp, input, work) {
  const digest = createHash('sha256').update(input).digest('hex');
  const isFresh = () => existsSync(stamp) && readFileSync(stamp, 'utf8') === digest;
  if (isFresh()) return;
  await takeTurn();
  if (!isFresh()) {
    work();
    writeFileSync(stamp, digest);
  }
  rmSync(LOCK, { force: true });
}

const [major, minor] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`motegate needs Node 20.19 or later, and this is ${process.versions.node}.`);
  process.exit(1);
}

const lockfile = readFileSync('package-lock.json', 'utf8');
// npm passes --installed after an install of its own, and before each `npx motegate`.
if (!process.argv.includes('--installed')) {
  await whenChanged('node_modules/.installed', lockfile, () => {
    console.error('Installing dependencies…');
    npm('ci', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error');
  });
}

const files = SOURCES.flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)));
const ages = [...files, 'tsconfig.json', 'package.json'].map((file) => `${file} ${statSync(file).mtimeMs}`);
await whenChanged('dist/.built', lockfile + ages.join('\n'), () => {
  console.error('Building…');
  npm('run', '--silent', 'build');
});
