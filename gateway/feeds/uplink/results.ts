import { LIMITS } from '../../../schemas/limits.js';
import type { Outgoing } from './link.js';

/** A result can be for any id that a client made up, and NATS closes the connection over a dot or a space. */
const PORTABLE_TOPIC = /^mesh(\/[\w-]{1,64})+$/;

/** Setters' results, in order. They wait out an outage but not a restart, and the oldest go when there are too many. */
export class Results {
  /** Whether each is on its way. */
  readonly #waiting = new Map<Outgoing, boolean>();
  #bytes = 0;

  add(topic: string, payload: string): void {
    if (!PORTABLE_TOPIC.test(topic)) return;
    const result: Outgoing = {
      topic,
      payload,
      retain: false,
      expendable: true,
      settle: ({ kind }) => {
        if (kind !== 'lost') this.#drop(result);
        else if (this.#waiting.has(result)) this.#waiting.set(result, false);
      },
    };
    this.#waiting.set(result, false);
    this.#bytes += payload.length;
    for (const oldest of this.#waiting.keys()) {
      if (this.#bytes <= LIMITS.uplinkResultBytes) break;
      this.#drop(oldest);
    }
  }

  next(): Outgoing | undefined {
    for (const [result, isOnItsWay] of this.#waiting) {
      if (isOnItsWay) continue;
      this.#waiting.set(result, true);
      return result;
    }
    return undefined;
  }

  #drop(result: Outgoing): void {
    if (this.#waiting.delete(result)) this.#bytes -= result.payload.length;
  }
}
