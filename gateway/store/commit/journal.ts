import type { EventFields } from '../../../schemas/payloads.js';
import type { Scalar } from '../../../schemas/properties.js';
import type { Ref } from '../../../schemas/topics.js';
import type { EventEntry, JournalEntry, Redating } from '../rows.js';
import type { Store } from '../store.js';
import type { RecordTable } from './records.js';

/** A feed's place in the journal. It outlives a restart. */
export interface Cursor {
  /** The last row that has been delivered. */
  readonly position: number;
  /** How many rows lie after it. */
  readonly backlog: number;
  /** `read` gives everything up to this row. */
  readonly readable: number;
  /** The date is in doubt, and new rows are held back until their dates can be put right. */
  readonly isWaiting: boolean;
  /** Keeps rows up to `seq` from being re-dated. A feed calls it when it sends an event that it did not `read`. */
  fixDate(seq: number): void;
  /** Gives stored rows after `afterSeq`, or none while their dates are in doubt. Their dates never change again. */
  read(afterSeq: number, limit: number): Promise<JournalEntry[]>;
  advance(seq: number): void;
}

/** A place in the journal for a feed that wants only a few rare events, and cannot wait for their dates to be sure. */
export interface EventCursor {
  /** How many rows it has yet to look through. */
  readonly backlog: number;
  /** Looks through up to `limit` stored events. `upTo` is the last row that it has seen. */
  read(limit: number): Promise<{ events: EventEntry[]; upTo: number; hasMore: boolean }>;
  advance(seq: number): void;
  remove(): void;
}

/** Every reading and event, in order. It is the embedded history and the feeds' outbox at once. */
export class Journal {
  readonly #table: RecordTable<number>;
  readonly #stored: ReadonlyMap<string, number>;
  readonly #cursors = new Set<Pick<Cursor, 'position'>>();
  /** The newest row of each event that this run has fired, by the event's name. */
  readonly #lastSeqOf = new Map<string, number>();
  /** The date of the newest reading that was taken with a clock that seemed right. */
  newestAt = 0;
  /** While the date is in doubt, feeds get no row after this one. */
  heldAfter: number | undefined;
  #handedOut = 0;
  /** No event is later than this row. */
  #lastEventSeq: number;
  #redatings = { begun: 0, stored: 0 };

  constructor(private readonly store: Store) {
    this.#table = store.table('cursor');
    this.#stored = this.#table.load();
    this.#lastEventSeq = store.lastSeq;
  }

