// The steps of a `when` rule, one run at a time.
import type { Value } from '../../../schemas/properties.js';
import type { RuleStep, WhenRule } from '../../../schemas/rule.js';
import { controlOf, parsePath } from '../../../schemas/rule-paths.js';
import { levelOf, propertyOf, valueIn } from '../thing.js';
import { isHeldByAnother } from './claims.js';
import { controlAt, expand } from './controls.js';
import { pulsesAt, switchedBy } from './pulses.js';
import { type Turn, thingAt } from './state.js';

/** A step that is later than this is dropped, unless it switches off. */
export const TOO_LATE = 10_000;

export function switchOff({ rule, site }: Turn, path: string, transition?: number): void {
  const control = controlAt(site, path);
  if (control) rule.request(control.node, { property: control.property, value: false, transition, insists: true });
}

/** Runs the steps that are due, up to the next wait. With `onlyOffs`, all but those that switch off are dropped. */
export function runSteps(turn: Turn<WhenRule>, onlyOffs: boolean): void {
  const { rule, definition } = turn;
  if (!rule.live.run) return;
  const { next, dueAt } = rule.live.run;
  for (const [i, step] of definition.then.entries()) {
    if (i < next) continue;
    if (!('wait' in step)) perform(turn, step, i, onlyOffs);
    else {
      rule.live.run = { next: i + 1, dueAt: dueAt + step.wait * 1000 };
      return;
    }
  }
  rule.live.run = undefined;
  rule.fire('ended', {
    reason: onlyOffs ? 'Its last steps were too late, so it only switched off.' : 'Its steps were done.',
  });
}

/** Ends a run at once. What it would have switched off later, it does now. */
export function abortRun(turn: Turn<WhenRule>, reason: string): void {
  const { rule, definition } = turn;
  if (!rule.live.run) return;
  for (const [i, step] of definition.then.entries()) if (i >= rule.live.run.next) perform(turn, step, i, true);
  rule.live.run = undefined;
  rule.fire('ended', { reason });
}

/** When the run that is under way will next switch something off. */
export function nextOffAt({ rule, definition, site }: Turn<WhenRule>): number | undefined {
  let at = rule.live.run?.dueAt ?? 0;
  for (const step of definition.then.slice(rule.live.run?.next ?? Infinity)) {
    if ('wait' in step) at += step.wait * 1000;
    else if (switchedBy(step, site, false)) return at;
  }
  return undefined;
}

function perform(turn: Turn<WhenRule>, step: RuleStep, index: number, onlyOffs: boolean): void {
  const { rule, definition, site } = turn;
  const off = switchedBy(step, site, false);
  if (off && 'set' in step) {
    // The end of a pulse is left to another rule that keeps the same control on.
    const shared = pulsesAt(site, definition.then, index).filter((path) => isHeldByAnother(turn, path));
    for (const path of expand(site, [off])) if (!shared.includes(path)) switchOff(turn, path, step.transition);
  } else if (onlyOffs) return;
  else if ('set' in step) set(turn, step.set, step.to, step.transition);
  else if ('toggle' in step) toggle(turn, controlOf(step.toggle));
  else if ('notify' in step) rule.fire('notify', { text: step.notify });
  else if ('publish' in step) {
    const { publish: topic, payload = '', retain = false } = step;
    rule.emit({
      type: 'publish',
      topic,
      payload: typeof payload === 'string' ? payload : JSON.stringify(payload),
      retain,
    });
  }
}

function set({ rule, site }: Turn, path: string, value: Value, transition?: number): void {
  const thing = thingAt(site, path);
  if (thing) rule.request(thing, { property: parsePath(path).name ?? '', value, transition });
}

/** A thing's own `toggle` is used where it has one, since that counts the commands that are on their way. */
function toggle(turn: Turn, path: string): void {
  const [thing, { name = '' }] = [thingAt(turn.site, path), parsePath(path)];
  if (!thing) return;
  if (name === 'on' && propertyOf(thing, 'toggle')) turn.rule.request(thing, { property: 'toggle', value: true });
  else set(turn, path, !levelOf(controlAt(turn.site, path)?.command?.value ?? valueIn(thing, name)));
}
