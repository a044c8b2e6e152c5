// Rules in words, with things' names. The console and the command line both show these.
import type { Observed } from './attention.js';
import { nameOf } from './names.js';
import { CONTROLS, own, type Property, QUANTITIES, type Value } from './properties.js';
import {
  type Condition,
  DAYS,
  type Days,
  type Definition,
  type RuleStep,
  type RuleTrial,
  type Span,
  TIME_OF_DAY,
  type ValueCondition,
  type WhenRule,
  type WhileRule,
} from './rule-definition.js';
import { controlOf, parsePath, pathOf } from './rule-paths.js';
import { shownUnit, shownValue, unitsOf } from './temperature.js';
import { isGateway, type Ref } from './topics.js';

/** Gives a thing, or undefined if it is gone. The gateway's id is empty. */
export type Lookup = (thing: Ref) => Observed | undefined;

/** What is said of a thing while one of its booleans is false, and while it is true. */
const LEVELS = {
  contact: ['open', 'closed'],
  on: ['off', 'on'],
  motion: ['still', 'seeing motion'],
  armed: ['disarmed', 'armed'],
  enabled: ['disabled', 'enabled'],
};
const EVENTS = { motion: 'sees motion', clear: 'stops seeing motion', press: 'is pressed', ran: 'runs', ended: 'ends' };
const PRESSES = { single: 'is pressed once', double: 'is pressed twice', hold: 'is held', release: 'is released' };
const UNITS = [
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
] as const;

const listOf = (items: readonly string[]) => new Intl.ListFormat('en-GB').format(items);
const joined = (parts: readonly (string | false | 0 | undefined)[], separator = ' ') =>
  parts.filter(Boolean).join(separator);
const capitalised = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);
const spaced = (name: string) => name.replaceAll('_', ' ');
const literal = (value: Value | undefined) => (typeof value === 'string' ? `“${value}”` : JSON.stringify(value));

/** Gives seconds exactly, in the largest unit that divides them. */
export function describeSeconds(seconds: number): string {
  const [unit, size] = UNITS.find(([, each]) => seconds > 0 && seconds % each === 0) ?? ['second', 1];
  return `${seconds / size} ${unit}${seconds === size ? '' : 's'}`;
}

export function describeTime(time: string): string {
  const [, , , , sun, minutes = 0, hours = 0] = TIME_OF_DAY.exec(time) ?? [];
  const offset = Number(hours) * 3600 + Number(minutes) * 60;
  return offset ? `${describeSeconds(Math.abs(offset))} ${offset < 0 ? 'before' : 'after'} ${sun}` : (sun ?? time);
}

export function describeRule(definition: Definition, find: Lookup): string {
  const conditions = (definition.if ?? []).map((condition) => describeCondition(condition, find));
  const proviso = conditions.length > 0 && `if ${listOf(conditions)}`;
  if ('while' in definition) return `${joined([describeWhile(definition, find), proviso], ', ')}.`;
  const steps = definition.then.map((step) => describeStep(step, find));
  return `${joined([describeWhen(definition.when, find), proviso, listOf(steps)], ', ')}.`;
}

/** Describes the `cause` of a `ran` event. */
export function describeCause(cause: string, find: Lookup): string {
  if (cause === 'time') return 'Its time came.';
  if (cause === 'found_on') return 'What it switches was found on after an outage.';
  return `Set off by ${propertyAt(cause, find)}.`;
}

/** Puts names in place of the paths in a rule's `fault`, or in the `reason` of one of its events. */
export function withNames(text: string, find: Lookup): string {
  return text.replace(/\b(?:node|zone|group|rule)(?:\/[a-z0-9_-]+){1,2}/g, (path) =>
    parsePath(path).name ? propertyAt(path, find) : thingAt(path, find),
  );
}

/** Sums up a trial. Only a `while` rule's runs are time for which something is on. */
export function describeTrial({ to, runs, skipped }: RuleTrial, definition: Definition): string {
  const times = ({ length }: readonly unknown[]) => (length === 1 ? 'once' : `${length} times`);
  const total = runs.reduce((sum, { began, ended }) => sum + Date.parse(ended ?? to) - Date.parse(began), 0) / 1000;
  const unit = total < 90 ? 1 : total < 5400 ? 60 : 3600;
  const did =
    'while' in definition
      ? `switched on ${times(runs)}, for ${describeSeconds(Math.round(total / unit) * unit)} in all`
      : `run ${times(runs)}`;
  const held = skipped.length > 0 && `Its conditions held it back ${times(skipped)}.`;
  return joined([runs.length > 0 ? `It would have ${did}.` : 'It would not have run.', held]);
}