  /** The highest row that every running feed has delivered. */
  get sentSeq(): number {
    return Math.min(this.store.lastSeq, ...[...this.#cursors].map(({ position }) => position));
  }

  addReading(
    { kind, id }: Ref,
    zone: string | null,
    property: string,
    quantity: string,
    value: Scalar,
    at: number,
  ): void {
    if (at > this.newestAt) this.newestAt = at;
    this.store.append([this.store.lastSeq + 1, Math.round(at), kind, id, property, quantity, zone, value]);
  }

  /** Gives the event's id. The id includes the run, since after a power cut a lost row's number is used again. */
  addEvent(thing: Ref, zone: string | null, name: string, fields: EventFields, at: number): string {
    const seq = this.store.lastSeq + 1;
    const id = `${this.store.run}-${seq}`;
    this.#lastEventSeq = seq;
    this.#lastSeqOf.set(name, seq);
    this.store.append([seq, Math.round(at), thing.kind, thing.id, name, null, zone, { id, ...fields }]);
    return id;
  }

  /** A new feed starts at the oldest row that is still kept, or with `fromNow` after the newest. */
  cursor(name: string, { eventsOnly = false, fromNow = false } = {}): Cursor {
    const { store } = this;
    let position = this.#stored.get(name) ?? (fromNow ? store.lastSeq : 0);
    this.#table.put(name, position);
    const [readable, isWaiting] = [() => this.#readable(), () => this.heldAfter !== undefined];
    const cursor: Cursor = {
      get position() {
        return position;
      },
      get backlog() {
        return store.lastSeq - position;
      },
      get readable() {
        return readable();
      },
      get isWaiting() {
        return isWaiting();
      },
      fixDate: (seq) => {
        this.#handedOut = Math.max(this.#handedOut, seq);
      },
      read: (afterSeq, limit) => this.#read(afterSeq, limit, eventsOnly),
      advance: (seq) => {
        // Sending a reading again after a kill does no harm, so only passing an event is worth a commit of its own.
        this.#table[position < this.#lastEventSeq ? 'put' : 'putLazily'](name, seq);
        position = seq;
      },
    };
    this.#cursors.add(cursor);
    return cursor;
  }

  /** While no event of these `names` is fired, it reads nothing and starts no commit. A new one starts after the newest row. */
  eventCursor(name: string, names: readonly string[], { isNew }: { isNew: boolean }): EventCursor {
    const { store } = this;
    const openedAt = store.lastSeq;
    const place = { position: isNew ? openedAt : (this.#stored.get(name) ?? openedAt) };
    const backlog = () =>
      Math.max(place.position, openedAt, ...names.map((each) => this.#lastSeqOf.get(each) ?? 0)) - place.position;
    this.#table.put(name, place.position);
    this.#cursors.add(place);
    return {
      get backlog() {
        return backlog();
      },
      async read(limit) {
        const { storedSeq } = store;
        const mayHaveAny = backlog() > 0 && storedSeq > place.position;
        const all = mayHaveAny
          ? ((await store.writer.call('entries', place.position, limit, true)) as EventEntry[])
          : [];
        const hasMore = all.length === limit;
        const upTo = Math.max(all.at(-1)?.seq ?? place.position, hasMore ? 0 : storedSeq);
        return { events: all.filter((entry) => names.includes(entry.name)), upTo, hasMore };
      },
      advance: (seq) => {
        if (seq > place.position) this.#table[backlog() > 0 ? 'put' : 'putLazily'](name, seq);
        place.position = seq;
      },
      remove: () => {
        this.#cursors.delete(place);
        this.#table.delete(name);
      },
    };
  }

  /** Before a kill, a feed may have sent rows up to `seq` and not yet stored its cursor. Their dates must stay. */
  assumeSent(seq: number): void {
    if (this.#stored.size > 0) this.#handedOut = Math.max(seq, ...this.#stored.values());
  }

  /** Moves the dates of those rows that no feed has been given. */
  redate({ afterSeq, toSeq, by, notBefore }: Omit<Redating, 'id'>): void {
    this.store.redate({ afterSeq: Math.max(afterSeq, this.#handedOut), toSeq, by, notBefore });
    // Until the new dates are committed, reads would give the old ones, so their results are discarded.
    this.#redatings.begun++;
    this.store.whenStored(() => this.#redatings.stored++);
  }

  #readable(): number {
    if (this.#redatings.stored !== this.#redatings.begun) return 0;
    return Math.min(this.store.storedSeq, this.heldAfter ?? Infinity);
  }

  async #read(afterSeq: number, limit: number, eventsOnly: boolean): Promise<JournalEntry[]> {
    const { stored } = this.#redatings;
    const all = await this.store.writer.call('entries', afterSeq, limit, eventsOnly);
    if (stored !== this.#redatings.begun) return [];
    const { heldAfter } = this;
    const entries = heldAfter === undefined ? all : all.filter(({ seq }) => seq <= heldAfter);
    this.#handedOut = Math.max(this.#handedOut, entries.at(-1)?.seq ?? 0);
    return entries;
  }
}

export function parseEventId(id: string): { run: string; seq: number } | undefined {
  const [, run, seq] = /^([0-9a-f]+)-(\d{1,15})$/.exec(id) ?? [];
  return run && seq ? { run, seq: Number(seq) } : undefined;
}
