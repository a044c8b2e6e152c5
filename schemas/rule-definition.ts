// A rule's definition as plain types, for the client and the console, which do without zod. rule.ts checks one.
import type { Scalar, Value } from './properties.js';

export const DAYS = ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'] as const;
/** Either hours, minutes and seconds; or the sun's event, with an offset and its unit. */
export const TIME_OF_DAY =
  /^(?:([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?|(sunrise|sunset)(?:([+-]\d{1,3})m|([+-]\d)h)?)$/;

export type Days = readonly (typeof DAYS)[number][];

type Motion = { readonly motion: string };
type Comparison = {
  readonly value: string;
  readonly below?: number;
  readonly above?: number;
  readonly is?: Scalar | null;
};

export type ValueCondition = Comparison & { readonly until?: number };
export type Span = { readonly from: string; readonly to: string; readonly days?: Days };
export type Condition = Motion | Comparison | Span | { readonly days: Days };

export type RuleStep =
  | { readonly set: string; readonly to: Value; readonly transition?: number }
  | { readonly toggle: string }
  | { readonly wait: number }
  | { readonly notify: string }
  | { readonly publish: string; readonly payload?: Value; readonly retain?: boolean };

/** Keeps things on while something holds. */
export type WhileRule = {
  readonly while: Motion | ValueCondition | Span;
  readonly switch: readonly string[];
  readonly with?: {
    readonly brightness?: number;
    readonly color?: string;
    readonly color_temperature?: number;
    readonly transition?: number;
  };
  readonly off_after?: number;
  readonly adopt?: boolean;
  readonly if?: readonly Condition[];
};

/** Runs steps, in order, when something happens. */
export type WhenRule = {
  readonly when:
    | { readonly event: string; readonly where?: Readonly<Record<string, Scalar>> }
    | (Comparison & { readonly for?: number })
    | { readonly at: string; readonly days?: Days };
  readonly if?: readonly Condition[];
  readonly then: readonly RuleStep[];
};

export type Definition = WhileRule | WhenRule;

/** The answer of `POST /rules/try`. A run that was still going at `to` has not `ended`. */
export interface RuleTrial {
  readonly from: string;
  readonly to: string;
  readonly runs: { began: string; ended: string | null; cause: string }[];
  readonly skipped: { at: string; reason: string }[];
}
