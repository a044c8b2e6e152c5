// A rule is a thing that follows the changes of others, and acts only by asking the setters.
import { KINDS } from '../../../schemas/kinds.js';
import { LIMITS } from '../../../schemas/limits.js';
import { type Definition, describeMistake, findMistake, type WhenRule, type WhileRule } from '../../../schemas/rule.js';
import { needsOf, targetsOf } from '../../../schemas/rule-paths.js';
import { isGateway } from '../../../schemas/topics.js';
import type { Change, Input, MakeInput, SetInput } from '../change.js';
import { Draft, same } from '../draft.js';
import { wasInterrupted } from '../gateway/kind.js';
import type { Kind } from '../kind.js';
import { newThing, type Site, valueIn } from '../thing.js';
import { mistakesIn } from './check.js';
import { suspect } from './claims.js';
import { expand } from './controls.js';
import { deadbandOf, followersOf, measuredBy, watchedBy } from './followers.js';
import { pulsesOf } from './pulses.js';
import type { RunawayInput } from './runaway.js';
import { definitionOf, isActive, type Rule, type Turn } from './state.js';
import { abortRun, runSteps } from './steps.js';
import { stepWhen } from './when-rule.js';
import { endVisit, stepWhile } from './while-rule.js';

/** `stored` answers a `flush`. */
export type RuleInput = Input | MakeInput | RunawayInput | { readonly type: 'stored' };

const keysBy = (keys: (definition: Definition) => readonly string[]) => ({
  keys(profile: Rule['profile']) {
    const definition = definitionOf({ profile });
    return definition ? keys(definition) : [];
  },
});

export const ruleKind: Kind<Rule, RuleInput> = {
  schema: KINDS.rule,
  indexes: {
    needs: keysBy(needsOf),
    switches: keysBy(targetsOf),
    watches: keysBy(watchedBy),
    measures: keysBy(measuredBy),
  },
  create: (id, input) =>
    input.type === 'make' || (input.type === 'set' && input.property === 'definition')
      ? newThing(KINDS.rule, id)
      : undefined,
  followers: followersOf,
  outdatesCache: (before, after) => !same(before.live.deadband, after.live.deadband),

  check({ id }, { property, value }, { site, mayPublish }) {
    if (property !== 'definition') return undefined;
    if (site.all('rule').size >= LIMITS.rules && !site.all('rule').has(id))
      return { code: 'limit', reason: `A gateway may have up to ${LIMITS.rules} rules.` };
    if (JSON.stringify(value).length > LIMITS.ruleBytes)
      return { code: 'limit', reason: `A definition may be up to ${LIMITS.ruleBytes} characters long as JSON.` };
    const malformed = findMistake(value);
    if (malformed) return { code: 'bad_value', reason: describeMistake(malformed) };
    const mistake = [...mistakesIn(value as Definition, site, mayPublish)].find(({ planned }) => !planned);
    return mistake && { code: mistake.missing ? 'unknown_node' : 'bad_value', reason: describeMistake(mistake) };
  },

  step(before, input, now, site) {
    const rule = new Draft(before, now);
    if (input.type === 'set') applySetting(rule, input, site);
    if (input.type === 'set' && input.property === 'remove') return rule.remove();
    // A batch makes a rule before it defines it, so that one which is to be disabled never runs.
    if (!definitionOf(rule)) return rule.finish(Infinity);
    if (input.type === 'runaway') rule.live.runaway = input.reason;
    const changes = input.type === 'follow' ? input.changes : [];
    const turn: Turn = { rule, definition: definitionOf(rule) as Definition, site, changes };

    if (input.type !== 'follow' || changes.some(mayMendOrBreak)) reviewFault(turn);
    if (input.type === 'restart') resume(turn);
    if (input.type === 'restart' || (input.type === 'set' && input.isReplayed)) suspectTargets(turn);
    const { wakeAt = Infinity, offAt = undefined } = mayRun(rule) ? act(turn, input) : {};
    if (rule.live.runaway) reviewFault(turn);
    if (!mayRun(rule)) end(turn, isEnabled(rule) ? 'It is broken.' : 'It was disabled.');
    showStatus(rule, mayRun(rule) ? offAt : undefined);
    rule.live.deadband = deadbandOf(turn);
    const step = rule.finish(mayRun(rule) ? wakeAt : Infinity);
    // Most readings change nothing in a rule, which then need not be stored again.
    return step.effects.length === 0 && same(step.thing.live, before.live) ? { ...step, thing: before } : step;
  },
};

