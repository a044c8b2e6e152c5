import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Problem } from '../../schemas/payloads.js';
import type { Logger } from '../system/log.js';

export interface ProblemOptions {
  /** Tells apart problems with one code, such as two missing ports. */
  readonly subject?: string;
  /** Milliseconds after which it clears by itself, for something that happened rather than something that is so. */
  readonly lasts?: number;
}

/** What needs attention now. A problem is logged when it begins, changes or ends, however often it is raised. */
export class Problems {
  readonly #open = new Map<string, { problem: Problem; until: number; cancel(): void }>();
  #unshownChanges = 0;

  constructor(
    private readonly log: Logger,
    private readonly clock: Clock,
    private readonly show: (problems: Problem[]) => void,
  ) {}

  get count(): number {
    return this.#open.size;
  }

  has(code: string, subject = ''): boolean {
    return this.#open.has(`${code}/${subject}`);
  }

  raise(code: string, reason: string, { subject = '', lasts = Infinity }: ProblemOptions = {}): void {
    const key = `${code}/${subject}`;
    const before = this.#open.get(key);
    const until = this.clock.monotonic() + lasts;
    if (before?.problem.reason === reason) {
      before.until = until;
      return;
    }
    // Passing troubles may take only half of the room, so that a flood of them cannot hide a failed disk.
    if (!before && this.#open.size >= LIMITS.problems / (lasts === Infinity ? 1 : 2)) return;
    before?.cancel();
    this.#open.set(key, { problem: { code, reason }, until, cancel: this.#expireLater(key, lasts) });
    this.log.warn({ code }, reason);
    this.#publish();
  }

  clear(code: string, subject = ''): void {
    const key = `${code}/${subject}`;
    const entry = this.#open.get(key);
    if (!entry) return;
    entry.cancel();
    this.#open.delete(key);
    this.log.info({ code, subject: subject || undefined }, 'The problem has cleared.');
    this.#publish();
  }

  stop(): void {
    for (const { cancel } of this.#open.values()) cancel();
  }

  #expireLater(key: string, wait: number): () => void {
    if (wait === Infinity) return () => {};
    return this.clock.after(wait, () => {
      const entry = this.#open.get(key);
      const left = (entry?.until ?? 0) - this.clock.monotonic();
      if (entry && left > 0) entry.cancel = this.#expireLater(key, left);
      else if (this.#open.delete(key)) this.#publish();
    });
  }

  /** Showing the list can overflow a subscriber, which is a new problem. That list must not overtake this one. */
  #publish(): void {
    if (this.#unshownChanges++ > 0) return;
    for (; this.#unshownChanges > 0; this.#unshownChanges--) {
      this.show([...this.#open.values()].map(({ problem }) => problem));
    }
  }
}
