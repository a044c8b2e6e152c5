import type { Clock } from '../../../schemas/clock.js';
import { LIMITS } from '../../../schemas/limits.js';
import type { MeshEvent } from '../../../schemas/payloads.js';
import { thingTopic } from '../../../schemas/topics.js';
import type { Metrics } from '../../health/metrics.js';
import { type Cursor, parseEventId } from '../../store/commit/journal.js';
import type { EventEntry } from '../../store/rows.js';
import type { Outcome, Outgoing } from './link.js';

interface Parts {
  readonly gatewayId: string;
  readonly cursor: Cursor;
  readonly clock: Clock;
  readonly metrics: Metrics;
  /** Whether an acknowledgement means that the centre has the message. */
  isHeard(): boolean;
}

interface Fired {
  readonly seq: number;
  readonly topic: string;
  readonly payload: string;
  /** In monotonic time. */
  readonly deadline: number;
}

/** An event is live for this long. */
const LIVE = 5_000;
const PAGE = 250;
/** Passing only readings is not worth a write to the disk each time. */
const SAVE_EVERY = 30_000;

/**
 * Gets every event to the centre: under `event/` while it is live, and else from the journal under `replay/`.
 * The cursor passes only what has been acknowledged, so after a kill an event can come twice, but never not at all.
 */
export class Events {
  #fired: Fired[] = [];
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

  constructor(private readonly parts: Parts) {
    this.#readTo = parts.cursor.position;
  }

  /** Journal rows from the first event that waits for replay. Events that are going out live are no backlog. */
  get backlog(): number {
    const { cursor } = this.parts;
    const waits = this.#replaying.size > 0 || this.#page.some(({ seq }) => !this.#ahead.has(seq));
    return waits || this.#mayBeMore || cursor.isWaiting ? cursor.position + cursor.backlog - this.#position : 0;
  }

  /** Offers an event as it fires. One that is not taken is found in the journal later. */
  offer(topic: string, payload: string): void {
    const { clock, cursor } = this.parts;
    const { id, at } = JSON.parse(payload) as MeshEvent;
    const [seq = 0, left] = [parseEventId(id)?.seq, LIVE - Math.max(0, clock.wall() - Date.parse(at))];
    if (cursor.isWaiting || this.#fired.length >= LIMITS.uplinkLiveEvents) return;
    // The oldest is forgotten, and then merely comes a second time.
    if (this.#ahead.size >= LIMITS.uplinkRememberedEvents) this.#ahead.delete(this.#ahead.keys().next().value ?? 0);
    cursor.fixDate(seq);
    this.#ahead.set(seq, false);
    this.#fired.push({ seq, topic, payload, deadline: clock.monotonic() + left });
  }

  /** `lag` is how long it would take. Twice that must be left, or a slow link would be cut again and again. */
  nextLive(lag: number): Outgoing | undefined {
    for (let next = this.#fired.shift(); next; next = this.#fired.shift()) {
      const { seq, ...message } = next;
      if (this.parts.clock.monotonic() + 2 * lag < message.deadline) {
        return { ...message, retain: false, settle: (outcome) => this.#settleLive(seq, outcome) };
      }
      this.#ahead.delete(seq);
    }
    return undefined;
  }

  nextReplay = (): Outgoing | undefined => {
    this.#skipDelivered();
    const [entry] = this.#page;
    // One that is on its way live must be waited for.
    if (!entry || this.#ahead.has(entry.seq)) return undefined;
    this.#page.shift();
    const { seq, at, kind, thing, name, event } = entry;
    const { id, ...fields } = event;
    this.#replaying.add(seq);
    return {
      topic: `${thingTopic(this.parts.gatewayId, { kind, id: thing })}/replay/${name}`,
      payload: JSON.stringify({ id, at: new Date(at).toISOString(), source: thing, ...fields }),
      retain: false,
      settle: ({ kind }) => {
        if (kind !== 'taken') return;
        this.#replaying.delete(seq);
        this.#unsaved = true;
        this.parts.metrics.uplinkEvents.inc({ channel: 'replay' });
      },
    };
  };

  /** Whether the backlog would flow faster with the next page at hand. */
  get isRunningLow(): boolean {
    return this.#mayBeMore && !this.#reading && this.#page.length < PAGE / 2;
  }

  /** Reads on in the journal, and stores how far the centre has got. */
  readOn(): Promise<void> {
    this.#reading ??= this.#read().finally(() => {
      this.#reading = undefined;
      this.#save();
    });
    return this.#reading;
  }

  /** After a connection has ended: whatever it left unfinished is read again. */
  rewind(): void {
    this.#save();
    const heard = this.parts.isHeard();
    this.#readTo = heard ? this.#position : this.parts.cursor.position;
    for (const [seq, taken] of this.#ahead) if (!taken || !heard) this.#ahead.delete(seq);
    [this.#fired, this.#page, this.#mayBeMore] = [[], [], true];
    this.#replaying.clear();
    this.#rewinds++;
  }

  /** Every event up to this row has been acknowledged. */
  get #position(): number {
    const [first = this.#page[0]?.seq] = this.#replaying;
    return first === undefined ? this.#readTo : first - 1;
  }

  #settleLive(seq: number, { kind }: Outcome): void {
    if (kind !== 'taken') return;
    if (this.#ahead.has(seq)) this.#ahead.set(seq, true);
    this.parts.metrics.uplinkEvents.inc({ channel: 'event' });
  }

  #skipDelivered(): void {
    while (this.#page[0] && this.#ahead.get(this.#page[0].seq)) {
      this.#page.shift();
      this.#unsaved = true;
    }
  }

  async #read(): Promise<void> {
    const { cursor } = this.parts;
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
    const { cursor, clock, isHeard } = this.parts;
    this.#skipDelivered();
    const position = this.#position;
    const isDue = this.#unsaved || clock.monotonic() - this.#savedAt >= SAVE_EVERY;
    if (!isHeard() || !isDue || position <= cursor.position) return;
    cursor.advance(position);
    [this.#unsaved, this.#savedAt] = [false, clock.monotonic()];
    for (const seq of this.#ahead.keys()) {
      if (seq > position) break;
      this.#ahead.delete(seq);
    }
  }
}
