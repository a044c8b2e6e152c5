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
  #listener = (_: Problem[]) => {};

  constructor(
    private readonly log: Logger,
    private readonly clock: Clock,
  ) {}

  /** `listener` gets the list now, and after each change. */
  watch(listener: (problems: Problem[]) => void): void {
    this.#listener = listener;
    this.#publish();
  }

  get count(): number {
    return this.#open.size;
  }

  has(code: string, subject = ''): boolean {
    return this.#open.has(`${code}/${subject}`);
  }

  /** Gives the problems that do not clear by themselves, and those with one of the codes `also`, by `code/subject`. */
  standing(also: readonly string[] = []): Map<string, Problem> {
    const open = [...this.#open].filter(([, { problem, until }]) => until === Infinity || also.includes(problem.code));
    return new Map(open.map(([key, { problem }]) => [key, problem]));
  }

  raise(code: string, reason: string, { subject = '', lasts = Infinity }: ProblemOptions = {}): void {
    const key = `${code}/${subject}`;
    const before = this.#open.get(key);
    const until = this.clock.monotonic() + lasts;
    if (before?.problem.reason === reason) {
      before.until = until;
      return;
    }
    // Problems that clear by themselves may take only half of the room, so that a flood of them cannot hide a failed disk.
    if (!before && this.#open.size >= LIMITS.problems / (lasts === Infinity ? 1 : 2)) return;
    before?.cancel();
    this.#open.set(key, { problem: { code, reason }, until, cancel: this.#expireLater(key, lasts) });
    this.log.warn({ code }, reason);
    this.#publish();
  }

  /** Reports an exception that was caught so that it costs nothing else. `part` begins a sentence. */
  raiseFault(code: string, part: string, error: unknown): void {
    this.log.debug({ err: error }, `${part} failed.`);
    this.raise(code, `${part} failed, which is a bug in motegate: ${String(error).slice(0, 200)}`, {
      lasts: 3_600_000,
    });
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

  #publish(): void {
    this.#listener([...this.#open.values()].map(({ problem }) => problem));
  }
}
