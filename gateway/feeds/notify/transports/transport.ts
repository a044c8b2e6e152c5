import type { Now } from '../../../core/thing.js';
import type { Notification } from '../notification.js';

/** What one attempt carries. A webhook is given one notification at a time. */
export interface Message {
  readonly notifications: readonly [Notification, ...Notification[]];
  readonly gateway: string;
  readonly now: Now;
  writeDate(at: number): string;
}

export interface Failure {
  /**
   * `unavailable` passes by itself. `denied` is a wrong address or login, which a person can mend. `refused` is about
   * this message, and will never change.
   */
  readonly kind: 'unavailable' | 'denied' | 'refused';
  /** Completes "The receiver …". It has none of the server's own words, which may repeat a secret of the URL. */
  readonly cause: string;
  readonly retryAfter?: number;
  /** Some recipients have the message. The next attempt is to add all that has come since, lest they wait for the rest. */
  readonly isPartial?: boolean;
}

/** Gives undefined when the message has been taken. It may throw the error of a connection. */
export type Transport = (message: Message, signal: AbortSignal) => Promise<Failure | undefined>;
