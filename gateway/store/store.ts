import { randomBytes } from 'node:crypto';
import { EventEmitter } from 'node:events';
import { join } from 'node:path';
import { LIMITS } from '../../schemas/limits.js';
import { messageOf, UserError } from '../../schemas/user-error.js';
import { CommitGroup } from './commit/commit-group.js';
import { RecordCache } from './commit/record-cache.js';
import type { RecordTable } from './commit/records.js';
import type { Run, Writer, WriterOptions } from './commit/writer.js';
import { DATABASE_FILE } from './file-names.js';
import { lockFolder } from './lock.js';
import type { DirtyQueues } from './queues/changes.js';
import { DiskFullError } from './recovery/damage.js';
import type { Damage } from './recovery/inspect.js';
import { newLabel } from './recovery/swap.js';
import type { Batch, NewRow, Redating, StoredRecord } from './rows.js';
import { Thread } from './thread.js';
import { upgrade } from './upgrade.js';

/** How long a write that nobody waits for is held back, so that later writes share its commit. */
const LINGER = 800;
/** An event is held back for less, since a device that resends it after a kill would fire it again. */
const EVENT_LINGER = 200;
/** The least time from one commit to the next. On a fast disk, tiny commits would otherwise take all of a core. */
const SPACING = 5;
/** With this many acknowledgements waiting, a commit starts at once, so that the disk works while more is read. */
const MANY_ACKS = 500;
const AT_ONCE = -Infinity;
const RETRY = 1_000;
/** A commit that takes this long counts as a failure until it ends. */
const STALL = 3_000;
/** Publishers are slowed when this many rows wait. */
const CONGESTION = 5_000;
const QUEUE_CONGESTION_BYTES = 8 * 2 ** 20;

interface StoreEvents {
  /** A commit is about to start. What a listener writes is still part of it. */
  beforeCommit: [];
  committed: [rows: number, milliseconds: number];
  /** The cause while writes fail, and undefined when they work again. */
  health: [failure: string | undefined];
  dropped: [];
  /** The next commit goes into a new database. The damaged file is kept, with `label` added to its name. */
  damaged: [damage: Damage & { label: string }];
  rebuilt: [];
}

interface Contents {
  readonly records: readonly StoredRecord[];
  readonly lastSeq: number;
  readonly damage?: Damage;
}

const startWriter = (options: WriterOptions) =>
  new Thread<Writer>(new URL('./commit/writer.js', import.meta.url), options);

/**
 * The gateway's one database. Writes return at once and are committed in groups, each whole or not at all.
 * Its timers use real time, not the gateway's clock, so that commits go on in a test that has stopped that clock.
 */
export class Store extends EventEmitter<StoreEvents> {
  readonly path: string;
  /** Names this start of the gateway. It is random, since a counter could repeat after a power cut or a restore. */
  readonly run = randomBytes(6).toString('hex');
  /** Counts writes. A caller compares it before and after its work, to learn whether it must wait for a commit. */
  version = 0;
  lastSeq: number;
  /** The highest row that is on disk. */
  storedSeq: number;
  /** Set from when damage is found until a new database is in place. */
  damage: StoreEvents['damaged'][0] | undefined;
  /**
   * Whether so many rows wait for the disk that new ones are dropped. Nothing may be acknowledged then. It changes only
   * between turns, so that a report's rows are kept or dropped together.
   */
  isFull = false;
  readonly #cache: RecordCache;
  readonly #firstSeq: number;
  #rebuilds = 0;
  #open = new CommitGroup();
  #writing: CommitGroup | undefined;
  #failure: string | undefined;
  /** When the latest commit began. It starts finite, since a time computed from it must not equal `AT_ONCE`. */
  #startedAt = -SPACING;
  #timer: { readonly due: number; readonly timeout?: NodeJS.Timeout } | undefined;
  #closed = false;

  /** `report` is given the progress of an upgrade from an earlier format. */
  static async open(options: WriterOptions, report = (_message: string) => {}): Promise<Store> {
    const writer = startWriter(options);
    let lock: { close(): void } | undefined;
    try {
      lock = lockFolder(options.folder);
      const salvaged = await writer.call('inspect');
      const steps = { migrate: () => writer.call('migrate'), changePageSize: () => writer.call('changePageSize') };
      if (!salvaged) await upgrade(options.folder, steps, report);
      return new Store(options, lock, writer, salvaged ?? (await writer.call('load')));
    } catch (error) {
      await writer.close();
      lock?.close();
      if (error instanceof UserError) throw error;
      throw new UserError(`The data folder ${options.folder} cannot be used: ${messageOf(error)}. Is it writable?`);
    }
  }

