// A rule's stored state, and how it finds the things that it names.
import type { Definition, ValueCondition } from '../../../schemas/rule.js';
import { parsePath } from '../../../schemas/rule-paths.js';
import { isGateway } from '../../../schemas/topics.js';
import type { Change } from '../change.js';
import type { Draft } from '../draft.js';
import type { Live, Now, Profile, Site, Thing } from '../thing.js';

/**
 * What a rule has to do with one control.
 * - `asked`: it has asked for on, which the device has not confirmed.
 * - `owned`: the control is on, and is the rule's to switch off.
 * - `overridden`: someone else has switched it off during this visit.
 * - `suspected`: it was stored as off at a power cut, which may have lost the record of switching it on.
 */
export type Claim = 'asked' | 'owned' | 'overridden' | 'suspected';

/** The time from a `while` rule's first cause until `off_after` has passed with no other. */
export interface Visit {
  /** `if` has passed. */
  readonly ran?: true;
  readonly skipped?: true;
  /** A target was found on after an outage. */
  readonly found?: true;
  /** Absent for as long as `while` holds. */
  readonly endsAt?: number;
}

/** How far a `when` rule has got with its steps. */
export interface Run {
  readonly next: number;
  readonly dueAt: number;
  /** The steps that are due go once this is on disk. So a restart that finds it cannot tell whether they went. */
  readonly begun?: true;
}

/** The readings that leave a rule as it is: those that meet these bounds, or with `isMet` false those that do not. */
export interface Deadband extends Pick<ValueCondition, 'below' | 'above' | 'is'> {
  readonly isMet: boolean;
}

/** Times are steady, unless they are called dates. A restored backup keeps only `values`, so all else is optional. */
export interface RuleLive extends Live {
  readonly visit?: Visit;
  /** By the control's path, such as `node/lamp/on`. */
  readonly claims?: Readonly<Record<string, Claim>>;
  readonly run?: Run;
  /** When a `when` value will have lasted long enough, or null once it has fired and until it stops holding. */
  readonly firesAt?: number | null;
  /** The next `at` on both clocks, and the date of the last one that ran. */
  readonly next?: Now;
  readonly lastDate?: number;
  /** The rules that led, one after the other, to this one's latest run. */
  readonly lineage?: readonly string[];
  /** The second in which it last ran, and how often it did. */
  readonly pace?: readonly [second: number, runs: number];
  /** Why it was stopped as a runaway. Only setting `definition` or `enabled` clears this. */
  readonly runaway?: string;
  /** Its only fault is that it names a planned node. */
  readonly isWaiting?: true;
  readonly restartedAt?: number;
  readonly deadband?: Deadband;
}

export type Rule = Thing<Profile, RuleLive>;

/** One step of a rule: its draft, the site around it, and the changes that it is told of. */
export interface Turn<D extends Definition = Definition> {
  readonly rule: Draft<Rule>;
  readonly definition: D;
  readonly site: Site;
  readonly changes: readonly Change[];
}

export type StateChange = Extract<Change, { type: 'state' }>;

export const isActive = (visit: Visit | undefined) => visit?.ran || visit?.found;

export const definitionOf = ({ profile }: Pick<Thing, 'profile'>) =>
  profile.settings.definition?.value as Definition | undefined;

export function thingAt(site: Site, path: string): Thing | undefined {
  const { thing } = parsePath(path);
  return isGateway(thing) ? site.gateway : site.get(thing);
}

/** Gives the rule that a `by` names, if it names one. */
export function ruleCalled(site: Site, by: string | undefined): Rule | undefined {
  return by?.startsWith('rule/') ? thingAt(site, by) : undefined;
}
