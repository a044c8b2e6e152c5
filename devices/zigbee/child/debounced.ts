/** Milliseconds in which further requests gather, as when a whole site comes back after a power cut. */
const DELAY = 1_000;

/** Runs a task once for a burst of requests, and never twice at a time. */
export class Debounced {
  #requested = false;
  #running = false;

  constructor(private readonly task: () => Promise<void>) {}

  request(): void {
    this.#requested = true;
    if (this.#running) return;
    this.#running = true;
    setTimeout(() => {
      this.#requested = false;
      void this.task().finally(() => {
        this.#running = false;
        if (this.#requested) this.request();
      });
    }, DELAY);
  }
}
