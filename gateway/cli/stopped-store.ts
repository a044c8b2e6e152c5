// For commands that write to the database of a gateway that is stopped, or has never started.
import { mkdir, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Config } from '../../schemas/config.js';
import { messageOf, UserError } from '../../schemas/user-error.js';
import { giveToFolderOwner } from '../store/durable-file.js';
import { CONFIG_FILE } from '../store/file-names.js';
import { Store } from '../store/store.js';

/** `work` must call `commit` if it changes anything. That throws if the changes cannot be stored. */
export async function withStore<T>(
  { data: folder, 'max-disk': maxBytes, keep: keepMs }: Config,
  work: (store: Store, commit: () => Promise<void>) => Promise<T>,
): Promise<T> {
  const store = await mkdir(folder, { recursive: true, mode: 0o700 })
    .then(() => Store.open({ folder, maxBytes, keepMs }))
    .catch((error) => {
      throw error instanceof UserError ? error : new UserError(`Cannot use ${folder}: ${messageOf(error)}.`);
    });
  try {
    if (store.damage) throw new UserError(`The database in ${folder} is damaged. Start the gateway, which mends it.`);
    return await work(store, async () => {
      if (!(await store.commit()))
        throw new UserError(`Nothing was stored: the disk of ${folder} is full or has failed.`);
    });
  } finally {
    await store.close();
    for (const name of await readdir(folder)) if (name !== CONFIG_FILE) await giveToFolderOwner(join(folder, name));
  }
}
