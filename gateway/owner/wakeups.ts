import type { Clock } from '../../schemas/clock.js';
import type { Ref } from '../../schemas/topics.js';

/** One timer for each thing. Most steps only push a deadline back, so a timer is left to fire early rather than moved. */
export class Wakeups {
  readonly #timers = new Map<string, { readonly at: number; cancel(): void }>();
  #stopped = false;

  constructor(
    private readonly clock: Clock,
    private readonly wake: (thing: Ref) => void,
  ) {}

  /** Times are steady. Infinity asks for nothing. */
  ensure({ kind, id }: Ref, at: number, steady: number): void {
    const key = `${kind}/${id}`;
    const timer = this.#timers.get(key);
    if (at >= (timer?.at ?? Infinity) || this.#stopped) return;
    timer?.cancel();
    const cancel = this.clock.after(at - steady, () => {
      this.#timers.delete(key);
      this.wake({ kind, id });
    });
    this.#timers.set(key, { at, cancel });
  }

  cancel({ kind, id }: Ref): void {
    const key = `${kind}/${id}`;
    this.#timers.get(key)?.cancel();
    this.#timers.delete(key);
  }

  stop(): void {
    this.#stopped = true;
    for (const { cancel } of this.#timers.values()) cancel();
  }
}
