import Denque from 'denque';
import type { QueueRow, Span } from '../store/queues/changes.js';

/** How much of a queue is read at a time, and so the most of a backlog that is in memory. */
const PAGE_BYTES = 256 * 1024;
/** A read that takes this long counts as failed until it ends. */
const STALL = 3_000;
const RETRY = 1_000;

interface Source {
  read(span: Span): Promise<QueueRow[]>;
  /** The first position at or after this one where a message may still lie. */
  skipTo(position: number): number;
  /** Called when there are more rows, and when the backlog turns out to be unreadable. */
  changed(): void;
}

/** Reads what was queued for a session before its present connection, a page at a time. Its timers use real time. */
export class Backlog {
  readonly rows = new Denque<QueueRow>();
  /** The last read failed or has stalled. It is tried again until it works. */
  isUnreadable = false;
  #readTo = 0;
  #isReading = false;
  #isClosed = false;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly end: number,
    private readonly source: Source,
  ) {}

  /** The position before which every row has been taken out. */
  get position(): number {
    return this.rows.peekFront()?.[0] ?? this.#readTo;
  }

  get isLoading(): boolean {
    return this.#isReading && !this.isUnreadable;
  }

  /** Starts to read the next page if the last is used up. Gives false when there is nothing left. */
  fill(): boolean {
    if (this.#isReading || !this.rows.isEmpty()) return true;
    const from = this.source.skipTo(this.#readTo);
    if (from < this.end) void this.#read([from, Math.min(this.end, from + PAGE_BYTES)]);
    return from < this.end;
  }

  close(): void {
    this.#isClosed = true;
    clearTimeout(this.#timer);
  }

  async #read(span: Span): Promise<void> {
    this.#isReading = true;
    this.#timer = setTimeout(() => this.#report(false), STALL);
    const rows = await this.source.read(span).catch(() => undefined);
    clearTimeout(this.#timer);
    if (this.#isClosed) return;
    if (rows) {
      for (const row of rows) this.rows.push(row);
      // The last row may reach beyond the span.
      const [position = 0, json = ''] = rows.at(-1) ?? [];
      [this.#readTo, this.#isReading] = [Math.max(span[1], position + Buffer.byteLength(json)), false];
    } else {
      this.#timer = setTimeout(() => void this.#read(span), RETRY);
    }
    this.#report(rows !== undefined);
  }

  #report(isReadable: boolean): void {
    this.isUnreadable = !isReadable;
    this.source.changed();
  }
}
