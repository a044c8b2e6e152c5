import { LIMITS } from '../../schemas/limits.js';
import type { Span } from '../store/queues/changes.js';
import type { QueueRecord, QueueStore } from '../store/queues/queue-store.js';

/** Where a message lies in its stored queue. One that is not stored takes no bytes. */
export interface Place {
  readonly position: number;
  bytes: number;
}

/** A message that has been sent and not yet acknowledged. */
export interface InFlight extends Place {
  readonly qos: number;
  /** The client has answered a QoS 2 message with PUBREC, so only the PUBREL is left to send. */
  released: boolean;
}

/** What all sessions' queues share. */
export interface QueueTotals {
  readonly store: QueueStore;
  storedBytes: number;
  memoryBytes: number;
  /** The size of the latest stored message, from which the number of those that are dropped unread is estimated. */
  typicalBytes: number;
  overflowed(session: string, messages: number): void;
}

/** The disk's side of one session's queue: which positions wait, which are in flight, and how many bytes that takes. */
export class StoredQueue {
  /** The messages from `head` up to `tail` have not been sent yet. */
  head = 0;
  tail = 0;
  /** By packet id. */
  readonly inFlight = new Map<number, InFlight>();
  #number: number | undefined;
  #inFlightBytes = 0;
  #countedBytes = 0;

  constructor(
    private readonly session: string,
    private readonly totals: QueueTotals,
    record?: QueueRecord,
  ) {
    if (!record) return;
    [this.#number, this.head, this.tail] = [record.number, record.head, record.tail];
    for (const [id, position, bytes, qos, released] of record.inFlight) {
      this.inFlight.set(id, { position, bytes, qos, released });
      this.#inFlightBytes += bytes;
    }
    this.#count();
  }

  get bytes(): number {
    return this.tail - this.head + this.#inFlightBytes;
  }

  /** Past the limit the oldest messages are dropped, since the newest matter most. */
  append(json: string): Place {
    const { store } = this.totals;
    this.#number ??= store.create();
    const place = { position: this.tail, bytes: Buffer.byteLength(json) };
    if (!store.add(this.#number, [place.position, json])) {
      this.totals.overflowed(this.session, 1);
      return { ...place, bytes: 0 };
    }
    this.tail += place.bytes;
    this.totals.typicalBytes = place.bytes;
    this.#save();
    const dropped = this.dropOldest(this.bytes - LIMITS.storedBytesPerSession);
    if (dropped > 0) this.totals.overflowed(this.session, dropped);
    return place;
  }

  read(span: Span) {
    return this.totals.store.read(this.#number ?? 0, span);
  }

  /** Notes that nothing before this position waits any more. */
  advance(head: number): void {
    if (head <= this.head) return;
    this.head = head;
    this.#save();
  }

  markSent(id: number, { position, bytes }: Place, qos: number): void {
    this.inFlight.set(id, { position, bytes, qos, released: false });
    this.#inFlightBytes += bytes;
    this.#save();
  }

  /** A released message is never sent again, so its row can go. */
  release(id: number): void {
    const sent = this.inFlight.get(id);
    if (!sent) return;
    sent.released = true;
    this.#removeInFlight(sent);
    this.#save();
  }

  acknowledge(id: number): void {
    const sent = this.inFlight.get(id);
    if (!sent) return;
    this.inFlight.delete(id);
    this.#removeInFlight(sent);
    this.#save();
  }

  remove({ position, bytes }: Place): void {
    if (this.#number && bytes > 0) this.totals.store.remove(this.#number, [position, position + bytes]);
  }

  /** Frees this many bytes without reading them, and gives about how many messages that cost. Packet ids stay in use. */
  dropOldest(bytes: number): number {
    if (bytes <= 0) return 0;
    const [before, target] = [this.bytes, this.bytes - bytes];
    for (const sent of this.#inFlightBytes > 0 ? this.inFlight.values() : []) {
      if (this.bytes > target) this.#removeInFlight(sent);
    }
    const waiting = { position: this.head, bytes: Math.min(this.tail - this.head, Math.max(0, this.bytes - target)) };
    this.remove(waiting);
    this.head += waiting.bytes;
    this.#save();
    return Math.ceil((before - this.bytes) / this.totals.typicalBytes);
  }

  delete(): void {
    this.inFlight.clear();
    [this.head, this.#inFlightBytes] = [this.tail, 0];
    this.#save();
    if (this.#number) this.totals.store.delete(this.#number);
    this.#number = undefined;
  }

  #save(): void {
    const [number, { head, tail, inFlight }] = [this.#number, this];
    if (!number) return;
    this.#count();
    if (head === tail && inFlight.size === 0) return this.totals.store.records.delete(this.session);
    this.totals.store.records.put(this.session, {
      ...{ number, head, tail },
      // A getter lists the messages in flight once for a commit, and not once for each of them.
      get inFlight() {
        return [...inFlight].map(([id, sent]) => [id, sent.position, sent.bytes, sent.qos, sent.released] as const);
      },
    });
  }

  #removeInFlight(sent: InFlight): void {
    this.remove(sent);
    this.#inFlightBytes -= sent.bytes;
    sent.bytes = 0;
  }

  #count(): void {
    this.totals.storedBytes += this.bytes - this.#countedBytes;
    this.#countedBytes = this.bytes;
  }
}
