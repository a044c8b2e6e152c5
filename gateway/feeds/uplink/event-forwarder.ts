import type { Clock } from '../../../schemas/clock.js';
import { LIMITS } from '../../../schemas/limits.js';
import type { MeshEvent } from '../../../schemas/payloads.js';
import { thingTopic } from '../../../schemas/topics.js';
import type { Metrics } from '../../health/metrics.js';
import { type Cursor, parseEventId } from '../../store/commit/journal.js';
import type { EventEntry } from '../../store/rows.js';
import type { Delivery, OutgoingMessage } from './connection.js';

interface LiveEvent {
  readonly seq?: number;
  readonly topic: string;
  readonly payload: string;
  /** In monotonic time. */
  readonly deadline: number;
}

/** An older event must not trigger anything, and so goes under `replay/`. */
const LIVE_FOR = 5_000;
const PAGE = 250;
/** A cursor that has passed only readings, and no event, is stored at most this often, to spare the disk. */
const SAVE_EVERY = 30_000;

/**
 * Gets every event to the remote broker: under `event/` while it is live, and else from the journal under `replay/`.
 * The cursor passes only what has been acknowledged, so after a kill an event can come twice, but never not at all.
 */
export class EventForwarder {
  #live: LiveEvent[] = [];
  /** Events that have gone ahead of the cursor, in order, and whether each has been acknowledged. */
  readonly #ahead = new Map<number, boolean>();
  #page: EventEntry[] = [];
  readonly #replaying = new Set<number>();
  /** The journal has been read as far as this row. */
  #readTo: number;
  #mayBeMore = true;
  #reading: Promise<void> | undefined;
  #rewinds = 0;
  #unsaved = false;
  #savedAt = -Infinity;

  /** `canWrite` says whether an acknowledgement means that the broker has kept the message. */
  constructor(
    private readonly gatewayId: string,
    private readonly cursor: Cursor,
    private readonly clock: Clock,
    private readonly metrics: Metrics,
    private readonly canWrite: () => boolean,
  ) {
    this.#readTo = cursor.position;
  }

  /** Journal rows from the first event that waits for replay. Events that are going out live are no backlog. */
  get backlog(): number {
    const { cursor } = this;
    const waits = this.#replaying.size > 0 || this.#page.some(({ seq }) => !this.#ahead.has(seq));
    return waits || this.#mayBeMore || cursor.isWaiting ? cursor.position + cursor.backlog - this.#position : 0;
  }

