import type { Clock } from '../../schemas/clock.js';
import type { Ref } from '../../schemas/topics.js';

type Timers = Map<string, { readonly at: number; cancel(): void }>;

/** One timer for each thing. Most steps only push a deadline back, so a timer is left to fire early rather than moved. */
export class Wakeups {
  /** By kind, and then by id. */
  readonly #timers = new Map<string, Timers>();
  #stopped = false;

  constructor(
    private readonly clock: Clock,
    private readonly wake: (thing: Ref) => void,
  ) {}

  /** Times are steady. Infinity asks for nothing. */
  ensure({ kind, id }: Ref, at: number, steady: number): void {
    const timers: Timers = this.#timers.get(kind) ?? new Map();
    const timer = timers.get(id);
    if (at >= (timer?.at ?? Infinity) || this.#stopped) return;
    timer?.cancel();
    const cancel = this.clock.after(at - steady, () => {
      timers.delete(id);
      this.wake({ kind, id });
    });
    this.#timers.set(kind, timers.set(id, { at, cancel }));
  }

  cancel({ kind, id }: Ref): void {
    const timers = this.#timers.get(kind);
    timers?.get(id)?.cancel();
    timers?.delete(id);
  }

  stop(): void {
    this.#stopped = true;
    for (const timers of this.#timers.values()) for (const { cancel } of timers.values()) cancel();
  }
}