function describeWhile(rule: WhileRule, find: Lookup): string {
  const { brightness, color, color_temperature: kelvin, transition } = rule.with ?? {};
  const shade = [brightness !== undefined && `${brightness}%`, color, kelvin && `${kelvin} K`];
  const until = 'until' in rule.while ? rule.while.until : undefined;
  const keep = joined([
    `Keep ${listOf(rule.switch.map((target) => controlAt(controlOf(target), find)))} on`,
    shade.some(Boolean) && `at ${joined(shade, ' and ')}`,
    'from' in rule.while ? describeSpan(rule.while) : `while ${describeCondition(rule.while, find)}`,
    'value' in rule.while && until !== undefined && `until it reaches ${amount(rule.while.value, until, find)}`,
    rule.off_after && `and for ${describeSeconds(rule.off_after)} after`,
  ]);
  const fading = transition && `fading over ${describeSeconds(transition)}`;
  return joined([keep, fading, rule.adopt && 'taking over what is on already'], ', ');
}

function describeWhen(when: WhenRule['when'], find: Lookup): string {
  if ('at' in when) return `At ${describeTime(when.at)} ${onDays(when.days) ?? 'every day'}`;
  if ('value' in when) {
    const lasting = when.for && `for ${describeSeconds(when.for)}`;
    return joined([`When ${describeValue(when, find, lasting ? 'has been' : 'is')}`, lasting]);
  }
  const { name = '' } = parsePath(when.event);
  const press = name === 'press' ? own(PRESSES, String(when.where?.action)) : undefined;
  const fields = Object.entries(when.where ?? {}).filter(([field]) => !press || field !== 'action');
  return joined([
    `When ${thingAt(when.event, find)} ${press ?? own(EVENTS, name) ?? `fires ${literal(name)}`}`,
    fields.length > 0 && `with ${listOf(fields.map(([field, value]) => `${spaced(field)} ${literal(value)}`))}`,
  ]);
}

function describeCondition(condition: Condition, find: Lookup): string {
  if ('motion' in condition) return `${thingAt(condition.motion, find)} sees motion`;
  if ('value' in condition) return describeValue(condition, find, 'is');
  return `it is ${'from' in condition ? describeSpan(condition) : (onDays(condition.days) ?? 'any day')}`;
}

function describeValue({ value: path, below, above, is }: ValueCondition, find: Lookup, verb: string): string {
  const level = typeof is === 'boolean' && own(LEVELS, parsePath(path).name ?? '')?.[Number(is)];
  if (level) return `${thingAt(path, find)} ${verb} ${level}`;
  const bounds = Object.entries({ above, below }).map(
    ([side, bound]) => bound !== undefined && `${side} ${amount(path, bound, find)}`,
  );
  return `${propertyAt(path, find)} ${verb} ${joined(bounds, ' and ') || amount(path, is, find)}`;
}

const describeSpan = ({ from, to, days }: Span) =>
  joined([`from ${describeTime(from)} to ${describeTime(to)}`, onDays(days)]);

function onDays(given: Days = DAYS): string | undefined {
  const days = DAYS.filter((day) => given.includes(day));
  if (days.length === DAYS.length) return undefined;
  return (
    own({ 'mon,tue,wed,thu,fri': 'on weekdays', 'sat,sun': 'at weekends' }, String(days)) ??
    `on ${listOf(days.map(capitalised))}`
  );
}

function describeStep(step: RuleStep, find: Lookup): string {
  if ('wait' in step) return `wait ${describeSeconds(step.wait)}`;
  if ('notify' in step) return `notify ${literal(step.notify)}`;
  if ('toggle' in step) return `toggle ${controlAt(controlOf(step.toggle), find)}`;
  if ('publish' in step) return `publish ${literal(step.payload ?? '')} on ${step.publish}`;
  const isSwitch = typeof step.to === 'boolean' && /^on(_|$)/.test(parsePath(step.set).name ?? '');
  return joined([
    isSwitch
      ? `switch ${controlAt(step.set, find)} ${step.to ? 'on' : 'off'}`
      : `set ${propertyAt(step.set, find)} to ${amount(step.set, step.to, find)}`,
    step.transition && `over ${describeSeconds(step.transition)}`,
  ]);
}

/** A thing that is gone keeps its path, so that it stands out. */
function thingAt(path: string, find: Lookup): string {
  const { thing } = parsePath(path);
  if (isGateway(thing)) return 'the gateway';
  const found = find(thing);
  return found ? nameOf(found) : pathOf(thing);
}

const propertyAt = (path: string, find: Lookup) => `${thingAt(path, find)}’s ${spaced(parsePath(path).name ?? '')}`;

function controlAt(path: string, find: Lookup): string {
  const { thing, name = '' } = parsePath(path);
  if (name !== 'on') return `${thingAt(path, find)} (${spaced(name.replace(/^on_/, ''))})`;
  return thing.kind === 'zone' ? `the lights in ${thingAt(path, find)}` : thingAt(path, find);
}

function amount(path: string, value: Value | undefined, find: Lookup): string {
  const { thing, name = '' } = parsePath(path);
  const unit = find(thing)?.state[name]?.unit ?? own<Property>({ ...QUANTITIES, ...CONTROLS }, name)?.unit;
  if (typeof value !== 'number' || !unit) return literal(value);
  const units = unitsOf(find({ kind: 'gateway', id: '' })?.state.units?.value);
  return `${shownValue(value, unit, units, name)}${unit === '%' ? '' : ' '}${shownUnit(unit, units)}`;
}
