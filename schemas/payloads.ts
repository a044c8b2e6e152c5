import type { KindName } from './kinds.js';
import type { Properties, Value } from './properties.js';

/** The payload of `info`. Only a node has the optional fields. */
export interface Info {
  readonly id: string;
  readonly kind: KindName;
  readonly family?: string;
  readonly source?: string;
  readonly address?: string;
  readonly vendor?: string;
  readonly model?: string;
  readonly firmware?: string;
  /** It passes on other nodes' radio traffic. */
  readonly repeater?: boolean;
  readonly properties: Properties;
}

/** The payload of `state/<property>`. */
export interface State {
  readonly value: Value;
  readonly unit?: string;
  readonly at: string;
  readonly since: string;
  readonly source: string;
  /** Who last changed a control: an account, `rule/<id>`, or `device`. */
  readonly by?: string;
  /** Only in a gateway's `status` at the uplink's broker: it differs for each connection. */
  readonly connection?: string;
}

export type EventFields = Readonly<Record<string, Value | undefined>>;

/** The payload of `event/<event>`. */
export type MeshEvent = { readonly id: string; readonly at: string; readonly source: string } & EventFields;

export const STATUSES = ['rejected', 'queued', 'sent', 'confirmed', 'failed', 'expired', 'superseded'] as const;
export type Status = (typeof STATUSES)[number];

/** Why a setter did not end in `confirmed`. */
export const RESULT_CODES = {
  unknown_node: 'There is no such node or zone',
  unknown_property: 'The thing has no such property',
  read_only: 'The property cannot be set',
  bad_value: 'The value is of the wrong type or form',
  out_of_range: 'The value is outside the range in `info`',
  forbidden: "The account's role may not set it",
  storage: 'The disk is full, failed or stalled',
  limit: 'A limit has been reached',
  conflict: 'It does not fit the present state of things',
  unsupported: 'The device or its family cannot do it',
  unreachable: 'The device or its radio did not answer',
  refused: 'The device said no',
  superseded: 'A later command for the same property took its place',
  stale: 'It came over the uplink retained or delayed, so it may be old',
  internal: 'A driver failed, which is a bug in motegate',
} as const;
export type ResultCode = keyof typeof RESULT_CODES;

export interface Failure {
  readonly code: ResultCode;
  /** A sentence that says what is allowed, or what to try. */
  readonly reason: string;
}

/** The payload of `result`. */
export interface Result extends Partial<Failure> {
  readonly request?: string;
  readonly property: string;
  readonly value: Value;
  readonly status: Status;
  readonly final: boolean;
  /** Who asked: an account, or `rule/<id>`. */
  readonly by?: string;
  /** For `remove`: the rules that named the thing, and are now broken. */
  readonly needed_by?: readonly string[];
}

export const WITHHELD = ['secret', 'too_long'] as const;

/** A setting's value in `configured` and `pending`. It is null where it is withheld. */
export type Disclosed = { readonly value: Value; readonly withheld?: (typeof WITHHELD)[number] };

/** One entry of a node's `pending`. */
export type PendingEntry = Disclosed & {
  readonly property: string;
  readonly status: 'queued' | 'sent' | 'failed' | 'expired';
  readonly by?: string;
  /** When it was asked for, or when it failed. */
  readonly at: string;
  readonly code?: ResultCode;
  readonly reason?: string;
};

export const REJECTION_CODES = ['sensor_fault', 'out_of_range', 'bad_value', 'limit'] as const;

/** Why a reading was refused. */
export interface Rejection {
  readonly code: (typeof REJECTION_CODES)[number];
  readonly reason: string;
}

/** One entry of the gateway's `problems`. */
export type Problem = { readonly code: string; readonly reason: string };

/** A thing as the HTTP API gives it. */
export interface Snapshot extends Info {
  readonly state: Readonly<Record<string, State>>;
}

/** The parts of a thing that are judged. Both a `Snapshot` and the client's `Thing` have them. */
export interface Observed {
  readonly kind: KindName;
  readonly id: string;
  readonly state: Readonly<Record<string, (Pick<State, 'value' | 'at' | 'unit'> & { since?: string }) | undefined>>;
}

/** What a history query can give for each span. `share` is the part of it for which a boolean was true. */
export const STATS = ['mean', 'min', 'max', 'share'] as const;
export type Stat = (typeof STATS)[number];

export interface HistoryPage {
  readonly points: readonly { readonly at: string; readonly value: Value }[];
  /** The `cursor` of the next page. */
  readonly next: string | null;
  /** The parameters that the route does not have. */
  readonly ignored?: readonly string[];
}
