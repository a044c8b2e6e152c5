import { readFileSync, statfsSync } from 'node:fs';

const FOLDER = '/dev/shm';
const ROOM = 4e9;

/** A folder in memory with room for all that the tests write, and from which programs may run, if there is one. */
export function memoryFolder() {
  if (process.platform !== 'linux') return undefined;
  const mounts = readFileSync('/proc/mounts', 'utf8').split('\n');
  const mount = mounts.findLast((line) => line.includes(` ${FOLDER} tmpfs rw`));
  if (!mount || mount.includes('noexec')) return undefined;
  const { bavail, bsize } = statfsSync(FOLDER);
  return bavail * bsize >= ROOM ? FOLDER : undefined;
}
