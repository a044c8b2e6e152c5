import type { Caller, Identity } from '../../schemas/roles.js';
import type { Message, RetainedSource } from './message.js';

/** A client's PUBLISH, with who sent it. */
export interface Arrival extends Message {
  readonly payload: Buffer;
  readonly from: Identity;
  /** The sender's account and client id. */
  readonly client: string;
  /** The message is a will, a resend or one that its client held back, and so may have been written long ago. */
  readonly stale: boolean;
}

/** A promise means that the gateway took the message for itself. The message is acknowledged when that settles. */
export type Verdict = 'forward' | 'denied' | Promise<unknown>;

/** What the broker asks of the gateway around it. */
export interface Policy {
  login(username: string | undefined, password: string | undefined, caller: Caller): Promise<Identity | undefined>;
  maySubscribe(identity: Identity, filter: string): boolean;
  mayRead(identity: Identity, topic: string): boolean;
  receive(arrival: Arrival): Verdict;
  /** The retained messages that the views make from the gateway's state. */
  readonly viewed: RetainedSource;
}
