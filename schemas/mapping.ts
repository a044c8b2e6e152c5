// A mapping, as the config file, the `mappings` setter and the API all take it.
import { z } from 'zod';
import { parsePath } from './json-path.js';
import { LIMITS } from './limits.js';
import type { Rejection } from './payloads.js';
import type { Scalar } from './properties.js';
import { isMeshTopic, isValidFilter } from './topics.js';

/** `{1}` stands for the topic's level at the first wildcard, and `{id}` for the value at that path. */
export const PLACEHOLDER = /\{([^{}]*)\}/g;
export const isWildcard = (level: string) => level === '+' || level === '#';

const text = (what: string) => z.string(`It must be ${what}.`).min(1, `It must be ${what}.`).max(LIMITS.textLength);
const PATH_RULE = 'a JSON path such as sensor.temp, probes[0] or air["PM2.5"]';
const path = text(PATH_RULE).refine(parsePath, `It must be ${PATH_RULE}.`);
const word = z.union([z.string().max(LIMITS.textLength), z.number(), z.boolean()], 'It must be a word or a number.');
const words = z
  .union([word, z.array(word).min(1).max(32)], 'It must be a word, or a list of up to 32.')
  .transform((given) => [given].flat().map(String));
// A number may come as text, since the config file's scalars are all read as text.
const number = z
  .union([z.number(), z.string().trim().min(1).transform(Number)], 'It must be a number.')
  .pipe(z.number('It must be a number, with a decimal point and no comma.'));

const FIELDS = {
  topic: text('an MQTT filter such as shellies/+/sensor/temperature')
    .refine(isValidFilter, 'A + must be a whole level, and # may only be the last one.')
    .refine((filter) => !isMeshTopic(filter) && filter[0] !== '$', "Topics under mesh/ and $ are not devices'.")
    .refine((filter) => /[^#+/]/.test(filter), 'It must name at least one level, or it would take every topic.'),
  path: path.optional(),
  where: z.record(path, word, 'It must be a table from JSON paths to values.').optional(),
  node: text('an id for the node, such as shed, or "{1}" in quotes for the level at the first wildcard'),
  property: text("a property's name, such as temperature"),
  unit: text('the unit that the device uses, such as F or mV').optional(),
  scale: number.refine((scale) => scale !== 0, 'It must not be 0.').optional(),
  offset: number.optional(),
  true: words.optional(),
  false: words.optional(),
  level: z.union([z.boolean(), z.stringbool()], 'It must be true or false.').optional(),
};

const KEYS = `A mapping is a table with the keys ${Object.keys(FIELDS).join(', ')}.`;

export const MAPPING = z
  .strictObject(FIELDS, {
    error: (issue) => (issue.code === 'unrecognized_keys' ? `There is no key "${issue.keys[0]}". ${KEYS}` : KEYS),
  })
  .superRefine((mapping, context) => {
    const complain = (key: string, message: string) => context.addIssue({ code: 'custom', path: [key], message });
    const wildcards = mapping.topic.split('/').filter(isWildcard).length;
    const isKnown = (name: string) =>
      /^\d+$/.test(name) ? Number(name) >= 1 && Number(name) <= wildcards : parsePath(name)?.length;
    for (const key of ['node', 'property'] as const) {
      const rest = mapping[key].replace(PLACEHOLDER, (whole, name) => (isKnown(name) ? '' : whole));
      if (/[{}]/.test(rest))
        complain(key, `Braces must hold a JSON path or a wildcard's number, and the topic has ${wildcards} of those.`);
    }
    if (mapping.false && !mapping.true) complain('true', 'It must be given too, so that no stray word counts as true.');
    const both = mapping.false?.find((no) => mapping.true?.some((yes) => yes.toLowerCase() === no.toLowerCase()));
    if (both !== undefined) complain('false', `"${both}" is a word for true as well.`);
  });

export const MAPPINGS = z
  .array(MAPPING, 'They must be a list.')
  .max(LIMITS.mappings, `There may be up to ${LIMITS.mappings}.`);

export type Mapping = z.output<typeof MAPPING>;

/** Gives the mappings, or a sentence that names the first mistake. */
export function parseMappings(given: unknown): Mapping[] | string {
  const { data, error } = MAPPINGS.safeParse(given);
  if (data) return data;
  const { path = [], message } = error.issues[0] ?? {};
  const [index, key] = path;
  if (index === undefined) return `The mappings are wrong. ${message}`;
  return `${key ? `"${String(key)}" of mapping` : 'Mapping'} ${Number(index) + 1} is wrong. ${message}`;
}

/** An entry of `GET /unclaimed`: the latest message on a topic or port that was not read, or only in part. */
export interface RecentMessage {
  readonly topic: string;
  readonly payload: string;
  /** The payload was longer than what is kept of it. */
  readonly cut?: true;
  /** The paths or labels of the values that were not read, if the rest of the message was. */
  readonly unread?: readonly string[];
  /** Empty for what came by wire or radio, where `topic` is the port or the radio. */
  readonly account: string;
  readonly at: string;
  /** Messages on the topic since it entered the list. */
  readonly count: number;
}

/** An entry of `POST /mappings/try`: a recent message that the topic filter matches. */
export interface Trial extends RecentMessage {
  /** The readings that the mapping gives. Each has a `value`, or else the `code` and `reason` of its rejection. */
  readonly readings: readonly ({
    readonly node: string;
    readonly property: string;
    readonly value?: Scalar;
    readonly unit?: string;
  } & Partial<Rejection>)[];
  /** Why the mapping gives no reading, if it gives none. */
  readonly reason?: string;
}
