import { LIMITS } from '../../../schemas/limits.js';
import { type Outgoing, sizeOf } from './link.js';

export type Answer = Pick<Outgoing, 'topic' | 'payload' | 'retain' | 'correlationData'>;

/** A result can be for any id that a client made up, and NATS closes the connection over a dot or a space. */
const PORTABLE_TOPIC = /^mesh(\/[\w-]{1,64})+$/;

/** What answers a `set/`, in order. It waits out an outage but not a restart, and the oldest goes when there is too much. */
export class Results {
  /** Whether each is on its way. */
  readonly #waiting = new Map<Outgoing, boolean>();
  #bytes = 0;

  add(answer: Answer): void {
    if (PORTABLE_TOPIC.test(answer.topic)) this.#queue(answer, { isRetried: true });
  }

  /** A client chose the topic, which may be what ends a connection. So it is tried only once. */
  addResponse(answer: Answer): void {
    this.#queue(answer, { isRetried: false });
  }

  next(): Outgoing | undefined {
    for (const [result, isOnItsWay] of this.#waiting) {
      if (isOnItsWay) continue;
      this.#waiting.set(result, true);
      return result;
    }
    return undefined;
  }

  #queue(answer: Answer, { isRetried }: { isRetried: boolean }): void {
    const result: Outgoing = {
      ...answer,
      expendable: true,
      settle: ({ kind }) => {
        if (kind !== 'lost' || !isRetried) this.#drop(result);
        else if (this.#waiting.has(result)) this.#waiting.set(result, false);
      },
    };
    this.#waiting.set(result, false);
    this.#bytes += sizeOf(result);
    for (const oldest of this.#waiting.keys()) {
      if (this.#bytes <= LIMITS.uplinkResultBytes) break;
      this.#drop(oldest);
    }
  }

  #drop(result: Outgoing): void {
    if (this.#waiting.delete(result)) this.#bytes -= sizeOf(result);
  }
}
