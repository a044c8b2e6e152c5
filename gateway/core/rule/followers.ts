// Which rules a change concerns. An index answers that, so a reading costs the same however many rules there are.
import type { Definition } from '../../../schemas/rule.js';
import { pathOf, sourceOf, targetsOf, triggerOf } from '../../../schemas/rule-paths.js';
import type { Change } from '../change.js';
import { type Site, zoneOf } from '../thing.js';
import { zonesOutward } from '../zone/nesting.js';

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
    ...(source ? [] : [...TIME, ...siblings(targets, 'status')]),
  ];
}

export function followersOf(changes: readonly Change[], site: Site): Iterable<string> {
  if (site.all('rule').size === 0) return [];
  const ids = new Set<string>();
  const add = (index: string, key: string) => {
    for (const { id } of site.where('rule', index, key)) ids.add(id);
  };
  for (const change of changes) {
    const { type } = change;
    if (type === 'event') add('watches', `${pathOf(change.thing)}/${change.name}`);
    else if (type === 'info' || type === 'removed') add('needs', pathOf(change.thing));
    else if (type === 'state') {
      add('watches', `${pathOf(change.thing)}/${change.property}`);
      // A rule that switches a zone owns each of its lights.
      if (change.property === 'on' && change.thing.kind === 'node')
        for (const zone of zonesOutward(site, zoneOf(change.thing))) add('switches', `zone/${zone}/on`);
    }
  }
  return ids;
}
