const SMALLEST = 1024;
const LARGEST = 64 * 1024;
/** How long messages may queue on the way. A live event waits about this long behind a backlog. */
const QUEUEING = 200;

/** How many bytes may be on their way: enough to fill the link, and too few to build a queue in front of it. */
export class Window {
  bytes = 4 * SMALLEST;
  #quickest = Infinity;

  /** `size` bytes were acknowledged after `delay`, while `inFlight` bytes were on their way. */
  note(size: number, delay: number, inFlight: number): void {
    this.#quickest = Math.min(this.#quickest, delay);
    if (delay > this.#quickest + QUEUEING) this.bytes = Math.max(SMALLEST, this.bytes - size / 2);
    // A window that is not used proves nothing about the link.
    else if (inFlight >= this.bytes / 2) this.bytes = Math.min(LARGEST, this.bytes + size / 2);
  }
}
