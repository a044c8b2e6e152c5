import { type Thing, textIn } from '../core/thing.js';
import type { Owner } from '../owner/owner.js';
import type { Problems } from './problems.js';

/** Keeps one problem for each rule that is enabled and broken. */
export function reportBrokenRules(owner: Owner, problems: Problems): void {
  const review = (rule: Thing) => {
    const subject = rule.id;
    if (textIn(rule, 'status') !== 'broken') return problems.clear('rule_broken', subject);
    problems.raise('rule_broken', `The rule "${textIn(rule, 'name')}" is broken. ${textIn(rule, 'fault')}`, {
      subject,
    });
  };
  for (const rule of owner.things.all('rule').values()) review(rule);
  owner.on(['state', 'removed'], ({ type, thing }) => {
    if (thing.kind !== 'rule') return;
    if (type === 'state') review(thing);
    else problems.clear('rule_broken', thing.id);
  });
}
