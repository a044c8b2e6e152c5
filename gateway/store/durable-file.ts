import { statfsSync } from 'node:fs';
import { lchown, lstat, open, readdir, rename, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';

export async function syncFile(path: string, flags = 'r+'): Promise<void> {
  const file = await open(path, flags);
  await file.sync().finally(() => file.close());
}

/** After a power cut the file is the old one or the new one, whole. Only its owner may read it. */
export async function writeFileDurably(path: string, content: string | Uint8Array): Promise<void> {
  await writeFile(`${path}.new`, content, { mode: 0o600, flush: true });
  await rename(`${path}.new`, path);
  await syncFolder(dirname(path));
}

/** Makes the creation and renaming of files in a folder survive a power cut. */
export async function syncFolder(path: string): Promise<void> {
  // Windows cannot open a folder, and has no need to.
  if (process.platform !== 'win32') await syncFile(path, 'r');
}

export function freeBytes(folder: string): number {
  const { bavail, bsize } = statfsSync(folder);
  return bavail * bsize;
}

/** Hands a file or folder that a command has written under sudo to the gateway's user, who must be able to open it. */
export async function giveToFolderOwner(path: string): Promise<void> {
  if (process.getuid?.() !== 0) return;
  const [found, { uid, gid }] = [await lstat(path), await stat(dirname(path))];
  if (found.uid === 0) await lchown(path, uid, gid);
  if (found.isDirectory()) for (const name of await readdir(path)) await giveToFolderOwner(join(path, name));
}
