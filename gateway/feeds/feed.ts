import type { Properties } from '../../schemas/properties.js';

/** Delivers the journal to something outside the gateway. `runFeed` does its waiting, metrics and problems. */
export interface Feed {
  /** The label of its metrics and the code of its problem. In `code/subject`, the subject tells like feeds apart. */
  readonly name: string;
  /** Read-only properties that it adds to the gateway's own. */
  readonly properties?: Properties;
  /** Journal rows that it has yet to deliver. */
  readonly backlog: number;
  /** For a feed that holds a connection. Any other is up unless its last attempt failed. */
  readonly isUp?: boolean;
  /**
   * Sends one batch, or holds one connection until it ends and calls `onConnected` when it opens.
   * `stop` is the same signal for every attempt. An error that is thrown counts as an outage.
   */
  attempt(stop: AbortSignal, onConnected: () => void): Promise<'more' | 'idle' | Outage>;
  /** An idle feed is tried each second. One that must be quicker calls `wake` whenever there is new work. */
  onWork?(wake: () => void): void;
}

export interface Outage {
  /** The text of the problem. */
  readonly reason: string;
  /** The problem is reported anew only when a server's kind of failure changes. The default is the reason itself. */
  readonly kind?: string;
  /** The least milliseconds to wait, as from a Retry-After header. */
  readonly retryAfter?: number;
  /** The wait doubles from a second up to this many milliseconds, and up to half as much again is added at random. */
  readonly longestBackOff?: number;
  /** How many servers the feed takes turns with. Each is tried before the wait doubles. */
  readonly servers?: number;
}