  private constructor(
    private readonly options: WriterOptions,
    private readonly lock: { close(): void },
    public writer: Thread<Writer>,
    { records, lastSeq, damage }: Contents,
  ) {
    super();
    this.path = join(options.folder, DATABASE_FILE);
    this.lastSeq = this.storedSeq = lastSeq;
    this.#firstSeq = lastSeq + 1;
    this.#cache = new RecordCache(records);
    if (damage) this.#markDamaged(damage);
    this.#watchWriter();
  }

  get isHealthy(): boolean {
    return this.#failure === undefined;
  }

  /** Whether publishers should be slowed down. With a failed disk they are not, since motion must still flow. */
  get isCongested(): boolean {
    const { rows, queues } = this.#open;
    return (rows.length >= CONGESTION || queues.bytes >= QUEUE_CONGESTION_BYTES) && this.isHealthy;
  }

  table<T>(kind: string): RecordTable<T> {
    return {
      load: () => this.#cache.load(kind),
      put: (key, value) => this.#put(kind, key, value),
      putLazily: (key, value) => this.#open.records.set(kind, key, value),
      putOrFail: (key, value) => this.#putOrFail(kind, key, value),
      delete: (key) => this.#put(kind, key, undefined),
    };
  }

  /** Gives the next commit's changes to sessions' queues, for the caller to add to at once. */
  changeQueues(): DirtyQueues {
    this.#touch();
    return this.#open.queues;
  }

  /** The changes to queues that may not be on disk yet, oldest first. */
  get unstoredQueues(): DirtyQueues[] {
    return [this.#writing ?? [], this.#open].flat().map(({ queues }) => queues);
  }

  /** The row's `seq` must be `lastSeq + 1`. */
  append(row: NewRow): void {
    this.lastSeq = row[0];
    if (this.isFull) this.emit('dropped');
    else this.#open.rows.push(row);
    if (!this.isFull && this.#unstoredRows === LIMITS.unstoredRows) queueMicrotask(() => this.#judgeRoom());
    this.#touch();
    if (row[5] !== null || this.#open.hasEvent) return;
    this.#open.hasEvent = true;
    this.#schedule();
  }

  /** Moves the dates of stored rows, by default up to the newest, and their roll-ups with them. */
  redate(redating: Omit<Redating, 'id' | 'toSeq'> & { toSeq?: number }): void {
    this.#open.redatings.push({
      ...redating,
      toSeq: redating.toSeq ?? this.lastSeq,
      id: `${this.run}-${this.version}`,
    });
    this.#touch();
  }

  /** Calls back when all writes so far are on disk, however long that takes, or with false if some were dropped. */
  whenStored(call: (stored: boolean) => void): void {
    const group = this.#latest();
    if (this.isFull || (group?.onStored.length ?? 0) >= LIMITS.unstoredRows) call(false);
    else if (!group) call(true);
    else group.onStored.push(call);
    this.#schedule();
  }

  /**
   * Says whether all writes so far reach the disk at the next attempt. Those that do not are still tried again.
   * With `mayLinger` that attempt is held back as it is for an event.
   */
  commit({ mayLinger = false } = {}): Promise<boolean> {
    const group = this.#latest();
    const stalled = this.#writing && !this.isHealthy && performance.now() - this.#startedAt >= STALL;
    if (!group || stalled || this.#closed) return Promise.resolve(!group);
    return new Promise((resolve) => {
      group.onAttempt.push(resolve);
      group.isHurried ||= !mayLinger;
      this.#schedule();
    });
  }

  /** Gives a function that reports damage in the present file, and does nothing once that file has been replaced. */
  damageReporter(): (cause: string) => void {
    const rebuilds = this.#rebuilds;
    return (cause) => {
      if (rebuilds === this.#rebuilds) this.#markDamaged({ cause, source: 'memory' });
    };
  }

  async close(): Promise<void> {
    if (this.#open.records.kinds.size > 0) this.#touch();
    const stored = await this.commit();
    this.#closed = true;
    clearTimeout(this.#timer?.timeout);
    // A thread that is stuck in a write can be neither asked nor stopped.
    if (!stored && this.#writing) return;
    await this.writer.close();
    this.lock.close();
  }

  /** A commit that stalls may still reach the disk, so a probe that may be lost without harm goes first. */
  async #putOrFail(kind: string, key: string, value: unknown): Promise<boolean> {
    this.#probe();
    if (!(await this.commit())) return false;
    this.#put(kind, key, value);
    return new Promise((resolve) => {
      this.#open.onStored.push(resolve);
      this.#open.onDiskFull.push(() => {
        this.#put(kind, key, undefined);
        resolve(false);
      });
      this.#schedule();
    });
  }

  /** Makes the next commit write to the disk. */
  #probe(): void {
    this.#put('probe', '', `${this.run}-${this.version}`);
  }

  #put(kind: string, key: string, value: unknown): void {
    this.#open.records.set(kind, key, value);
    this.#touch();
  }

  #watchWriter(): void {
    this.writer.onDamage = (cause) => this.#markDamaged({ cause, source: 'memory' });
    // The next commit starts a new thread. Feeds and pruning need it too, so a commit is made due.
    this.writer.onEnd = () => this.#probe();
  }

