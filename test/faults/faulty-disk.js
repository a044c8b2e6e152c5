// The test's side of faulty-disk.c.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import { locate } from '../../deploy/setup/needs.js';
import { ROOT } from '../support/resources.js';

const BLOCK = 4096;
const EMPTY = Buffer.alloc(0);
const readIfThere = (path) => (fs.existsSync(path) ? fs.readFileSync(path) : EMPTY);

function library() {
  const source = join(ROOT, 'test/faults/faulty-disk.c');
  const digest = createHash('sha256').update(fs.readFileSync(source)).digest('hex').slice(0, 12);
  const path = join(ROOT, `node_modules/.cache/faulty-disk-${digest}.so`);
  if (fs.existsSync(path)) return path;
  fs.mkdirSync(join(path, '..'), { recursive: true });
  const partial = `${path}.${process.pid}`;
  execFileSync(locate('gcc'), [
    '-shared',
    '-fPIC',
    '-O2',
    '-Wall',
    '-Wextra',
    '-Werror',
    '-o',
    partial,
    source,
    '-ldl',
  ]);
  fs.renameSync(partial, path);
  return path;
}

export class FaultyDisk {
  /** `folder` is an empty one. The gateway's data folder is `data`, inside it. */
  constructor(folder) {
    this.data = join(fs.realpathSync(folder), 'data');
    this.shadow = join(folder, 'shadow');
    fs.mkdirSync(this.data);
  }

  /** Takes all that is in the folder now as safely on disk, and gives the environment for a gateway. */
  powerOn(settings = {}) {
    fs.rmSync(this.shadow, { recursive: true, force: true });
    for (const name of ['synced', 'cached', 'partial']) fs.mkdirSync(join(this.shadow, name), { recursive: true });
    this.#remember(this.data);
    return { LD_PRELOAD: library(), FAULT_DATA: this.data, FAULT_SHADOW: this.shadow, ...settings };
  }

  /**
   * Call once the gateway is dead. Everything that was not synced is lost, except that with `chance` each unsynced block
   * for which it gives true got there all the same.
   */
  powerOff(chance = () => false) {
    const root = fs.statSync(this.data).ino;
    for (const name of fs.readdirSync(this.data)) fs.rmSync(join(this.data, name), { recursive: true });
    this.#rebuild(this.data, root, chance);
  }

  /** `ENOSPC`, `EROFS`, `stall`, or nothing to mend it. The gateway must have been given FAULT_WRITES. */
  fail(how) {
    const path = join(this.shadow, 'fault');
    if (how) fs.writeFileSync(path, `${constants.errno[how] ?? 0}`);
    else fs.rmSync(path);
  }

  #remember(path) {
    const status = fs.statSync(path);
    const synced = join(this.shadow, 'synced', `${status.ino}`);
    if (status.isDirectory()) {
      fs.writeFileSync(
        synced,
        fs
          .readdirSync(path)
          .map((name) => `${this.#remember(join(path, name))} ${name}\n`)
          .join(''),
      );
      return `d ${status.ino}`;
    }
    fs.copyFileSync(path, synced);
    fs.linkSync(path, join(this.shadow, 'cached', `${status.ino}`));
    return `f ${status.ino}`;
  }

  #rebuild(folder, inode, chance) {
    const entries = readIfThere(join(this.shadow, 'synced', `${inode}`)).toString();
    for (const [, kind, entry, name] of entries.matchAll(/^(.) (\d+) (.+)$/gm)) {
      const path = join(folder, name);
      if (kind === 'd') {
        fs.mkdirSync(path);
        this.#rebuild(path, entry, chance);
        continue;
      }
      const cached = readIfThere(join(this.shadow, 'cached', entry));
      const file = fs.openSync(path, 'w', 0o600);
      fs.writeSync(file, readIfThere(join(this.shadow, 'synced', entry)));
      for (let at = 0; at < cached.length; at += BLOCK) {
        if (chance()) fs.writeSync(file, cached, at, Math.min(BLOCK, cached.length - at), at);
      }
      fs.closeSync(file);
    }
  }
}
