// What is kept on disk for each receiver. A restore drops all of it, so that a backup replays nothing.
import type { EventCursor, Journal } from '../../store/commit/journal.js';
import type { RecordTable } from '../../store/commit/records.js';
import type { Store } from '../../store/store.js';
import type { Bursts, Queued } from './gather.js';
import type { Episode } from './planner.js';
import { NOTIFIED_EVENTS } from './sources.js';

interface Progress {
  readonly bursts: Bursts;
  /** So many of the oldest notifications have been tried as one message, and stay one, so that it keeps its id. */
  readonly gathered: number;
  readonly deliveredAt?: number;
}

/** One receiver's records of one kind, as a map whose changes are stored. */
class StoredMap<T> extends Map<string, T> {
  constructor(
    private readonly table: RecordTable<T>,
    private readonly prefix: string,
    stored: Iterable<[string, T]>,
  ) {
    super();
    for (const [key, value] of stored) if (key.startsWith(prefix)) super.set(key.slice(prefix.length), value);
  }

  override set(key: string, value: T): this {
    this.table.put(this.prefix + key, value);
    return super.set(key, value);
  }

  override delete(key: string): boolean {
    this.table.delete(this.prefix + key);
    return super.delete(key);
  }

  override clear(): void {
    for (const key of this.keys()) this.delete(key);
  }
}

/** Changes that are made in one turn share a commit, so the cursor never passes an event whose notification is lost. */
export class ReceiverState {
  readonly cursor: EventCursor;
  readonly episodes: Map<string, Episode>;
  /** The notifications that it has yet to take, oldest first, by id. */
  readonly outbox: Map<string, Queued>;
  /** Why the last attempt failed, if it did. */
  failure: string | undefined;
  #progress: Progress = { bursts: {}, gathered: 0 };
  readonly #table: RecordTable<Progress>;

  /** Gives the state of each receiver that the last run had. */
  static load(store: Pick<Store, 'table'>, journal: Journal): Map<string, ReceiverState> {
    const stored = [...store.table<Progress>('notify_progress').load()];
    return new Map(stored.map(([name, progress]) => [name, new ReceiverState(name, store, journal, progress)]));
  }

  /** Without `stored` the receiver is new, and starts after the journal's newest row. */
  constructor(
    private readonly name: string,
    store: Pick<Store, 'table'>,
    journal: Journal,
    stored?: Progress,
  ) {
    const mapOf = <T>(table: RecordTable<T>) => new StoredMap(table, `${name}/`, stored ? table.load() : []);
    this.cursor = journal.eventCursor(`notify/${name}`, NOTIFIED_EVENTS, { isNew: !stored });
    this.episodes = mapOf(store.table<Episode>('notify_episode'));
    this.outbox = mapOf(store.table<Queued>('notify_outbox'));
    this.#table = store.table('notify_progress');
    this.update(stored ?? {});
  }

  get progress(): Progress {
    return this.#progress;
  }

  update(changes: Partial<Progress>): void {
    this.#progress = { ...this.#progress, ...changes };
    this.#table.put(this.name, this.#progress);
  }

  remove(): void {
    this.cursor.remove();
    this.episodes.clear();
    this.outbox.clear();
    this.#table.delete(this.name);
  }
}
