// For commands that write to the database of a gateway that is stopped, or has never started.
import { lchown, lstat, mkdir, readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { Config } from '../../schemas/config.js';
import { messageOf, UserError } from '../../schemas/user-error.js';
import { CONFIG_FILE } from '../store/file-names.js';
import { Store } from '../store/store.js';

/** `work` must call `commit`, which throws if its changes cannot be stored. */
export async function withStore(
  { data: folder, 'max-disk': maxBytes, keep: keepMs }: Config,
  work: (store: Store, commit: () => Promise<void>) => Promise<void>,
): Promise<void> {
  const store = await mkdir(folder, { recursive: true, mode: 0o700 })
    .then(() => Store.open({ folder, maxBytes, keepMs }))
    .catch((error) => {
      throw error instanceof UserError ? error : new UserError(`Cannot use ${folder}: ${messageOf(error)}.`);
    });
  try {
    if (store.damage) throw new UserError(`The database in ${folder} is damaged. Start the gateway, which mends it.`);
    await work(store, async () => {
      if (!(await store.commit()))
        throw new UserError(`Nothing was stored: the disk of ${folder} is full or has failed.`);
    });
  } finally {
    await store.close();
    await handBack(folder);
  }
}

/** Often only root may read another program's files. What root has written must still be the gateway's. */
async function handBack(folder: string): Promise<void> {
  if (process.getuid?.() !== 0) return;
  const { uid, gid } = await stat(folder);
  async function give(within: string): Promise<void> {
    for (const name of await readdir(within)) {
      const path = join(within, name);
      const found = await lstat(path);
      if (found.isDirectory()) await give(path);
      if (name !== CONFIG_FILE && found.uid === 0) await lchown(path, uid, gid);
    }
  }
  await give(folder);
}
