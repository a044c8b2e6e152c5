// Installs the system programs that the tests need, where it can. A suite that still lacks one says so and is skipped.
import { spawnSync } from 'node:child_process';
import { createInterface } from 'node:readline/promises';
import { fileURLToPath } from 'node:url';
import { installCommand, locate, PACKAGES, packagesFor } from './needs.js';

const findMissing = () => Object.keys(PACKAGES).filter((program) => !locate(program));

async function agrees(packages) {
  if (!process.stdin.isTTY || !locate('sudo')) return false;
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const answer = await terminal.question(`Some tests need ${packages.join(', ')}. Install them with sudo? [y/N] `);
  terminal.close();
  return /^y/i.test(answer.trim());
}

const packages = packagesFor(findMissing());
if (packages.length > 0 && locate('apt-get')) {
  const install = ['sh', fileURLToPath(new URL('apt-install.sh', import.meta.url)), ...packages];
  if (process.getuid?.() === 0) spawnSync(install[0], install.slice(1), { stdio: ['ignore', 2, 2] });
  else if (await agrees(packages)) spawnSync('sudo', install, { stdio: 'inherit' });
}

const missing = findMissing();
if (missing.length > 0) {
  console.error(`Missing: ${missing.join(', ')}. On Debian or Ubuntu: ${installCommand(missing)}`);
  if (process.env.CI) process.exit(1);
}