  #markDamaged(damage: Damage): void {
    if (this.damage) return;
    this.damage = { ...damage, label: newLabel('damaged') };
    this.emit('damaged', this.damage);
  }

  async #send(batch: Batch): Promise<void> {
    if (this.writer.hasEnded) {
      this.writer = startWriter(this.options);
      this.#watchWriter();
    }
    const run: Run = [this.run, this.#firstSeq];
    if (!this.damage) return this.writer.call('write', run, { ...batch, rows: JSON.stringify(batch.rows) });
    await this.writer.call('rebuild', run, {
      batch: { ...batch, records: [...this.#cache.encode(), ...batch.records] },
      storedSeq: this.storedSeq,
      keepMessages: this.damage.source !== 'copy',
      label: this.damage.label,
    });
    this.damage = undefined;
    this.#rebuilds++;
    this.emit('rebuilt');
  }

  get #unstoredRows(): number {
    return this.#open.rows.length + (this.#writing?.rows.length ?? 0);
  }

  #judgeRoom(): void {
    this.isFull = this.#unstoredRows >= LIMITS.unstoredRows;
  }

  #latest(): CommitGroup | undefined {
    return this.#open.isEmpty ? this.#writing : this.#open;
  }

  #touch(): void {
    this.version++;
    this.#open.isEmpty = false;
    if (!this.#timer) this.#schedule();
  }

  #schedule(): void {
    if (this.#writing || this.#open.isEmpty || this.#closed) return;
    const due = this.#dueAt();
    if (this.#timer && this.#timer.due <= due) return;
    clearTimeout(this.#timer?.timeout);
    const write = () => void this.#write();
    // A timer would be too late, since Node reads every busy connection before it runs timers.
    if (due === AT_ONCE) queueMicrotask(write);
    this.#timer = {
      due,
      timeout: due === AT_ONCE ? undefined : setTimeout(write, Math.max(0, due - performance.now())),
    };
  }

  #dueAt(): number {
    const { onStored, onAttempt, hasEvent, isHurried } = this.#open;
    if (this.isHealthy && onStored.length >= MANY_ACKS) return AT_ONCE;
    if (isHurried || (this.isHealthy && onStored.length > 0)) return this.#startedAt + SPACING;
    const linger = hasEvent || onAttempt.length > 0 ? EVENT_LINGER : LINGER;
    return performance.now() + (this.isHealthy ? linger : RETRY);
  }

  async #write(): Promise<void> {
    this.emit('beforeCommit');
    const [group, seq] = [this.#open, this.lastSeq];
    [this.#writing, this.#open, this.#timer] = [group, new CommitGroup(), undefined];
    this.#startedAt = performance.now();
    const why = this.damage ? 'a new database is being made' : `the disk has not answered for ${STALL / 1000} seconds`;
    const stall = setTimeout(() => this.#fail(why, group), STALL);
    const batch = {
      records: group.records.encode(),
      rows: group.rows,
      redatings: group.redatings,
      queues: group.queues.encode(),
    };
    this.#cache.apply(group.records);
    const failure = await this.#send(batch).catch((error: Error) => error);
    clearTimeout(stall);
    this.#writing = undefined;

    if (failure === undefined) {
      this.storedSeq = seq;
      this.#judgeRoom();
      this.#setFailure(undefined);
      for (const call of group.onStored) call(true);
      group.endAttempt(true);
      this.emit('committed', group.rows.length, performance.now() - this.#startedAt);
    } else {
      const refused = failure instanceof DiskFullError ? group.onDiskFull : [];
      group.merge(this.#open);
      this.#open = group;
      this.#fail(messageOf(failure), group);
      for (const call of refused) call();
    }
    this.#schedule();
  }

  #fail(failure: string, group: CommitGroup): void {
    this.#setFailure(failure);
    group.endAttempt(false);
    this.#open.endAttempt(false);
  }

  #setFailure(failure: string | undefined): void {
    if (failure === this.#failure) return;
    this.#failure = failure;
    this.emit('health', failure);
  }
}
