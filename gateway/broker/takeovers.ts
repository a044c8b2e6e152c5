import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Problems } from '../health/problems.js';

/** One takeover is a device coming back after a dead link. This many, each soon after the last, is a fight. */
const FIGHT = 3;
const SOON = 120_000;

/** Notices two devices that share a client id and keep throwing each other off. */
export class TakeoverWatch {
  readonly #recent = new Map<string, { readonly count: number; readonly at: number }>();

  constructor(
    private readonly problems: Problems,
    private readonly clock: Clock,
  ) {}

  note(key: string, clientId: string): void {
    const at = this.clock.monotonic();
    const before = this.#recent.get(key);
    const count = before && at - before.at < SOON ? before.count + 1 : 1;
    if (this.#recent.size >= LIMITS.connections) this.#recent.clear();
    this.#recent.set(key, { count, at });
    if (count < FIGHT) return;
    const reason = `Connections with the client id "${clientId.slice(0, LIMITS.textLength)}" keep ending each other. If two devices share it, give each its own.`;
    this.problems.raise('shared_client_id', reason, { subject: key, lasts: 5 * SOON });
  }
}