  /** Offers an event as it fires. One that is not taken is found in the journal later. */
  offer(topic: string, payload: string): void {
    const { clock, cursor } = this;
    const { id, at } = JSON.parse(payload) as MeshEvent;
    const [seq = 0, left] = [parseEventId(id)?.seq, LIVE_FOR - Math.max(0, clock.wall() - Date.parse(at))];
    if (cursor.isWaiting || this.#live.length >= LIMITS.uplinkLiveEvents) return;
    // At the limit the oldest sent event is forgotten, which only means that it is replayed as well.
    if (this.#ahead.size >= LIMITS.uplinkRememberedEvents) this.#ahead.delete(this.#ahead.keys().next().value ?? 0);
    cursor.fixDate(seq);
    this.#ahead.set(seq, false);
    this.#live.push({ seq, topic, payload, deadline: clock.monotonic() + left });
  }

  /** Offers a message that has no row in the journal, such as a press's `state/action`. It goes live or never. */
  offerTransient(topic: string, payload: string): void {
    const deadline = this.clock.monotonic() + LIVE_FOR;
    if (this.#live.length < LIMITS.uplinkLiveEvents) this.#live.push({ topic, payload, deadline });
  }

  /** An event goes live only if twice the `lag` is left of its time, or a slow connection would be reset often. */
  nextLive(lag: number): OutgoingMessage | undefined {
    for (let next = this.#live.shift(); next; next = this.#live.shift()) {
      const { seq = 0, ...message } = next;
      if (this.clock.monotonic() + 2 * lag < message.deadline) {
        return { ...message, retain: false, settle: (delivery) => seq > 0 && this.#settleLive(seq, delivery) };
      }
      this.#ahead.delete(seq);
    }
    return undefined;
  }

  nextReplay = (): OutgoingMessage | undefined => {
    this.#skipDelivered();
    const [entry] = this.#page;
    // An event that is in flight under `event/` is waited for, since its acknowledgement makes a replay needless.
    if (!entry || this.#ahead.has(entry.seq)) return undefined;
    this.#page.shift();
    const { seq, at, kind, thing, name, event } = entry;
    const { id, ...fields } = event;
    this.#replaying.add(seq);
    return {
      topic: `${thingTopic(this.gatewayId, { kind, id: thing })}/replay/${name}`,
      payload: JSON.stringify({ id, at: new Date(at).toISOString(), source: thing, ...fields }),
      retain: false,
      settle: ({ kind }) => {
        if (kind !== 'taken') return;
        this.#replaying.delete(seq);
        this.#unsaved = true;
        this.metrics.uplinkEvents.inc({ channel: 'replay' });
      },
    };
  };

  /** Whether the backlog would flow faster with the next page at hand. */
  get isRunningLow(): boolean {
    return this.#mayBeMore && !this.#reading && this.#page.length < PAGE / 2;
  }

  /** Reads the next page of the journal, and stores how far the broker has acknowledged. */
  readJournal(): Promise<void> {
    this.#reading ??= this.#read().finally(() => {
      this.#reading = undefined;
      this.#save();
    });
    return this.#reading;
  }

  /** After a connection has ended: whatever it left unfinished is read again. */
  rewind(): void {
    this.#save();
    const isKept = this.canWrite();
    this.#readTo = isKept ? this.#position : this.cursor.position;
    for (const [seq, taken] of this.#ahead) if (!taken || !isKept) this.#ahead.delete(seq);
    [this.#live, this.#page, this.#mayBeMore] = [[], [], true];
    this.#replaying.clear();
    this.#rewinds++;
  }

  /** Every event up to this row has been acknowledged. */
  get #position(): number {
    const [first = this.#page[0]?.seq] = this.#replaying;
    return first === undefined ? this.#readTo : first - 1;
  }

  #settleLive(seq: number, { kind }: Delivery): void {
    if (kind !== 'taken') return;
    if (this.#ahead.has(seq)) this.#ahead.set(seq, true);
    this.metrics.uplinkEvents.inc({ channel: 'event' });
  }

  #skipDelivered(): void {
    while (this.#page[0] && this.#ahead.get(this.#page[0].seq)) {
      this.#page.shift();
      this.#unsaved = true;
    }
  }

  async #read(): Promise<void> {
    const { cursor } = this;
    if (this.#page.length >= PAGE / 2) return;
    const [rewinds, readable] = [this.#rewinds, cursor.readable];
    this.#mayBeMore &&= readable > this.#readTo;
    if (readable <= this.#readTo) return;
    // A failure here is the disk's, which the commits report.
    const entries = await cursor.read(this.#readTo, PAGE).catch(() => undefined);
    if (rewinds !== this.#rewinds) return;
    this.#mayBeMore = entries?.length === PAGE;
    if (!entries) return;
    this.#page.push(...(entries as EventEntry[]));
    const end = this.#mayBeMore ? 0 : Math.min(readable, cursor.readable);
    this.#readTo = Math.max(this.#readTo, entries.at(-1)?.seq ?? 0, end);
  }

  #save(): void {
    const { cursor, clock } = this;
    this.#skipDelivered();
    const position = this.#position;
    const isDue = this.#unsaved || clock.monotonic() - this.#savedAt >= SAVE_EVERY;
    if (!this.canWrite() || !isDue || position <= cursor.position) return;
    cursor.advance(position);
    [this.#unsaved, this.#savedAt] = [false, clock.monotonic()];
    for (const seq of this.#ahead.keys()) {
      if (seq > position) break;
      this.#ahead.delete(seq);
    }
  }
}
