import { statfsSync } from 'node:fs';
import { lchown, open, rename, stat } from 'node:fs/promises';
import { dirname } from 'node:path';

async function sync(path: string, flags: string, content?: string | Buffer): Promise<void> {
  const file = await open(path, flags, 0o600);
  try {
    if (content !== undefined) await file.writeFile(content);
    await file.sync();
  } finally {
    await file.close();
  }
}

/** After a power cut the file is the old one or the new one, whole. Only its owner may read it. */
export async function writeFileDurably(path: string, content: string | Buffer): Promise<void> {
  await sync(`${path}.new`, 'w', content);
  await rename(`${path}.new`, path);
  await syncFolder(dirname(path));
}

export function syncFile(path: string): Promise<void> {
  return sync(path, 'r+');
}

/** Makes new names and renames last. */
export async function syncFolder(path: string): Promise<void> {
  // Windows cannot open a folder, and has no need to.
  if (process.platform !== 'win32') await sync(path, 'r');
}

export function freeBytes(folder: string): number {
  const { bavail, bsize } = statfsSync(folder);
  return bavail * bsize;
}

/** What a command has written under sudo, the gateway's own user must still be able to open. */
export async function giveToFolderOwner(path: string): Promise<void> {
  if (process.getuid?.() !== 0) return;
  const { uid, gid } = await stat(dirname(path));
  await lchown(path, uid, gid);
}
