// What drivers and the owner say to each other. None of it is public.
import type { Inheritance } from './inheritance.js';
import type { Failure, Rejection } from './payloads.js';
import type { Properties, Scalar, Value } from './properties.js';

/** What a node is bound to. */
export interface Binding {
  readonly family: string;
  /** Where it is heard, such as `mqtt` or a port's name. */
  readonly source: string;
  readonly address: string;
}

/** What a driver knows of a device. Each report may add to it; nothing needs repeating. */
export interface Description {
  readonly vendor?: string;
  readonly model?: string;
  readonly firmware?: string;
  readonly repeater?: boolean;
  /** The default of `name`. */
  readonly name?: string;
  /** The default of `timeout`, where the model is known to need one. */
  readonly timeout?: number | null;
  /** The default of `expected_interval`. */
  readonly expectedInterval?: number | null;
  /** Settings and controls, and readings that deserve a unit or a narrower range. Other readings declare themselves. */
  readonly properties?: Properties;
}

/**
 * What a true `motion`, or an active trigger input, means.
 * - `edge`: the sensor has just seen something, even if it said so before.
 * - `level`: the input is high. That is a detection only if it was not high before.
 * - `restored`: the device is repeating its state, as after a reconnect. Never a detection.
 */
export type Sense = 'edge' | 'level' | 'restored';

export interface Reading {
  readonly property: string;
  /** Null and NaN are a sensor's fault. A device's setting is reported like any reading, which confirms a command. */
  readonly value: Scalar | null;
  /** The unit that the device used, if it may differ from the property's. */
  readonly unit?: string;
  /** The text as sent, for a `rejected` event. */
  readonly raw?: string;
  /** What `value` was read from, for a property that turns out to hold text: `off` there is a word, not false. */
  readonly text?: string;
  /** A probe's hardware id. The second one seen for `temperature` becomes `temperature_2`, for good. */
  readonly probe?: string;
  /** The names that a new probe takes before any number, best first, unless another probe has them. */
  readonly names?: readonly string[];
  /** What the probe may have been called before. If so, it goes on with that series. */
  readonly formerProbe?: string;
  /** The device has no other probe for this property. If the node knows just one, by a name, it has been renamed. */
  readonly isOnlyProbe?: boolean;
  /** The well-known quantity that it measures, so that it is judged and converted as one under any name. */
  readonly quantity?: string;
  /** An input other than `motion` was sent because it changed, so as a `trigger` it detects even if it repeats itself. */
  readonly retriggers?: boolean;
  /** The default is `edge`. */
  readonly sense?: Sense;
  /** Seconds that this detection lasts, where the message says so. */
  readonly lasts?: number;
  /** The driver already knows that the reading is bad. */
  readonly rejection?: Rejection;
}

/** One use of a button, remote or cube. The driver has dropped retries and restored copies already. */
export interface Press {
  /** `single`, `double`, `hold`, `release`, or the device's own word. */
  readonly action: string;
  readonly [field: string]: Scalar | undefined;
}

export interface LinkQuality {
  readonly rssi?: number;
  readonly link_quality?: number;
  readonly parent?: string;
}

export interface Report {
  readonly device: Binding;
  /** What to make the id of a new node from. The default is the address. */
  readonly id?: string;
  /** `never` speaks only of a node that exists. `always` is for a device that joined while pairing was open. */
  readonly admit?: 'never' | 'always';
  readonly description?: Description;
  /** What an import has brought for the device. It comes with a description. */
  readonly inheritance?: Inheritance;
  readonly readings?: readonly Reading[];
  readonly presses?: readonly Press[];
  /** The values of properties that hold an object or a list. They are shown, and have no history. */
  readonly objects?: Readonly<Record<string, Value>>;
  /** Milliseconds since the readings were taken, or null if that is unknown and they may be old. */
  readonly age?: number | null;
  /** Tells a resend from a new report. `boot` is compared only for equality. */
  readonly number?: { readonly boot: string; readonly seq: number };
  /** The default is `heard`. `unknown` is for news that does not come from the device just now. */
  readonly presence?: 'heard' | 'gone' | 'unknown';
  /** The device has just connected anew, so it may have missed commands and the gateway its reports. */
  readonly connected?: boolean;
  /** Milliseconds since the device booted. */
  readonly uptime?: number;
  readonly link?: LinkQuality;
  /** The device's answer to a command: done, unless there is a failure. */
  readonly answer?: { readonly command: string; readonly failure?: Failure };
}

/** A report whose device is known from elsewhere. */
export type PartialReport = Omit<Report, 'device'>;

export interface Command {
  readonly id: string;
  readonly property: string;
  readonly value: Value;
  /** Seconds over which a light fades to the value. */
  readonly transition?: number;
  /** The same request in the device's own terms. Only its driver reads it, and may send it in place of the value. */
  readonly native?: Value;
  /** Milliseconds from this offer after which the command must not reach the device. */
  readonly expiresIn: number;
  /** A rule's off is given a new life at each offer, until it is confirmed. */
  readonly insists?: boolean;
}

export interface Pairing {
  readonly seconds: number;
  /** The one repeater to join through. */
  readonly via?: Binding;
  readonly installCode?: string;
}
