// Node 24, npm tools, servers and the released build, which tests and benchmarks run. They are kept outside the repository.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CACHE = join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'motegate');

/** Real products that tests and benchmarks run beside motegate. */
export const TOOLS = {
  'node-red': { version: '5.0.7' },
  zigbee2mqtt: { version: '2.14.1' },
};

/** All output goes to stderr, since stdout may be carrying a path or a benchmark's figures. */
function run(command, args, options) {
  return spawnSync(command, args, { stdio: ['ignore', 2, 2], ...options }).status === 0;
}

function npmInstall(folder, manifest, flags, env) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ private: true, ...manifest }));
  // Under `npm run`, this variable would point the install back at the repository.
  const options = { cwd: folder, env: { ...process.env, npm_config_local_prefix: folder, ...env } };
  return run('npm', ['install', '--no-audit', '--no-fund', '--loglevel=error', ...flags], options);
}

/** Gives the path of a Node that is 24 or later, if there is one already. */
export function findNode24() {
  if (Number.parseInt(process.versions.node, 10) >= 24) return process.execPath;
  return ['bin/node', 'node_modules/node/bin/node'].map((path) => join(CACHE, 'node24', path)).find(existsSync);
}

export function provideNode24() {
  const folder = join(CACHE, 'node24');
  if (!findNode24()) {
    console.error(`Installing Node 24 in ${folder}…`);
    if (!run('micromamba', ['create', '-y', '-q', '-p', folder, '-c', 'conda-forge', 'nodejs=24']))
      npmInstall(folder, { dependencies: { node: '24' }, allowScripts: { node: true } }, []);
  }
  const node = findNode24();
  if (!node) throw new Error('Node 24 could not be installed. Run this with Node 24, or check the network.');
  return node;
}

const folderOf = (name) => join(CACHE, `${name}-${TOOLS[name].version}`);

/** Gives the package's folder and the Node to run it with, if both are there already. */
export function findTool(name) {
  const node = findNode24();
  const whole = node && existsSync(join(folderOf(name), '.installed'));
  return whole ? { node, folder: join(folderOf(name), 'node_modules', name) } : undefined;
}

export function provideTool(name) {
  const [node, folder] = [provideNode24(), folderOf(name)];
  if (!findTool(name)) {
    console.error(`Installing ${name} in ${folder}…`);
    const env = { PATH: `${dirname(node)}${delimiter}${process.env.PATH}` };
    if (!npmInstall(folder, { dependencies: { [name]: TOOLS[name].version } }, ['--ignore-scripts'], env))
      throw new Error(`${name} could not be installed.`);
    writeFileSync(join(folder, '.installed'), '');
  }
  return findTool(name);
}

/** Real servers that notifications are tested against, and the one that drives Firefox. */
const SERVERS = { ntfy: '2.21', mailpit: '1.30', geckodriver: '0.37' };

/** Gives the path of a server's program, if it is there already. */
export const findServer = (name) => [join(CACHE, name, 'bin', name)].find(existsSync);

/** Says whether the server is there afterwards. */
function provideServer(name) {
  if (findServer(name)) return true;
  const folder = join(CACHE, name);
  console.error(`Installing ${name} in ${folder}…`);
  if (run('micromamba', ['create', '-y', '-q', '-p', folder, '-c', 'conda-forge', `${name}=${SERVERS[name]}`]))
    return true;
  console.error(`${name} could not be installed. It needs micromamba, and a way to conda-forge.`);
  return false;
}

const RELEASE = '805199f';

/** Builds the released commit from this repository's history, and gives the path of its command. */
export function provideRelease() {
  const folder = join(CACHE, `motegate-${RELEASE}`);
  if (!existsSync(join(folder, 'dist', '.built'))) {
    console.error(`Building the released motegate in ${folder}…`);
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    const [root, archive] = [fileURLToPath(new URL('../..', import.meta.url)), join(folder, 'source.tar')];
    if (!run('git', ['archive', '-o', archive, RELEASE], { cwd: root }))
      throw new Error(`Commit ${RELEASE} is not here. In a shallow clone, run: git fetch --unshallow`);
    const options = { cwd: folder, env: { ...process.env, npm_config_local_prefix: folder } };
    if (!run('tar', ['-xf', archive], options) || !run(process.execPath, ['deploy/setup/prepare.js'], options))
      throw new Error('The released motegate could not be built.');
  }
  return join(folder, 'dist', 'gateway', 'main.js');
}

/** Says whether the tool is there afterwards. */
function tryTool(name) {
  try {
    return Boolean(provideTool(name));
  } catch (error) {
    console.error(error.message);
    return false;
  }
}

// As a script, it prints the path of Node 24. With `servers`, it provides the servers and the tools instead, and only
// in CI must it succeed.
if (process.argv[1] === fileURLToPath(import.meta.url)) {
  if (process.argv[2] !== 'servers') console.log(provideNode24());
  else {
    const provided = [...Object.keys(SERVERS).map(provideServer), ...Object.keys(TOOLS).map(tryTool)];
    if (provided.includes(false) && process.env.CI) process.exit(1);
  }
}
