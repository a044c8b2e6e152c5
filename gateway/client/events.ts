import { LIMITS } from '../../schemas/limits.js';
import { Listeners } from './listeners.js';
import type { MeshEvent, Thing } from './types.js';

/** Hands each event to the listeners once. */
export class Events {
  readonly #listeners = new Listeners<[MeshEvent, Thing]>();
  /** Oldest first. */
  readonly #seen = new Set<string>();
  /** What the broker kept arrives before the program has had a chance to listen. */
  #held: [MeshEvent, Thing][] | undefined;

  constructor(holdUntilHeard: boolean) {
    this.#held = holdUntilHeard ? [] : undefined;
  }

  on(name: string, listener: (event: MeshEvent, thing: Thing) => void): () => void {
    // Not at once, so that listeners which are added together all hear the same.
    if (this.#held) queueMicrotask(() => this.#release());
    return this.#listeners.add((event, thing) => {
      if (name === '*' || name === event.event) listener(event, thing);
    });
  }

  take(event: MeshEvent, thing: Thing): void {
    const key = `${thing.topic} ${event.id}`;
    if (this.#seen.has(key)) return;
    this.#seen.add(key);
    if (this.#seen.size > LIMITS.queuedMessagesPerSession) this.#seen.delete(this.#seen.values().next().value ?? '');

    if (!this.#held) this.#listeners.call(event, thing);
    else if (this.#held.length < LIMITS.queuedMessagesPerSession) {
      this.#held.push([Object.freeze({ ...event, missed: true }), thing]);
    }
  }

  #release(): void {
    const held = this.#held ?? [];
    this.#held = undefined;
    for (const [event, thing] of held) this.#listeners.call(event, thing);
  }
}
