// Resets the admin's password. Whoever can write to the data folder has every secret, so a file there is proof enough.
import { unwatchFile, watchFile } from 'node:fs';
import { readFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { ADMIN_RESET_FILE } from '../store/file-names.js';
import type { Store } from '../store/store.js';
import type { Logger } from '../system/log.js';
import type { Accounts } from './accounts.js';
import { isGenerated } from './passwords.js';

interface Parts {
  readonly accounts: Accounts;
  readonly store: Store;
  readonly log: Logger;
}

/** Gives `admin` the hash in the reset file whenever that appears, and deletes it. Gives a function that stops it. */
export async function watchForAdminReset(folder: string, { accounts, store, log }: Parts): Promise<() => void> {
  const path = join(folder, ADMIN_RESET_FILE);
  async function reset(): Promise<void> {
    const hash = await readFile(path, 'utf8').catch(() => '');
    if (!isGenerated(hash)) return;
    accounts.put({ name: 'admin', role: 'admin', hash });
    log.warn('The admin account was given a new password from this machine.');
    store.whenStored((stored) => stored && rm(path).catch(() => {}));
  }
  const check = () => reset().catch((err) => log.error({ err }, 'The admin account could not be reset.'));
  // The file is polled, since a watch on the folder would wake at every commit.
  watchFile(path, { interval: 1_000, persistent: false }, check);
  await check();
  return () => unwatchFile(path, check);
}
