// The state of things. `profile` and `live` are stored as they stand, so a change of their shape needs a migration.
import type { FormerDiscovery } from '../../schemas/inheritance.js';
import type { KindSchema } from '../../schemas/kinds.js';
import { own, type Properties, type Property, type Value } from '../../schemas/properties.js';
import type { Binding, Description } from '../../schemas/report.js';
import type { Ref } from '../../schemas/topics.js';

export interface Now {
  /** The date. It labels what happens, and no duration is counted on it. */
  readonly wall: number;
  /** Milliseconds on a clock that never jumps and carries on across restarts. All durations count on it. */
  readonly steady: number;
}

/** The present value of one property. `at` and `since` are dates. */
export interface Held {
  readonly value: Value;
  readonly at: number;
  readonly since: number;
  readonly steady: number;
  /** Marks a setting that someone set, as opposed to a default. */
  readonly chosen?: true;
  /** A temperature before its offset. */
  readonly measured?: number;
  /** The steady time at which a walk test began, however often it has been lengthened. */
  readonly began?: number;
  /** Who last changed a control. */
  readonly by?: string;
  /** Marks a value that came late, or was only repeated after a reconnect, and so must set nothing off. */
  readonly restored?: true;
}

export type HeldValues = Readonly<Record<string, Held>>;

/** The part of a thing that seldom changes. It is stored apart from `live`, so that a reading does not rewrite it. */
export interface Profile {
  /** The properties that the thing has beyond those of its kind. */
  readonly properties: Properties;
  readonly settings: HeldValues;
  /** The device that the thing stands for, if any, and what its driver knows of it. */
  readonly device?: Binding;
  readonly description?: Omit<Description, 'properties'>;
  /** How Home Assistant knew it before it was imported. */
  readonly formerDiscovery?: FormerDiscovery;
  /** The zones that it has left, oldest first, each with the steady time at which it did. */
  readonly formerZones?: readonly { readonly zone: string | null; readonly until: number }[];
}

export interface Live {
  readonly values: HeldValues;
}

export interface Thing<P extends Profile = Profile, L extends Live = Live> extends Ref {
  readonly schema: KindSchema;
  readonly profile: P;
  readonly live: L;
}

/** Every thing of one gateway, read-only. */
export interface Site {
  readonly gateway: Thing;
  get(ref: Ref): Thing | undefined;
  /** The names of the kinds, in the order of their table. */
  readonly kinds: readonly string[];
  /** The things of one kind, by id. */
  all(kind: string): ReadonlyMap<string, Thing>;
  /** The things of one kind that have `key` in one of that kind's indexes. */
  where(kind: string, index: string, key: string): Thing[];
  /** Gives what `find` gives for a thing's property. It is kept until a thing of `kind` gets a new profile, or `outdatesCache`. */
  cached<T>(kind: string, thing: Ref, name: string, find: Finder<T>): readonly T[];
}

export type Finder<T> = (site: Site, thing: Ref, name: string) => readonly T[];

/** The two stored parts of a thing or of its draft. */
export type Stored = Pick<Thing, 'profile' | 'live'>;

export function newThing(schema: KindSchema, id: string): Thing {
  return { kind: schema.name, id, schema, profile: { properties: {}, settings: {} }, live: { values: {} } };
}

export function propertyOf({ schema, profile }: Pick<Thing, 'schema' | 'profile'>, name: string): Property | undefined {
  return own(profile.properties, name) ?? own(schema.properties, name);
}

/** A thing's own properties come first, and take the place of its kind's of the same name. */
export function propertiesOf({ schema, profile }: Pick<Thing, 'schema' | 'profile'>): Properties {
  return { ...profile.properties, ...schema.properties, ...profile.properties };
}

export function heldBy({ profile, live }: Stored, property: string): Held | undefined {
  return live.values[property] ?? profile.settings[property];
}

/** Every property that has a value now. */
export function heldValuesOf({ profile, live }: Stored): [string, Held][] {
  return [...Object.entries(profile.settings), ...Object.entries(live.values)];
}

export function valueIn(thing: Stored, property: string): Value | undefined {
  return heldBy(thing, property)?.value;
}

export function numberIn(thing: Stored, property: string): number | undefined {
  const value = valueIn(thing, property);
  return typeof value === 'number' ? value : undefined;
}

export function textIn(thing: Stored, property: string): string | undefined {
  const value = valueIn(thing, property);
  return typeof value === 'string' ? value : undefined;
}

/** Reads 0 and 1 as a boolean too, since a sketch prints a pin that way and nothing tells it from a number. */
export function levelOf(value: Value | undefined): boolean | undefined {
  if (typeof value === 'boolean') return value;
  return value === 0 || value === 1 ? value === 1 : undefined;
}

/** The zone that a thing was in at a moment in steady time, as a late reading needs. */
export function zoneAt(thing: Stored, steady: number): string | null {
  const former = thing.profile.formerZones?.find(({ until }) => steady < until);
  return former ? former.zone : (zoneOf(thing) ?? null);
}

/** An index of the things that have a former discovery, by the id in its topics. */
export const BY_FORMER_ID = {
  keys: ({ formerDiscovery }: Profile) => (formerDiscovery ? [formerDiscovery.topicId] : []),
};

export function zoneOf({ profile }: Stored): string | undefined {
  return (profile.settings.zone?.value as string | null | undefined) ?? undefined;
}
