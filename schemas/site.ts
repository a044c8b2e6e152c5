// The site file: which properties it carries, and what applying one answers.
import type { Property, Value } from './properties.js';

export type Settings = Readonly<Record<string, Value>>;

/** These can be set, but are requests and not state. `account` names a login, which no site file holds. */
export const NOT_SETTINGS: readonly string[] = ['account', 'acknowledge', 'planned_as', 'replaces'];

/** Says whether a site file carries a property. */
export function isSetting(name: string, { role, type, volatile, countdown, once }: Property): boolean {
  return !!role && type !== 'action' && !volatile && !countdown && !once && !NOT_SETTINGS.includes(name);
}

/** An entry of the gateway's `planned`: a node that has settings, and has not been seen. */
export type PlannedNode = {
  readonly id: string;
  readonly name: string;
  readonly zone: string | null;
  readonly model: string | null;
};

/** The answer of `GET /planned`. */
export interface Checklist {
  readonly planned: readonly PlannedNode[];
  /** The ids of the nodes that nobody has named or placed, and that may so be planned ones. */
  readonly unassigned: readonly string[];
  /** The planned settings that a node has not been able to take since it came. */
  readonly unmet: readonly { readonly node: string; readonly property: string; readonly reason: string }[];
}

export const SITE_FORMATS = ['yaml', 'json', 'csv'] as const;
export type SiteFormat = (typeof SITE_FORMATS)[number];

export const isSheet = (fileName: string) => /\.(csv|tsv|txt|xlsx?|ods)$/i.test(fileName);

export type ApplyOptions = {
  /** JSON is read as the YAML that it is, so only `csv` needs saying. */
  readonly format?: SiteFormat;
  readonly dry_run?: boolean;
  /** Also removes the things, and resets the settings, that the file does not have. */
  readonly prune?: boolean;
};

export const SITE_ACTIONS = ['add', 'change', 'remove'] as const;

/** What a file changes of one thing, or of the settings of one model. */
export type SiteChange = {
  readonly kind: string;
  readonly id: string;
  readonly action: (typeof SITE_ACTIONS)[number];
  /** The node has not been seen. */
  readonly planned?: true;
  /** A value is absent where the setting follows its default. */
  readonly settings: readonly { readonly property: string; readonly from?: Value; readonly to?: Value }[];
};

export type SiteMistake = {
  readonly line: number;
  /** The keys that lead to it, as in `["nodes","hall","hold"]`. */
  readonly path: readonly (string | number)[];
  readonly reason: string;
};

/** If there is any mistake, nothing has been changed. */
export type SiteOutcome = {
  readonly applied: boolean;
  readonly changes: readonly SiteChange[];
  readonly mistakes: readonly SiteMistake[];
  /** Sentences about what was left out. */
  readonly notes: readonly string[];
};

/** Says in a word what happens to a thing. */
export const verbOf = ({ action, planned }: SiteChange) => (action === 'add' && planned ? 'plan' : action);

export const describeSetting = (value: Value | undefined) => (value === undefined ? 'default' : JSON.stringify(value));
