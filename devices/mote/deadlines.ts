// The deadlines of a mote's `C` frames. A mote obeys one only before its deadline, and only if that is later than the
// last that it obeyed, so a frame that is late, repeated or overtaken switches nothing.
import type { Command } from '../../schemas/report.js';

/** A mote's clock is assumed to run at least this fast. An Uno's resonator can be half a percent slow. */
const SLOWEST_RATE = 0.98;
/** After this many milliseconds the allowance for a slow clock would take too much of a command's life. */
const CLOCK_LIFE = 120_000;
/** A mote refuses a deadline that is over a minute ahead. */
const LONGEST_LIFE = 30_000;
const ASK_PAUSE = 1000;
/** Two offers whose expiries differ by less than this differ only in how long they took to get here. */
const SAME_EXPIRY = 1000;

/** Each `now` is the gateway's monotonic time, and each deadline is on the mote's 32-bit clock. It serves one boot. */
export class Deadlines {
  #clock: { readonly value: number; readonly at: number } | undefined;
  #askedAt = -Infinity;
  /** The last command that was given a deadline, by property. */
  readonly #last = new Map<string, { readonly id: string; readonly deadline: number; readonly expiresAt: number }>();

  /** The frame with this reading took time to arrive, so the mote's clock is further on, and a deadline errs early. */
  setClock(value: number, now: number): void {
    this.#clock = { value, at: now };
    this.#askedAt = -Infinity;
  }

  /**
   * A command keeps its deadline, which is how a mote knows a resend, unless it has been given longer, as a rule's off
   * is at each try. Gives none if the clock must be read.
   */
  of({ id, property, expiresIn, insists }: Command, now: number): number | undefined {
    const last = this.#last.get(property);
    const expiresAt = now + Math.min(expiresIn, LONGEST_LIFE);
    if (last?.id === id && (!insists || expiresAt < last.expiresAt + SAME_EXPIRY)) return last.deadline;
    if (!this.#clock || now - this.#clock.at > CLOCK_LIFE) return undefined;

    const estimate = (this.#clock.value + Math.floor((expiresAt - this.#clock.at) * SLOWEST_RATE)) >>> 0;
    const isBehind = last !== undefined && now < last.expiresAt && ((estimate - last.deadline) | 0) <= 0;
    const deadline = isBehind ? (last.deadline + 1) >>> 0 : estimate;
    this.#last.set(property, { id, deadline, expiresAt });
    return deadline;
  }

  /** Says whether to ask for the clock now, which is at most once a second. */
  shouldAsk(now: number): boolean {
    if (now < this.#askedAt + ASK_PAUSE) return false;
    this.#askedAt = now;
    return true;
  }
}
