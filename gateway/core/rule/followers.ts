// Which rules a change concerns. An index answers that, so a reading costs the same however many rules there are.
import type { Value } from '../../../schemas/properties.js';
import type { Definition } from '../../../schemas/rule.js';
import { controlOf, pathOf, sourceOf, targetsOf, triggerOf } from '../../../schemas/rule-paths.js';
import type { Change } from '../change.js';
import { type Site, zoneOf } from '../thing.js';
import { zonesOutward } from '../zone/nesting.js';
import { meansOf, meets, valueAt } from './conditions.js';
import { expand } from './controls.js';
import { definitionOf, type Rule, thingAt } from './state.js';

const TIME = ['gateway/clock', 'gateway/timezone'];

/** The paths of the properties and events whose changes a rule must hear of. */
export function watchedBy(definition: Definition): string[] {
  const trigger = triggerOf(definition);
  const source = sourceOf(trigger);
  // A span is a cause for as long as it holds, so its `if` is judged whenever one of those values changes.
  const sources = source ? [source] : (definition.if ?? []).flatMap((condition) => sourceOf(condition) ?? []);
  const siblings = (paths: string[], name: string) => paths.map((path) => path.replace(/[^/]+$/, name));
  const targets = targetsOf(definition);
  return [
    ...[...sources, ...targets, 'gateway/location'],
    ...('event' in trigger ? [] : siblings(sources, 'motion' in trigger ? 'armed' : 'status')),
    ...('value' in trigger ? siblings(sources, 'rejected') : []),
    ...(source ? [] : [...TIME, ...siblings(targets, 'status')]),
  ];
}

/** Says whether a reading leaves a rule as it is, as nearly all do. That is far cheaper than the step that would find so. */
function isUnmoved(rule: Rule, path: string, value: Value | undefined): boolean {
  const definition = definitionOf(rule) as Definition;
  const [trigger, { visit, claims, firesAt }] = [triggerOf(definition), rule.live];
  if (!('value' in trigger) || trigger.value !== path) return false;
  if (!('while' in definition)) return meets(trigger, value) === (firesAt !== undefined);
  if (!visit || visit.endsAt !== undefined) return !meets(trigger, value);
  return meets(trigger, value, true) && definition.switch.every((target) => claims?.[controlOf(target)] === 'owned');
}

export function followersOf(changes: readonly Change[], site: Site): Iterable<string> {
  if (site.all('rule').size === 0) return [];
  const ids: string[] = [];
  const add = (index: string, key: string, value?: Value) => {
    for (const rule of site.where('rule', index, key))
      if (value === undefined || !isUnmoved(rule, key, value)) ids.push(rule.id);
  };
  const addSwitchers = (control: string) => {
    const node = thingAt(site, control);
    add('watches', control);
    // A rule that switches a zone owns each of its lights.
    for (const zone of zonesOutward(site, node && zoneOf(node))) add('switches', `zone/${zone}/on`);
  };
  for (const change of changes) {
    const { type, thing } = change;
    if (type === 'info' || type === 'removed') add('needs', pathOf(thing));
    else if (type === 'state') {
      const path = `${pathOf(thing)}/${change.property}`;
      if (change.held.by) addSwitchers(path);
      else add('watches', path, change.held.value);
      for (const mean of meansOf(site, change)) add('watches', mean, valueAt(site, mean));
    } else if (type === 'event') {
      add('watches', `${pathOf(thing)}/${change.name}`);
      // A span may have been waiting for the end of a hand's override of another rule.
      const ended = change.name === 'ended' && definitionOf(thing);
      if (ended) expand(site, targetsOf(ended)).forEach(addSwitchers);
    }
  }
  return ids.length > 1 ? new Set(ids) : ids;
}
