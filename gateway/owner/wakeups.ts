import type { Clock } from '../../schemas/clock.js';

/** One timer for each key. Most steps only push a deadline back, so a timer is left to fire early rather than moved. */
export class Wakeups {
  readonly #timers = new Map<string, { readonly at: number; cancel(): void }>();
  #stopped = false;

  constructor(
    private readonly clock: Clock,
    private readonly wake: (key: string) => void,
  ) {}

  /** Times are steady. Infinity asks for nothing. */
  ensure(key: string, at: number, steady: number): void {
    const timer = this.#timers.get(key);
    if (at >= (timer?.at ?? Infinity) || this.#stopped) return;
    timer?.cancel();
    const cancel = this.clock.after(at - steady, () => {
      this.#timers.delete(key);
      this.wake(key);
    });
    this.#timers.set(key, { at, cancel });
  }

  cancel(key: string): void {
    this.#timers.get(key)?.cancel();
    this.#timers.delete(key);
  }

  stop(): void {
    this.#stopped = true;
    for (const { cancel } of this.#timers.values()) cancel();
  }
}
