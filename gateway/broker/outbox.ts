import { LIMITS } from '../../schemas/limits.js';
import type { RecordTable } from '../store/commit/records.js';
import { detach, fromStored, type Message, type StoredMessage, sizeOf, type Terms, toStored } from './message.js';

export interface Parcel {
  readonly key: string;
  readonly message: Message;
  readonly terms: Terms;
  /** Set once it has been sent. */
  messageId?: number;
  /** A QoS 2 message that the client has received. Only its PUBREL is left to send. */
  released?: boolean;
}

export interface StoredParcel extends Omit<Parcel, 'key' | 'message'> {
  readonly session: string;
  readonly message: StoredMessage;
}

/** What the outboxes of one broker share. */
export interface Depot {
  readonly table: RecordTable<StoredParcel>;
  bytes: number;
  nextKey(): string;
  overflowed(session: string): void;
}

/** One session's messages that wait to be sent, or to be acknowledged. */
export class Outbox {
  /** Whether its messages outlive a restart. */
  durable = false;
  readonly inFlight = new Map<number, Parcel>();
  #waiting: (Parcel | undefined)[] = [];
  #head = 0;
  #bytes = 0;
  #lastId = 0;

  constructor(
    private readonly session: string,
    private readonly depot: Depot,
  ) {}

  get next(): Parcel | undefined {
    return this.#waiting[this.#head];
  }

  restore(key: string, { message, terms, messageId, released }: StoredParcel): void {
    const parcel = { key, message: fromStored(message), terms, messageId, released };
    this.#weigh(parcel, 1);
    if (messageId === undefined) this.#waiting.push(parcel);
    else this.inFlight.set(messageId, parcel);
  }

  /** Past a limit the oldest go, since the newest matter most. */
  add(message: Message, terms: Terms): void {
    const parcel = { key: this.depot.nextKey(), message: detach(message), terms };
    this.#waiting.push(parcel);
    this.#weigh(parcel, 1);
    this.#save(parcel);
    while (this.next && this.#isOverfull()) {
      this.discard(this.#shift());
      this.depot.overflowed(this.session);
    }
  }

  /** Takes the next one out to be sent. Above QoS 0 it gets an id and is kept until it is acknowledged. */
  dispatch(): Parcel {
    const parcel = this.#shift();
    if (parcel.terms.qos === 0) {
      this.discard(parcel);
      return parcel;
    }
    do this.#lastId = (this.#lastId % 65_535) + 1;
    while (this.inFlight.has(this.#lastId));
    parcel.messageId = this.#lastId;
    this.inFlight.set(this.#lastId, parcel);
    this.#save(parcel);
    return parcel;
  }

  release(messageId: number): void {
    const parcel = this.inFlight.get(messageId);
    if (!parcel) return;
    parcel.released = true;
    this.#save(parcel);
  }

  acknowledge(messageId: number): void {
    const parcel = this.inFlight.get(messageId);
    if (parcel) this.discard(parcel);
  }

  /** Drops the waiting messages that `keep` does not want. */
  sift(keep: (parcel: Parcel) => boolean): void {
    const all = this.#waiting.filter((parcel) => parcel !== undefined);
    [this.#waiting, this.#head] = [[], 0];
    for (const parcel of all) {
      if (keep(parcel)) this.#waiting.push(parcel);
      else this.discard(parcel);
    }
  }

  clear(): void {
    this.sift(() => false);
    for (const parcel of this.inFlight.values()) this.discard(parcel);
  }

  discard(parcel: Parcel): void {
    if (parcel.messageId !== undefined) this.inFlight.delete(parcel.messageId);
    this.#weigh(parcel, -1);
    if (this.durable && parcel.terms.qos > 0) this.depot.table.delete(parcel.key);
  }

  #shift(): Parcel {
    const parcel = this.#waiting[this.#head] as Parcel;
    this.#waiting[this.#head++] = undefined;
    if (this.#head * 2 >= this.#waiting.length) [this.#waiting, this.#head] = [this.#waiting.slice(this.#head), 0];
    return parcel;
  }

  #isOverfull(): boolean {
    const crowded = this.depot.bytes > LIMITS.queuedBytes && this.#bytes > LIMITS.queuedBytes / LIMITS.storedSessions;
    const count = this.#waiting.length - this.#head;
    return crowded || count > LIMITS.queuedMessagesPerSession || this.#bytes > LIMITS.queuedBytesPerSession;
  }

  #weigh({ message }: Parcel, sign: 1 | -1): void {
    const bytes = sign * sizeOf(message);
    this.#bytes += bytes;
    this.depot.bytes += bytes;
  }

  #save({ key, message, terms, messageId, released }: Parcel): void {
    if (!this.durable || terms.qos === 0) return;
    this.depot.table.put(key, { session: this.session, message: toStored(message), terms, messageId, released });
  }
}
