// A pulse is a control that a `when` rule's steps switch on and later off again.
import type { RuleStep } from '../../../schemas/rule.js';
import { parsePath } from '../../../schemas/rule-paths.js';
import { checkValue } from '../set-value.js';
import { propertyOf, type Site } from '../thing.js';
import { expand } from './controls.js';
import { thingAt } from './state.js';

/** Gives the control that a step switches on or off, if it is such a step. */
export function switchedBy(step: RuleStep, site: Site, level: boolean): string | undefined {
  if (!('set' in step)) return undefined;
  const [thing, { name = '' }] = [thingAt(site, step.set), parsePath(step.set)];
  const property = thing && propertyOf(thing, name);
  if (!property?.device || !property.volatile || property.type !== 'boolean') return undefined;
  const checked = checkValue(name, property, step.to);
  return 'value' in checked && checked.value === level ? step.set : undefined;
}

/** The controls that are in the middle of a pulse while the step with the index `next` is yet to run. */
export function pulsesAt(site: Site, steps: readonly RuleStep[], next: number): string[] {
  const switched = (some: readonly RuleStep[], level: boolean) =>
    expand(
      site,
      some.flatMap((step) => switchedBy(step, site, level) ?? []),
    );
  const offs = switched(steps.slice(next), false);
  return switched(steps.slice(0, next), true).filter((path) => offs.includes(path));
}

export function pulsesOf(site: Site, steps: readonly RuleStep[]): string[] {
  return steps.flatMap((step, i) => (switchedBy(step, site, true) ? pulsesAt(site, steps, i + 1) : []));
}
