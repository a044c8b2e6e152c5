import type { IClientOptions } from 'mqtt';
import type { AcknowledgedEvent, ActiveAlarm, AlarmEvent, Limits } from '../../schemas/alarms.js';
import type { Placement, Plan } from '../../schemas/floor-plans.js';
import type { GROUP_CONTROLS } from '../../schemas/groups.js';
import type { KINDS, KindName } from '../../schemas/kinds.js';
import type * as payloads from '../../schemas/payloads.js';
import type { CONTROLS, LINK, QUANTITIES, Value } from '../../schemas/properties.js';
import type { Definition } from '../../schemas/rule-definition.js';
import type { PlannedNode } from '../../schemas/site.js';
import type { WalkResult } from '../../schemas/walk-test.js';

export interface ConnectOptions {
  readonly username?: string;
  readonly password?: string;
  /** Follow only this one of the broker's gateways. */
  readonly gateway?: string;
  /** A name under which the broker keeps events while this program is away. No two programs may share one. */
  readonly catchUp?: string;
  /** Passed on to the mqtt package, for TLS and the like. */
  readonly mqtt?: IClientOptions;
}

export interface SetOptions {
  /** Gets each result before the final one: `queued` and `sent`. */
  readonly onProgress?: (result: payloads.Result) => void;
  /** The seconds that a light takes to reach a new `on`, `brightness`, `color` or `color_temperature`. */
  readonly transition?: number;
  /** Sent beside the value, such as pairing's `via` and `install_code`. */
  readonly fields?: Readonly<Record<string, Value | undefined>>;
  /** Ends the wait. It does not call the request back. */
  readonly signal?: AbortSignal;
}

type DeviceProperties = typeof QUANTITIES & typeof CONTROLS & typeof LINK;

/** A zone has these while it has a light. */
type ZoneLights = Pick<typeof CONTROLS, 'on' | 'brightness' | 'toggle'>;

type Declared = {
  [K in KindName]: (typeof KINDS)[K]['properties'] &
    (K extends 'node'
      ? DeviceProperties
      : K extends 'zone'
        ? ZoneLights
        : K extends 'group'
          ? typeof GROUP_CONTROLS
          : unknown);
};

interface Types {
  number: number;
  boolean: boolean;
  text: string;
  list: readonly Value[];
  action: true;
}

/** What the well-known lists and JSON values hold. */
interface JsonValues {
  definition: Definition;
  location: { readonly latitude: number; readonly longitude: number } | null;
  placement: Placement | null;
  planned: readonly PlannedNode[];
  plan: Plan | null;
  alarms: readonly string[];
  alarm_details: readonly ActiveAlarm[];
  pending: readonly payloads.PendingEntry[];
  walk_result: WalkResult;
  limits: Limits | null;
  acknowledge: { readonly alarm: string; readonly note?: string | null };
}

type ValueOf<P> =
  | (P extends { choices: readonly (infer Choice)[] }
      ? Choice
      : P extends { type: keyof Types }
        ? Types[P['type']]
        : Value)
  | (P extends { nullable: true } ? null : never);

type DeclaredValue<K extends KindName, Name extends keyof Declared[K]> = Name extends keyof JsonValues
  ? JsonValues[Name]
  : ValueOf<Declared[K][Name]>;

/** A device's own properties are known only from `info`, so they take any value. */
export type ValueFor<K extends KindName, Name> = K extends KindName
  ? Name extends keyof Declared[K]
    ? DeclaredValue<K, Name>
    : Value
  : never;

export type State<V = Value> = Omit<payloads.State, 'value'> & { readonly value: V };

type States<K extends KindName> = { readonly [Name in keyof Declared[K]]?: State<DeclaredValue<K, Name>> } & {
  readonly [name: string]: State | undefined;
};

interface FieldsOf {
  motion: { readonly first: boolean; readonly test?: true; readonly node?: string };
  /** `action` is `single`, `double`, `hold`, `release`, or the device's own word. Its other fields come beside it. */
  press: { readonly action: string };
  change: { readonly property: string; readonly value: boolean };
  rejected: payloads.Rejection & { readonly property: string; readonly raw: string };
  configured: payloads.Disclosed & { readonly property: string; readonly by?: string };
  alarm: AlarmEvent;
  acknowledged: AcknowledgedEvent;
  /** `cause` is the path of what set the rule off, such as `node/hall/motion`, or `time` or `found_on`. */
  ran: { readonly cause: string };
  ended: { readonly reason: string };
  skipped: { readonly reason: string };
  notify: { readonly text: string };
}

export type MeshEvent<Name extends string = string> = payloads.MeshEvent & {
  /** Its name, from its topic. */
  readonly event: string;
  /** It happened during a break, so it should not trigger anything. Only `catchUp` brings these. */
  readonly missed: boolean;
} & (Name extends keyof FieldsOf ? FieldsOf[Name] : unknown);

type Unsubscribe = () => void;

/** The gateway, or one of its things. It stays up to date, and can be had before the thing itself is known. */
export interface Thing<K extends KindName = KindName> {
  readonly gateway: string;
  readonly kind: K;
  readonly id: string;
  /** Where its topics are, such as `mesh/main/node/hall`. No other thing has the same. */
  readonly topic: string;
  readonly info: payloads.Info | undefined;
  /** Frozen. Each change puts a new object here, so `===` tells whether anything has changed. */
  readonly state: States<K>;
  /** False while `state` is only what was last known: the connection is down, or the gateway is offline. */
  readonly live: boolean;
  /** `*` hears every event. */
  on<Name extends string>(name: Name, listener: (event: MeshEvent<Name>) => void): Unsubscribe;
  /** Resolves when the gateway confirms, and rejects with a `MeshError` on any other end. */
  set<Name extends string>(property: Name, value: ValueFor<K, Name>, options?: SetOptions): Promise<payloads.Result>;
}

export type Change =
  /** `status` has changed. On `connected`, anything else may have too. */
  | { readonly type: 'status' }
  | { readonly type: 'info' | 'removed'; readonly thing: Thing }
  | { readonly type: 'state'; readonly thing: Thing; readonly property: string };

export interface Mesh {
  /** `refused` means that the login is no longer good. Like `closed`, it is final. */
  readonly status: 'connected' | 'connecting' | 'refused' | 'closed';
  /** `gateway` may be left out where there is only one. */
  node(id: string, gateway?: string): Thing<'node'>;
  zone(id: string, gateway?: string): Thing<'zone'>;
  /** Setting the `definition` of a rule that does not exist makes it. */
  rule(id: string, gateway?: string): Thing<'rule'>;
  gateway(id?: string): Thing<'gateway'>;
  /** A thing of any kind. */
  thing<K extends KindName>(kind: K, id: string, gateway?: string): Thing<K>;
  /** By its name, in any case, or its id. It throws unless there is exactly one now. */
  find<K extends Exclude<KindName, 'gateway'>>(kind: K, name: string, gateway?: string): Thing<K>;
  /** Those that have `info` now. */
  things<K extends KindName = KindName>(kind?: K): Thing<K>[];
  /** Hears the events of every thing, so a detection in a zone comes from the node and then from the zone. */
  on<Name extends string>(name: Name, listener: (event: MeshEvent<Name>, thing: Thing) => void): Unsubscribe;
  watch(listener: (change: Change) => void): Unsubscribe;
  close(): Promise<void>;
}
