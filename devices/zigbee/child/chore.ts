/** Time for more reasons to gather, as when a whole site comes back after a power cut. */
const GATHERING = 1_000;

/** Work that many events call for, and that is done once for all of them, never twice at a time. */
export class Chore {
  #wanted = false;
  #running = false;

  constructor(private readonly work: () => Promise<void>) {}

  soon(): void {
    this.#wanted = true;
    if (this.#running) return;
    this.#running = true;
    setTimeout(() => {
      this.#wanted = false;
      void this.work().finally(() => {
        this.#running = false;
        if (this.#wanted) this.soon();
      });
    }, GATHERING);
  }
}
