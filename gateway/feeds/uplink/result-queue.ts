import { LIMITS } from '../../../schemas/limits.js';
import { type OutgoingMessage, sizeOf } from './connection.js';

export type Reply = Pick<OutgoingMessage, 'topic' | 'payload' | 'retain' | 'correlationData'>;

/** A result can be for any id that a client made up, and NATS closes the connection over a dot or a space. */
const PORTABLE_TOPIC = /^mesh(\/[\w-]{1,64})+$/;

/** The results of `set/` requests, in order. They outlast an outage but not a restart, and at the limit the oldest goes. */
export class ResultQueue {
  /** Each queued result, and whether it is in flight. */
  readonly #waiting = new Map<OutgoingMessage, boolean>();
  #bytes = 0;

  add(reply: Reply): void {
    if (PORTABLE_TOPIC.test(reply.topic)) this.#queue(reply, { isRetried: true });
  }

  /** An MQTT 5 response is sent only once, since a client chose its topic and the broker may disconnect over it. */
  addResponse(reply: Reply): void {
    this.#queue(reply, { isRetried: false });
  }

  next(): OutgoingMessage | undefined {
    for (const [result, isInFlight] of this.#waiting) {
      if (isInFlight) continue;
      this.#waiting.set(result, true);
      return result;
    }
    return undefined;
  }

  #queue(reply: Reply, { isRetried }: { isRetried: boolean }): void {
    const result: OutgoingMessage = {
      ...reply,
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

  #drop(result: OutgoingMessage): void {
    if (this.#waiting.delete(result)) this.#bytes -= sizeOf(result);
  }
}
