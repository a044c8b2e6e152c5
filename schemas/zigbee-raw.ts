// The one way between the Zigbee driver and a view that speaks in the converters' own names and units, past the core.
// None of it is public. An address is 16 hex digits.
import type { Value } from './properties.js';

export type RawValues = { readonly [key: string]: Value | undefined };

/** What the converters made of one frame, or expect after one command. It travels with the report of the same. */
export interface RawState {
  readonly values: RawValues;
  /** `action` and what comes with it. */
  readonly press?: RawValues;
  /** The keys of `values` that the gateway judges and corrects, each with its node's property and its decimal places. */
  readonly measured?: Readonly<Record<string, readonly [property: string, digits: number]>>;
  /** The keys of `values` that stand for motion, each with its value while there is none. */
  readonly vacant?: RawValues;
  /** It answers a read that no client asked for. */
  readonly isUnasked?: boolean;
}

export interface RawDevice {
  /** Its entry in the list of devices, less its name and its definition. */
  readonly entry: RawValues;
  /** JSON, with `exposes` and `options`. */
  readonly definition?: string;
}

export interface RawNetwork {
  /** The coordinator, the network and the libraries' versions. It holds no key. */
  readonly info: RawValues;
  readonly coordinator: RawDevice;
  readonly addresses: readonly string[];
}

export type RawEvent = 'joined' | 'announced' | 'left' | 'interviewing' | 'interviewed' | 'interview_failed';

export type RawUpdate =
  /** The stick is online, or without `network` it is not. */
  | { readonly type: 'network'; readonly network?: RawNetwork }
  /** Without `device`, it is no longer in the network. */
  | { readonly type: 'device'; readonly address: string; readonly device?: RawDevice }
  | { readonly type: 'event'; readonly address: string; readonly event: RawEvent }
  /** The node has taken its report already. A late one must trigger nothing. */
  | { readonly type: 'state'; readonly address: string; readonly state: RawState; readonly isLate: boolean };

/** A client's message to a device, such as `{"state":"ON","brightness":128}`. */
export interface RawMessage {
  readonly verb: 'set' | 'get';
  readonly values: RawValues;
  /** The name or number of the endpoint that its keys are for, unless they name their own. */
  readonly endpoint?: string;
}

export interface Translation {
  /** The node's setters that do what the message asks, in their order. */
  readonly requests: readonly {
    readonly property: string;
    readonly value: Value;
    readonly transition?: Value;
    readonly native?: Value;
  }[];
  /** A sentence for each part of the message that cannot be done. */
  readonly faults: readonly string[];
}

/** Gives undefined while the stick is not online, or the device is not known to it. */
export type Translate = (address: string, message: RawMessage) => Promise<Translation | undefined>;

export interface RawPort {
  /** The driver offers its translation, and is given where to send its updates. */
  connect(translate: Translate): (update: RawUpdate) => void;
}
