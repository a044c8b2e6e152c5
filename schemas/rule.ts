// A rule's definition: a small, closed language with no scripts and no templates.
import { z } from 'zod';
import { KIND_NAMES } from './kinds.js';
import { LIMITS } from './limits.js';
import { DAYS, type Definition, TIME_OF_DAY } from './rule-definition.js';
import { isGateway } from './topics.js';

export * from './rule-definition.js';

const NAME = '[a-z0-9_-]{1,64}';
const THING = `(gateway|(${KIND_NAMES.filter((kind) => !isGateway({ kind })).join('|')})/${NAME})`;

/** `what` is both the schema's description and the end of "It must be …". */
const must = (what: string) => ({ error: `It must be ${what}.` });
const pattern = (source: RegExp | string, what: string) =>
  z.string(must(what)).regex(new RegExp(source), must(what)).describe(what);
const text = (what: string, max: number = LIMITS.textLength) =>
  z
    .string(must(what))
    .min(1, must(what))
    .max(max, must(`up to ${max} characters long`))
    .describe(what);
const number = (what: string) => z.number(must('a number')).describe(what);
const flag = (what: string) => z.boolean(must('true or false')).optional().describe(what);
const seconds = (what: string) => {
  const range = must(`seconds, from 0 to ${LIMITS.ruleSeconds}`);
  return z.number(range).min(0, range).max(LIMITS.ruleSeconds, range).describe(what);
};
const list = <T extends z.ZodType>(item: T, most: number, what: string) => {
  const size = must(`a list of 1 to ${most} ${what}`);
  return z.array(item, size).min(1, size).max(most, size);
};

const scalar = z.union(
  [z.boolean(), z.number(), z.string().max(LIMITS.textLength)],
  must('true, false, a number or text'),
);
const property = pattern(`^${THING}/${NAME}$`, 'a property, such as node/hall/illuminance');
const target = pattern(
  `^(node|zone|group)/${NAME}(/${NAME})?$`,
  'something to switch, such as node/lamp or zone/stairs',
);
const time = pattern(TIME_OF_DAY, 'a time of day, such as "07:00", sunrise or sunset-30m');
const days = list(z.enum(DAYS, must(`one of ${DAYS.join(', ')}`)), DAYS.length, 'days');

const MOTION = z.strictObject({ motion: pattern(`^(node|zone)/${NAME}$`, 'a node or a zone, such as zone/ground') });
const VALUE = z.strictObject({
  value: property,
  below: number('Holds while the value is less than this').optional(),
  above: number('Holds while the value is more than this').optional(),
  is: scalar.nullable().optional().describe('Holds while the value is this'),
});
const SPAN = z.strictObject({ from: time, to: time, days: days.optional().describe('The days on which it begins') });
const CONDITION = z.union([MOTION, VALUE, SPAN, z.strictObject({ days })]);
const conditions = list(CONDITION, LIMITS.ruleConditions, 'conditions').optional();

const STEP = z.union([
  z.strictObject({
    set: property,
    to: z.json(must('the value to set')),
    transition: seconds('Seconds to fade over').optional(),
  }),
  z.strictObject({ toggle: target }),
  z.strictObject({ wait: seconds('Seconds until the next step') }),
  z.strictObject({ notify: text('the text that people are told') }),
  z.strictObject({
    publish: text('a topic'),
    payload: z.json().optional().describe('Text is sent as it is, and anything else as JSON'),
    retain: flag('The broker keeps it for later subscribers'),
  }),
]);

const WHILE_RULE = z.strictObject({
  while: z.union([
    MOTION,
    VALUE.extend({ until: number('Once it holds, it goes on until the value reaches this').optional() }),
    SPAN,
  ]),
  switch: list(target, LIMITS.ruleTargets, 'things to switch'),
  with: z
    .strictObject({
      brightness: number('Percent').optional(),
      color: text('a colour, such as "#ff8800"').optional(),
      color_temperature: number('Kelvin').optional(),
      transition: seconds('Seconds to fade on and off over').optional(),
    })
    .optional(),
  off_after: seconds('Seconds to stay on after `while` has ended. The default is 0').optional(),
  adopt: flag('Also switches off a target that was on already'),
  if: conditions.describe('All of these must hold to switch on. They never switch off'),
});

const WHEN_RULE = z.strictObject({
  when: z.union([
    z.strictObject({
      event: pattern(`^${THING}/${NAME}$`, 'an event, such as node/button/press'),
      where: z.record(z.string(), scalar).optional().describe('Fields that the event must have'),
    }),
    VALUE.extend({ for: seconds('Seconds that it must last').optional() }),
    z.strictObject({ at: time, days: days.optional() }),
  ]),
  if: conditions.describe('All of these must hold for the steps to run'),
  // biome-ignore lint/suspicious/noThenProperty: The language has this word, and its value is never a function.
  then: list(STEP, LIMITS.ruleSteps, 'steps'),
});

export const DEFINITION = z.union([WHILE_RULE, WHEN_RULE]) satisfies z.ZodType<Definition>;

/** A mistake in a definition. `path` leads to it, as in `['then', 2, 'to']`. */
export interface Mistake {
  readonly path: readonly PropertyKey[];
  readonly message: string;
}

export function describeMistake({ path, message }: Mistake): string {
  return `${z.core.toDotPath(['definition', ...path])}: ${message}`;
}

export function findMistake(given: unknown): Mistake | undefined {
  const [issue] = DEFINITION.safeParse(given).error?.issues ?? [];
  return issue && narrow(issue, given, DEFINITION);
}

/** The forms of a union are told apart by their first key, so the mistake is looked for in the form that was meant. */
function narrow(issue: z.core.$ZodIssue, given: unknown, schema: z.ZodType, outer: PropertyKey[] = []): Mistake {
  const path = [...outer, ...issue.path];
  const [part, partSchema] = issue.path.reduce(descend, [given, schema]);
  if (issue.code === 'unrecognized_keys') {
    const keys = Object.keys((formOf(part, partSchema) ?? (partSchema as z.ZodObject)).shape).join(', ');
    return { path: [...path, String(issue.keys[0])], message: `There is no such key. The keys here are ${keys}.` };
  }
  const forms = formsOf(partSchema);
  if (issue.code !== 'invalid_union' || forms.length === 0) return { path, message: issue.message };
  const form = formOf(part, partSchema);
  const issues = form?.safeParse(part).error?.issues ?? [];
  // An unknown key is often the misspelling of one that is missing.
  const inner = issues.find(({ code }) => code === 'unrecognized_keys') ?? issues[0];
  if (form && inner) return narrow(inner, part, form, path);
  return { path, message: `It must be a table with one of the keys ${forms.map(firstKeyOf).join(', ')}.` };
}

const firstKeyOf = (form: z.ZodObject) => Object.keys(form.shape)[0] ?? '';
const formsOf = (schema: z.ZodType) =>
  schema instanceof z.ZodUnion ? schema.options.filter((form) => form instanceof z.ZodObject) : [];
const formOf = (given: unknown, schema: z.ZodType) => formsOf(schema).find((form) => firstKeyOf(form) in Object(given));

function descend([given, schema]: [unknown, z.ZodType], key: PropertyKey): [unknown, z.ZodType] {
  const outer = formOf(given, schema) ?? schema;
  const inner =
    outer instanceof z.ZodArray ? outer.element : outer instanceof z.ZodObject ? outer.shape[String(key)] : outer;
  return [Object(given)[key], inner instanceof z.ZodOptional ? inner.unwrap() : inner];
}
