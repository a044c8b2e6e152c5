/** What a simulated sensor measures: air that drifts, and someone who passes now and then. */
export class Room {
  readonly #timers = new Set<NodeJS.Timeout>();
  readonly #phase = Math.random() * 2 * Math.PI;

  /** Wanders around `mean` by up to `swing`, over ten minutes. */
  drift(mean: number, swing: number): number {
    return (
      mean + swing * Math.sin(this.#phase + (2 * Math.PI * Date.now()) / 600_000) + (Math.random() - 0.5) * swing * 0.05
    );
  }

  /** Calls now, and then at each interval. */
  every(seconds: number, call: () => void): void {
    call();
    this.#later(seconds, () => this.every(seconds, call));
  }

  /** Someone comes about this often, and stays a few seconds. The first comes soon, so that there is something to see. */
  visits(seconds: number, seen: (present: boolean) => void, wait = 1 + Math.random() * seconds * 0.2): void {
    this.#later(wait, () => {
      seen(true);
      this.#later(3 + Math.random() * 3, () => {
        seen(false);
        this.visits(seconds, seen, seconds * (0.5 + Math.random()));
      });
    });
  }

  close(): void {
    for (const timer of this.#timers) clearTimeout(timer);
  }

  #later(seconds: number, call: () => void): void {
    const timer = setTimeout(() => {
      this.#timers.delete(timer);
      call();
    }, seconds * 1000);
    this.#timers.add(timer);
  }
}
