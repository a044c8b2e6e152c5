/** A report that is older than this is no trigger. */
const LIVE_AGE = 5_000;
/** A publish that comes this soon after an acknowledgement was probably waiting for it. */
const PROMPT = 500;
/** A client that publishes without pause would otherwise never be believed again. */
const LONGEST_CATCH_UP = 60_000;

/**
 * A client with a small window holds its messages back while a failed disk delays its acknowledgements, and sends them
 * unmarked when those come. This tells such messages from live ones by their timing, so that they trigger nothing.
 */
export class LatePublishes {
  #lastLiveAt = 0;
  #catchingUpUntil: number | undefined;
  #promptUntil = -Infinity;

  constructor(private readonly now: () => number) {}

  /** Call for each publish above QoS 0. `hasWaited` says that it was held up by the disk on an earlier connection. */
  isLate(hasWaited: boolean): boolean {
    const now = this.now();
    if (now < this.#promptUntil) return true;
    this.#lastLiveAt = hasWaited ? -Infinity : now;
    this.#catchingUpUntil = undefined;
    return false;
  }

  /** Call for each acknowledgement that has waited for the disk. */
  acknowledged(): void {
    const now = this.now();
    const silence = now - this.#lastLiveAt;
    if (silence <= LIVE_AGE) return;
    this.#catchingUpUntil ??= now + Math.min(silence, LONGEST_CATCH_UP);
    this.#promptUntil = Math.min(now + PROMPT, this.#catchingUpUntil);
  }
}
