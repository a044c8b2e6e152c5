import type { Clock } from '../../schemas/clock.js';
import { LIMITS } from '../../schemas/limits.js';
import type { Problems } from '../health/problems.js';

/** One takeover is only a device that returns after a dead connection, so it takes several in a row to warn. */
const TAKEOVERS_TO_WARN = 3;
const TAKEOVER_GAP = 120_000;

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
    const count = before && at - before.at < TAKEOVER_GAP ? before.count + 1 : 1;
    if (this.#recent.size >= LIMITS.connections) this.#recent.clear();
    this.#recent.set(key, { count, at });
    if (count < TAKEOVERS_TO_WARN) return;
    const reason = `Connections with the client id "${clientId.slice(0, LIMITS.textLength)}" keep ending each other. If two devices share it, give each its own.`;
    this.problems.raise('shared_client_id', reason, { subject: key, lasts: 5 * TAKEOVER_GAP });
  }
}
