const SMALLEST = 1024;
const LARGEST = 64 * 1024;
/** How long messages may queue on the way. A live event waits about this long behind a backlog. */
const QUEUEING = 200;

/** How many bytes may be in flight: enough to fill the network link, and too few to build a queue in front of it. */
export class CongestionWindow {
  bytes = 4 * SMALLEST;
  #quickest = Infinity;

  /** `size` bytes were acknowledged after `delay`, while `inFlight` bytes were in flight. */
  note(size: number, delay: number, inFlight: number): void {
    this.#quickest = Math.min(this.#quickest, delay);
    if (delay > this.#quickest + QUEUEING) this.bytes = Math.max(SMALLEST, this.bytes - size / 2);
    // The window grows only while it is in use, since an idle one says nothing of what the link can carry.
    else if (inFlight >= this.bytes / 2) this.bytes = Math.min(LARGEST, this.bytes + size / 2);
  }
}
