// What goes into the owner, and what comes out of it.
import type { EventFields, Result } from '../../schemas/payloads.js';
import type { Scalar, Value } from '../../schemas/properties.js';
import type { Binding, Command } from '../../schemas/report.js';
import type { Identity } from '../../schemas/roles.js';
import type { Ref } from '../../schemas/topics.js';
import type { Held, Thing } from './thing.js';

/** What set a change off. Whatever follows from a change has the same cause. A rule's name is `rule/<id>`. */
export type Cause =
  { readonly type: 'account' | 'rule'; readonly name: string } | { readonly type: 'device' | 'deadline' | 'gateway' };

/** A request that the setters have checked. `id` names it in `progress`, if it becomes a command. */
export interface SetInput {
  readonly type: 'set';
  readonly id: string;
  readonly property: string;
  readonly value: Value;
  /** The name of the thing that the value makes. */
  readonly label?: string;
  /** An account's name, or `rule/<id>`. */
  readonly by?: string;
  readonly request?: string;
  readonly transition?: number;
  readonly native?: Value;
  /** A rule's off is tried until it is confirmed, and outlives a restart. */
  readonly insists?: boolean;
  /** The setting is to follow its default again. */
  readonly resets?: true;
  /** The last run had stored the request, and may have acted on it, but had not stored its effect. */
  readonly isReplayed?: boolean;
}

/** What a rule asks of a setter. */
export type Request = Pick<SetInput, 'property' | 'value' | 'transition' | 'insists'>;

/** The inputs that every kind gets. A kind may add its own. */
export type Input =
  | SetInput
  | { readonly type: 'restart' | 'wake' }
  /** The changes of one step of another thing. */
  | { readonly type: 'follow'; readonly changes: readonly Change[] };

/** Makes a thing that has no settings yet, so that those of a batch can name it. */
export type MakeInput = { readonly type: 'make'; readonly name?: string };

export type AnyInput = { readonly type: string };

/** What a step has done to its thing. `at` is a date. */
export type Effect =
  | { readonly type: 'info' | 'removed' }
  | { readonly type: 'state'; readonly property: string; readonly held: Held; readonly previous?: Held }
  /** A value that is published live only, and is not the thing's state afterwards. */
  | { readonly type: 'transient'; readonly property: string; readonly held: Held }
  /** The property has no value any more. */
  | { readonly type: 'withdrawn'; readonly property: string }
  /** A value has gone into history. */
  | { readonly type: 'reading'; readonly property: string; readonly value: Scalar; readonly at: number }
  | { readonly type: 'event'; readonly name: string; readonly fields: EventFields; readonly at: number }
  /** A command is to be offered to the thing's device. */
  | { readonly type: 'command'; readonly command: Command }
  /** How a command stands. The setters make a `result` of it, which for `confirmed` waits for the disk. */
  | { readonly type: 'progress'; readonly command: string; readonly result: Result }
  | { readonly type: 'request'; readonly request: Request & { readonly thing: Ref; readonly by: Identity } }
  | { readonly type: 'publish'; readonly topic: string; readonly payload: string; readonly retain: boolean }
  /** The thing wants the input `stored` once this step is on disk. */
  | { readonly type: 'flush' }
  /** The device no longer belongs to any thing. */
  | { readonly type: 'unbound'; readonly device: Binding };

/** One item of the owner's stream. `thing` is as its step left it. */
export type Change = { readonly cause: Cause } & (
  | (Effect & { readonly thing: Thing })
  /** A setter's result, which may be for a thing that does not exist. */
  | { readonly type: 'result'; readonly thing: Ref; readonly result: Result }
);

/** A change as listeners hear it. By then it is in the journal, which has given an event its id. */
export type RecordedChange =
  Exclude<Change, { type: 'event' }> | (Extract<Change, { type: 'event' }> & { readonly id: string });

/** A report older than this triggers nothing. */
export const LIVE_AGE = 5_000;

/** Says whether a change is a new value, as opposed to a late, restored or re-dated one. */
export function isLive(change: Change, steady: number): boolean {
  if (change.type !== 'state' || change.cause.type === 'gateway') return false;
  return !change.held.restored && steady - change.held.steady <= LIVE_AGE;
}

export interface Step<T extends Thing = Thing> {
  readonly thing: T;
  readonly effects: readonly Effect[];
  /** Inputs for this thing or others, which join the back of the owner's queue. */
  readonly inputs?: readonly (readonly [to: Ref, input: AnyInput])[];
  /** When to step again if nothing else happens, in steady time. Infinity is never. */
  readonly wakeAt: number;
}
