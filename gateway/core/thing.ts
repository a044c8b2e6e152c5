// The state of things. It is stored as it stands here, so a change of shape needs a migration.
import type { Properties, Value } from '../../schemas/properties.js';
import type { Binding, Command, Description } from '../../schemas/report.js';

export interface Now {
  /** The date. It labels what happens and decides nothing. */
  readonly wall: number;
  /** Milliseconds on a clock that never jumps and carries on across restarts. All rules count on it. */
  readonly steady: number;
}

/** The present value of one property. `at` and `since` are dates. */
export interface Held {
  readonly value: Value;
  readonly at: number;
  readonly since: number;
  readonly steady: number;
  /** A setting that someone set, as opposed to a default. */
  readonly chosen?: true;
  /** A temperature before its offset. */
  readonly measured?: number;
}

export type HeldValues = Readonly<Record<string, Held>>;

/** What seldom changes. It is kept apart from `live` so that a reading does not write it again. */
export interface Profile {
  /** Those beyond what every thing of its kind has. */
  readonly properties: Properties;
  readonly settings: HeldValues;
}

export interface Live {
  readonly values: HeldValues;
}

export interface NodeProfile extends Profile {
  readonly device: Binding;
  readonly description: Omit<Description, 'properties'>;
  /** From `<quantity>:<hardware id>` to the property that the probe was given. */
  readonly probes: Readonly<Record<string, string>>;
  /** The sensor has been heard to report a clear. */
  readonly saysClear: boolean;
}

export interface Motion {
  /** What the sensor last said, whatever became of it. */
  readonly level?: boolean;
  /** The sensor has not yet ended the detection that `motion` stands on. */
  readonly sustained?: boolean;
  readonly detectedAt?: number;
  readonly confirmedAt?: number;
  readonly firedAt?: number;
  /** Seconds, where the detection's own message said how long it lasts. */
  readonly lasts?: number;
}

export interface PendingCommand extends Command {
  readonly request?: string;
  readonly expiresAt: number;
  readonly offeredAt?: number;
  readonly offers: number;
  readonly sent: boolean;
}

/** The message numbers of one boot that have been stored, as rising, inclusive ranges. */
export interface Numbers {
  readonly boot: string;
  readonly ranges: readonly (readonly [number, number])[];
  /** When the readings of the highest number were taken. */
  readonly latestAt: number;
}

export interface NodeLive extends Live {
  readonly motion: Motion;
  readonly heardAt: number;
  readonly bootedAt?: number;
  readonly linkShownAt?: number;
  /** Link values that wait for their turn to be published. */
  readonly linkNews?: Readonly<Record<string, number | string>>;
  readonly commands: readonly PendingCommand[];
  readonly numbers?: readonly Numbers[];
}

export interface ZoneLive extends Live {
  readonly detectedAt?: number;
}

interface Shape<K, P extends Profile, L extends Live> {
  readonly kind: K;
  readonly id: string;
  readonly profile: P;
  readonly live: L;
}

export type Node = Shape<'node', NodeProfile, NodeLive>;
export type Zone = Shape<'zone', Profile, ZoneLive>;
export type Gateway = Shape<'gateway', Profile, Live>;
export type Thing = Node | Zone | Gateway;

/** What the owner stores of a thing, and the rules of a thing read of another. */
export type Parts = Pick<Thing, 'profile' | 'live'>;

export function heldBy({ profile, live }: Parts, property: string): Held | undefined {
  return live.values[property] ?? profile.settings[property];
}

export function valueIn(thing: Parts, property: string): Value | undefined {
  return heldBy(thing, property)?.value;
}

export function numberIn(thing: Parts, property: string): number | undefined {
  const value = valueIn(thing, property);
  return typeof value === 'number' ? value : undefined;
}

export function textIn(thing: Parts, property: string): string | undefined {
  const value = valueIn(thing, property);
  return typeof value === 'string' ? value : undefined;
}

/** A sketch prints a pin as 0 or 1, and nothing tells that from a number until it is chosen as a `trigger`. */
export function levelOf(value: Value | undefined): boolean | undefined {
  if (typeof value === 'boolean') return value;
  return value === 0 || value === 1 ? value === 1 : undefined;
}

export function zoneOf({ profile }: Parts): string | undefined {
  return (profile.settings.zone?.value as string | null | undefined) ?? undefined;
}
