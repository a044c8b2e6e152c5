import { inBackground } from '../../system/priority.js';
import type { Store } from '../store.js';
import { Thread } from '../thread.js';
import type { Reader } from './reader.js';

export function startReader(store: Store): Thread<Reader> {
  const reader = inBackground(() => new Thread<Reader>(new URL('./reader.js', import.meta.url), store.path));
  reader.onDamage = store.damageReporter();
  return reader;
}

/** Runs long work, such as a backup, on a reader thread of its own, so that no query waits behind it. */
export async function withReader<T>(store: Store, work: (reader: Thread<Reader>) => Promise<T>): Promise<T> {
  const reader = startReader(store);
  return work(reader).finally(() => reader.close());
}