const mayMendOrBreak = ({ type, thing }: Change) => type === 'info' || type === 'removed' || isGateway(thing);

const isEnabled = ({ profile }: Draft<Rule>) => profile.settings.enabled?.value === true;
const mayRun = (rule: Draft<Rule>) => isEnabled(rule) && !rule.live.values.fault?.value;

const isWhile = (turn: Turn): turn is Turn<WhileRule> => 'while' in turn.definition;

function act(turn: Turn, input: RuleInput): { wakeAt?: number; offAt?: number } {
  return isWhile(turn) ? stepWhile(turn) : stepWhen(turn as Turn<WhenRule>, input.type === 'stored');
}

/** Ends what a rule has begun, as if its time were up. */
function end(turn: Turn, reason: string): void {
  if (isWhile(turn)) endVisit(turn, reason);
  else abortRun(turn as Turn<WhenRule>, reason);
  Object.assign(turn.rule.live, { claims: undefined, firesAt: undefined, next: undefined });
}

function applySetting(rule: Draft<Rule>, { property, value }: SetInput, site: Site): void {
  const definition = definitionOf(rule);
  if (!definition) {
    rule.describe({});
    rule.applyDefaults({ name: rule.id });
  } else if (property === 'remove' || (property === 'definition' && !mayCarryOn(definition, value as Definition))) {
    end({ rule, definition, site, changes: [] }, property === 'remove' ? 'It was removed.' : 'It was changed.');
  }
  if (property === 'definition' || property === 'enabled') rule.live.runaway = undefined;
  if (property !== 'remove') rule.configure(property, value, true);
}

/** A lamp does not go out because someone has lengthened its `off_after`. */
function mayCarryOn(before: Definition, after: Definition): boolean {
  if (!('while' in before && 'while' in after)) return same(before, after);
  return same(before.while, after.while) && same(before.switch, after.switch);
}

function reviewFault({ rule, definition, site }: Turn): void {
  const mistakes = [...mistakesIn(definition, site)];
  const mistake = mistakes.find(({ planned }) => !planned) ?? mistakes[0];
  const isWaiting = rule.live.runaway ? undefined : mistake?.planned;
  if (isWaiting !== rule.live.isWaiting) rule.live.isWaiting = isWaiting;
  rule.update('fault', rule.live.runaway ?? mistake?.message ?? null);
}

function resume(turn: Turn): void {
  const { rule, definition } = turn;
  rule.live.restartedAt = rule.now.steady;
  rule.live.next = undefined;
  if (!('while' in definition) && rule.live.run?.begun) runSteps({ ...turn, definition }, true);
}

function suspectTargets(turn: Turn): void {
  const { definition, site } = turn;
  if (!wasInterrupted(site)) return;
  suspect(turn, 'while' in definition ? expand(site, targetsOf(definition)) : pulsesOf(site, definition.then));
}

function showStatus(rule: Draft<Rule>, offAt = Infinity): void {
  const { visit, run, claims = {} } = rule.live;
  const held = Object.values(claims);
  const isOverridden = held.includes('overridden') && !held.includes('owned');
  const working = isOverridden ? 'overridden' : isActive(visit) || run ? 'active' : 'idle';
  const stopped = rule.live.isWaiting ? 'waiting' : 'broken';
  rule.update('status', mayRun(rule) ? working : isEnabled(rule) ? stopped : 'disabled');

  const date = offAt === Infinity || isOverridden ? undefined : rule.dateOf(offAt);
  // The two clocks differ by a millisecond now and then, which is no news.
  if (date !== undefined && Math.abs(Date.parse(String(valueIn(rule, 'off_at'))) - date) < 1000) return;
  rule.update('off_at', date === undefined ? null : new Date(date).toISOString());
}
