import type { Payload } from '../device-state.js';

/** Sends one device the commands that came in the converters' own terms one after the other, as their message meant. */
export class SendOrder {
  #last: Promise<unknown> = Promise.resolve();
  #frame: { readonly id: string; readonly state: Payload } | undefined;

  next<T>(send: () => Promise<T>): Promise<T> {
    const sent = this.#last.then(send, send);
    this.#last = sent;
    return sent;
  }

  /** A frame that stands for two commands has been sent, and has given this state. */
  sent(id: string, state: Payload): void {
    this.#frame = { id, state };
  }

  /** Gives that state only once, so that the second command is sent by itself if it must be tried again. */
  take(id: string): Payload | undefined {
    const frame = this.#frame;
    this.#frame = undefined;
    return frame?.id === id ? frame.state : undefined;
  }
}
