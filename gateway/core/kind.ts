import type { KindSchema } from '../../schemas/kinds.js';
import type { Failure } from '../../schemas/payloads.js';
import type { Value } from '../../schemas/properties.js';
import type { Identity } from '../../schemas/roles.js';
import type { Ref } from '../../schemas/topics.js';
import type { AnyInput, Change, Input, Step } from './change.js';
import type { Now, Site, Thing } from './thing.js';

/** A request to a setter, however it came. */
export interface SetRequest {
  readonly thing: Ref;
  readonly property: string;
  readonly by: Identity;
  readonly value: Value | undefined;
  readonly request?: string;
  readonly transition?: Value;
  /** The same request in its device's own terms, which is passed on to the driver unread. */
  readonly native?: Value;
  readonly insists?: boolean;
  /** The setting is to follow its default again. */
  readonly resets?: true;
  readonly via?: string;
  readonly installCode?: string;
}

/** `label` is the name of a thing that the value will make. */
export type Resolved = { readonly value: Value; readonly label?: string } | Failure;

export interface CheckContext {
  readonly site: Site;
  isDeviceAccount(name: string): boolean;
  /** Whether the automation role may publish on a topic. */
  mayPublish(topic: string): boolean;
}

/** The behaviour of one kind of thing. All of it is pure: no I/O and no clock. `I` is the inputs that it takes. */
export interface Kind<T extends Thing = Thing, I extends AnyInput = Input> {
  readonly schema: KindSchema;
  /** The keys under which `Site.where` finds a thing, by the name of the index. `needs` has the paths of what it relies on. */
  readonly indexes?: { readonly [name: string]: { keys(profile: T['profile']): readonly string[] } };
  /** Gives a new thing for an input whose id is unknown, or undefined if such an input makes none. */
  create(id: string, input: I): T | undefined;
  step(thing: T, input: I, now: Now, site: Site): Step<T>;
  /** Gives the ids of the things of this kind that follow the changes of one step. */
  followers?(changes: readonly Change[], site: Site): readonly string[];
  /** Says whether a step that has left a thing's profile alone outdates what `Site.cached` keeps for this kind. */
  outdatesCache?(before: T, after: T): boolean;
  /** Gives the value to store for one that may be put in several ways, as a zone may by its name. */
  resolve?(thing: T, property: string, value: Value, site: Site): Resolved;
  /** Says why a value that suits its property cannot be set as things stand. */
  check?(thing: T, request: SetRequest, context: CheckContext): Failure | undefined;
}

export type AnyKind = Kind<Thing, AnyInput>;
