import type { Clock } from '../../schemas/clock.js';

/** A node resends its states within this time of connecting. After it, a state is live even if no resend came. */
const RESEND_TIME = 10_000;

/**
 * Tells the state that a node sends again on connecting from one that has just changed. The resent state comes straight
 * after its entity's discovery, but may come before the node's birth message or after it.
 */
export class RestoredStates {
  readonly #phases = new Map<string, { readonly phase: 'due' | 'sent' | 'due after birth'; readonly at: number }>();

  constructor(private readonly clock: Clock) {}

  /** The node has lost its connection, or is making a new one. */
  expect(key: string): void {
    if (this.#phaseOf(key) !== 'due after birth') this.#enter(key, 'due');
  }

  birth(key: string): void {
    if (this.#phaseOf(key) === 'sent') this.forget(key);
    else this.#enter(key, 'due after birth');
  }

  /** Says whether the state that has just come is one that was sent again. */
  take(key: string): boolean {
    const phase = this.#phaseOf(key);
    if (phase === 'due') this.#enter(key, 'sent');
    else if (phase !== 'sent') this.forget(key);
    return phase === 'due' || phase === 'due after birth';
  }

  forget(key: string): void {
    this.#phases.delete(key);
  }

  #enter(key: string, phase: 'due' | 'sent' | 'due after birth'): void {
    this.#phases.set(key, { phase, at: this.clock.monotonic() });
  }

  #phaseOf(key: string): string | undefined {
    const entry = this.#phases.get(key);
    return entry && this.clock.monotonic() - entry.at < RESEND_TIME ? entry.phase : undefined;
  }
}
