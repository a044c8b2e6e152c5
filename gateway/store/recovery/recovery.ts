import type { Problems } from '../../health/problems.js';
import { DATABASE_FILE } from '../file-names.js';
import { withReader } from '../history/readers.js';
import type { Store } from '../store.js';
import type { Damage } from './inspect.js';

interface Notice {
  readonly reason: string;
  /** In steady time. */
  readonly until: number;
}

const SHOWN_FOR = 7 * 86_400_000;
/** The checks are timed in real time, as commits are. */
const FIRST_CHECK = 300_000;
const CHECK_PERIOD = 7 * 86_400_000;

const OUTCOMES: Readonly<Record<Damage['source'], string>> = {
  memory: 'Settings, accounts and pairings are unharmed. Some history may be missing.',
  database: 'Settings, accounts and pairings are unharmed. Some history may be missing.',
  copy: 'The last good copy of settings, accounts and pairings was loaded. History and the latest changes may be missing.',
  nowhere: 'There is no good copy, so the gateway has begun afresh. Use "motegate restore" if you have a backup.',
};

/** Checks the whole file now and then, and raises a problem for any damage. Gives a function that stops it. */
export function watchForDamage(store: Store, problems: Problems, steady: () => number): () => void {
  // The notice is stored, since a site with poor power restarts many times before anyone reads it.
  const notices = store.table<Notice>('notice');
  const show = ({ reason, until }: Notice) => problems.raise('store_damaged', reason, { lasts: until - steady() });
  const report = ({ cause, source, label }: Damage & { label: string }) => {
    const reason = `The database was damaged (${cause}) and is set aside as ${DATABASE_FILE}.${label}. ${OUTCOMES[source]} Check the disk.`;
    const notice = { reason, until: steady() + SHOWN_FOR };
    notices.put('damage', notice);
    show(notice);
  };
  const earlier = notices.load().get('damage');
  if (store.damage) report(store.damage);
  else if (earlier && earlier.until > steady()) show(earlier);
  store.on('damaged', report);

  async function check(): Promise<void> {
    timer = setTimeout(check, CHECK_PERIOD);
    // The reader reports damage to the store, and commits report any other fault of the disk.
    await withReader(store, (reader) => reader.call('check')).catch(() => {});
  }
  let timer = setTimeout(check, FIRST_CHECK);
  return () => {
    clearTimeout(timer);
    store.off('damaged', report);
  };
}
