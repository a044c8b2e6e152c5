import { type FileHandle, open, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Failure } from '../../../schemas/payloads.js';
import { messageOf } from '../../../schemas/user-error.js';
import { freeBytes } from '../durable-file.js';
import { OUTGOING_FILE } from '../file-names.js';
import { withReader } from '../history/readers.js';
import { retryAfterRebuild } from '../recovery/damage.js';
import type { Store } from '../store.js';

export interface Backup {
  readonly bytes: number;
  /** The file is already unlinked, and takes up disk space until it is closed. */
  readonly file: FileHandle;
}

/** A backup must leave this much of the disk to the commits. */
const SPARE_BYTES = 16 * 2 ** 20;

/** Makes backups, one at a time and on a thread of their own. */
export class Backups {
  #busy = false;

  constructor(private readonly store: Store) {}

  async make(): Promise<Backup | Failure> {
    if (this.#busy) return { code: 'limit', reason: 'Another backup is being made. Try again when it is done.' };
    const path = join(dirname(this.store.path), OUTGOING_FILE);
    this.#busy = true;
    try {
      return await retryAfterRebuild(() => this.#make(path));
    } catch (error) {
      return { code: 'storage', reason: `The backup could not be made: ${messageOf(error)}.` };
    } finally {
      // An unlinked file is freed when it is closed, so no copy is left behind however the download ends.
      await rm(path, { force: true }).catch(() => {});
      this.#busy = false;
    }
  }

  async #make(path: string): Promise<Backup> {
    const { store } = this;
    // The backup must hold all that was confirmed. If this commit fails, a backup of the rest is still worth having.
    await store.commit();
    const sizes = [store.path, `${store.path}-wal`].map((file) =>
      stat(file).then(
        ({ size }) => size,
        () => 0,
      ),
    );
    const needed = (await Promise.all(sizes)).reduce((sum, size) => sum + size, SPARE_BYTES);
    if (freeBytes(dirname(path)) < needed)
      throw new Error(`the gateway's disk needs ${Math.ceil(needed / 1e6)} MB free for it`);
    await withReader(store, (reader) => reader.call('backup', path));
    const { size } = await stat(path);
    return { bytes: size, file: await open(path) };
  }
}
