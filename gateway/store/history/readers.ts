import { inBackground } from '../../system/priority.js';
import type { Store } from '../store.js';
import { Thread } from '../thread.js';
import type { Reader } from './reader.js';

export function startReader(store: Store): Thread<Reader> {
  const reader = inBackground(() => new Thread<Reader>(new URL('./reader.js', import.meta.url), store.path));
  reader.onDamage = store.witness();
  return reader;
}

/** For work so long that queries must not wait behind it. */
export async function withReader<T>(store: Store, work: (reader: Thread<Reader>) => Promise<T>): Promise<T> {
  const reader = startReader(store);
  try {
    return await work(reader);
  } finally {
    await reader.call('close').catch(() => {});
    await reader.stop();
  }
}
