// Which rules a change concerns. An index answers that, so a reading costs the same however many rules there are.
import type { Value } from '../../../schemas/properties.js';
import type { Definition, ValueCondition } from '../../../schemas/rule.js';
import { parsePath, pathOf, sourceOf, targetsOf, triggerOf } from '../../../schemas/rule-paths.js';
import type { Ref } from '../../../schemas/topics.js';
import type { Change } from '../change.js';
import type { Site } from '../thing.js';
import { meansOf, meets, valueAt } from './conditions.js';
import { expand, switchesAround } from './controls.js';
import { type Deadband, definitionOf, type Rule, type Turn } from './state.js';

const TIME = ['gateway/clock', 'gateway/timezone'];

/** The paths of the properties and events whose changes a rule must hear of, besides what `measuredBy` gives. */
export function watchedBy(definition: Definition): string[] {
  const trigger = triggerOf(definition);
  const source = sourceOf(trigger);
  // A span is a cause for as long as it holds, so its `if` is judged whenever one of those values changes.
  const sources = source ? [source] : (definition.if ?? []).flatMap((condition) => sourceOf(condition) ?? []);
  const siblings = (paths: string[], name: string) => paths.map((path) => path.replace(/[^/]+$/, name));
  const targets = targetsOf(definition);
  return [
    ...[...('value' in trigger ? [] : sources), ...targets, 'gateway/location', 'gateway/planned'],
    ...('event' in trigger ? [] : siblings(sources, 'motion' in trigger ? 'armed' : 'status')),
    ...('value' in trigger ? siblings(sources, 'rejected') : []),
    ...(source ? [] : [...TIME, ...siblings(targets, 'status')]),
  ];
}

/** The path of the value that sets a rule off, if a value does. */
export function measuredBy(definition: Definition): string[] {
  const trigger = triggerOf(definition);
  return 'value' in trigger ? [trigger.value] : [];
}

/** Gives the readings that would leave a rule as it is now, as nearly all do. They then cost it no step. */
export function deadbandOf({ rule, definition }: Turn): Deadband | undefined {
  const [trigger, { visit, claims, firesAt }] = [triggerOf(definition), rule.live];
  if (!('value' in trigger)) return undefined;
  const { below, above, is, until }: ValueCondition = trigger;
  if (!('while' in definition)) return { below, above, is, isMet: firesAt !== undefined };
  if (!visit || visit.endsAt !== undefined) return { below, above, is, isMet: false };
  if (!targetsOf(definition).every((target) => claims?.[target] === 'owned')) return undefined;
  const moved = (threshold: number | undefined) => (threshold === undefined ? undefined : (until ?? threshold));
  return { below: moved(below), above: moved(above), is, isMet: true };
}

/** A rule's id with a copy of its deadband. Without `isMet` it has none, and follows every change. */
type Watcher = Partial<Deadband> & { readonly id: string };

const watcherOf = (id: string, { below, above, is, isMet }: Partial<Deadband> = {}) => ({
  id,
  below,
  above,
  is,
  isMet,
});

/** A reading is checked against these copies, since reaching into each rule's state costs several cache misses. */
function watchersOf(site: Site, thing: Ref, name: string): Watcher[] {
  const [path, watchers]: [string, Watcher[]] = [`${pathOf(thing)}/${name}`, []];
  for (const { id } of site.where('rule', 'watches', path)) watchers.push(watcherOf(id));
  for (const { id, live } of site.where('rule', 'measures', path) as Rule[])
    watchers.push(watcherOf(id, live.deadband));
  return watchers;
}

export function followersOf(changes: readonly Change[], site: Site): string[] {
  if (site.all('rule').size === 0) return [];
  const ids: string[] = [];
  for (const change of changes) {
    const { type, thing } = change;
    if (type === 'info' || type === 'removed') addRules(ids, site, 'needs', pathOf(thing));
    else if (type === 'state') {
      if (change.held.by) addSwitchers(ids, site, thing, change.property);
      else addWatchers(ids, site, thing, change.property, change.held.value);
      for (const mean of meansOf(site, change))
        addWatchers(ids, site, parsePath(mean).thing, change.property, valueAt(site, mean));
    } else if (type === 'event') {
      addWatchers(ids, site, thing, change.name);
      // A span may have been waiting for the end of a hand's override of another rule.
      const ended = change.name === 'ended' && definitionOf(thing);
      for (const control of ended ? expand(site, targetsOf(ended)).map(parsePath) : [])
        addSwitchers(ids, site, control.thing, control.name ?? '');
    }
  }
  return ids.length > 1 ? [...new Set(ids)] : ids;
}

function addRules(ids: string[], site: Site, index: string, key: string): void {
  for (const { id } of site.where('rule', index, key)) ids.push(id);
}

function addWatchers(ids: string[], site: Site, thing: Ref, name: string, value?: Value): void {
  for (const watcher of site.cached('rule', thing, name, watchersOf)) {
    const isConcerned = value === undefined || meets(watcher, value) !== watcher.isMet;
    // A detection is a state and an event, and naming its rule twice would cost a `Set`.
    if (isConcerned && ids.at(-1) !== watcher.id) ids.push(watcher.id);
  }
}

function addSwitchers(ids: string[], site: Site, thing: Ref, control: string): void {
  addWatchers(ids, site, thing, control);
  for (const around of switchesAround(site, site.get(thing))) addRules(ids, site, 'switches', around);
}
