// The kinds of thing. Topics, routes, the client, the command line and the documents all follow from this table.
import {
  GATEWAY_PROPERTIES,
  GROUP_PROPERTIES,
  NODE_PROPERTIES,
  type Properties,
  QUANTITIES,
  RULE_PROPERTIES,
  ZONE_PROPERTIES,
} from './properties.js';

/** The public side of a kind. Its behaviour is a `Kind` in gateway/core. */
export interface KindSchema {
  /** Its things are at `mesh/<gateway>/<name>/<id>` and `/api/v1/<name>s/<id>`. The gateway itself is their root. */
  readonly name: string;
  /** The properties that every thing of the kind has. */
  readonly properties: Properties;
  /** Well-known readings, which a thing has only once its device has reported them. */
  readonly readings?: Properties;
}

/** A kind comes after those that its things refer to, so that a subscriber learns of them first. */
export const KINDS = {
  gateway: { name: 'gateway', properties: GATEWAY_PROPERTIES },
  zone: { name: 'zone', properties: ZONE_PROPERTIES },
  group: { name: 'group', properties: GROUP_PROPERTIES },
  node: { name: 'node', properties: NODE_PROPERTIES, readings: QUANTITIES },
  rule: { name: 'rule', properties: RULE_PROPERTIES },
} as const satisfies Readonly<Record<string, KindSchema>>;

export type KindName = keyof typeof KINDS;
export const KIND_NAMES = Object.keys(KINDS) as readonly KindName[];
