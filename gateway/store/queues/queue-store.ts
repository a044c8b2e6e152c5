import { LIMITS } from '../../../schemas/limits.js';
import type { RecordTable } from '../commit/records.js';
import type { Store } from '../store.js';
import { Thread } from '../thread.js';
import type { QueueRow, Span } from './changes.js';
import type { QueueReader } from './reader.js';
import { WHOLE_QUEUE } from './table.js';

/** All that is loaded of a queue at the start. Its messages stay on disk until its client returns. */
export interface QueueRecord {
  readonly number: number;
  /** The messages from `head` up to `tail` have not been sent yet. */
  readonly head: number;
  readonly tail: number;
  readonly inFlight: readonly (readonly [
    id: number,
    position: number,
    bytes: number,
    qos: number,
    released: boolean,
  ])[];
}

/** The reader thread ends when it has had nothing to do for this long. */
const IDLE = 10_000;

/** The stored messages of all persistent sessions. Changes join the store's next commit, and reads see them at once. */
export class QueueStore {
  /** The queues' records, by session. */
  readonly records: RecordTable<QueueRecord>;
  readonly #numbers = new Set<number>();
  #reader: Thread<QueueReader> | undefined;
  #idle: NodeJS.Timeout | undefined;

  constructor(private readonly store: Store) {
    this.records = store.table('queue');
  }

  load(): Map<string, QueueRecord> {
    const records = this.records.load();
    for (const { number } of records.values()) this.#numbers.add(number);
    return records;
  }

  /** Gives the number of a new, empty queue. Numbers are used again, since a row's id has room for only 16,383. */
  create(): number {
    let number = 1;
    while (this.#numbers.has(number)) number++;
    this.#numbers.add(number);
    return number;
  }

  delete(queue: number): void {
    this.remove(queue, WHOLE_QUEUE);
    this.#numbers.delete(queue);
  }

  /** Gives false, and keeps nothing, if too much is waiting for a failed disk. */
  add(queue: number, row: QueueRow): boolean {
    const changes = this.store.changeQueues();
    if (changes.bytes >= LIMITS.queuedBytes) return false;
    changes.add(queue, row);
    return true;
  }

  remove(queue: number, span: Span): void {
    this.store.changeQueues().remove(queue, span);
  }

  /** Gives the rows that begin within a span, in order. */
  async read(queue: number, span: Span): Promise<QueueRow[]> {
    const unstored = this.store.unstoredQueues.map((changes) => changes.within(queue, span));
    // If the span's first row still waits for its commit, so do all later ones.
    const isAllUnstored = unstored.some(({ added }) => added[0]?.[0] === span[0]);
    let rows = isAllUnstored ? [] : await this.#readStored(queue, span);
    for (const { removed, added } of unstored) {
      rows = rows
        .filter(([position]) => !removed.some(([from, to]) => position >= from && position < to))
        .concat(added);
    }
    // A row whose commit ended during the read is there twice.
    return [...new Map(rows)].sort(([a], [b]) => a - b);
  }

  /** Ends the reader thread. It is not waited for, since it may be stuck in a read. */
  stop(): void {
    clearTimeout(this.#idle);
    void this.#reader?.close();
    this.#reader = undefined;
  }

  async #readStored(queue: number, span: Span): Promise<QueueRow[]> {
    if (this.store.damage) throw new Error('The database is being rebuilt.');
    this.#reader ??= new Thread<QueueReader>(new URL('./reader.js', import.meta.url), this.store.path);
    const reader = this.#reader;
    reader.onDamage = this.store.damageReporter();
    clearTimeout(this.#idle);
    try {
      return await reader.call('read', queue, span);
    } catch (error) {
      // The thread itself may have died, so the next read gets a new one.
      if (this.#reader === reader) this.stop();
      throw error;
    } finally {
      if (this.#reader === reader && reader.openCalls === 0) this.#idle = setTimeout(() => this.stop(), IDLE);
    }
  }
}
