// What a site holds, in the terms of a site file, and how two sites differ.
import { own } from '../../schemas/properties.js';
import type { Settings, SiteChange } from '../../schemas/site.js';
import { same } from '../core/draft.js';
import { entriesOf, modelsOf, plannedAs } from '../core/gateway/planned.js';
import type { Site, Thing } from '../core/thing.js';
import type { Zone } from '../core/zone/state.js';
import { choicesOf, defaultIn } from './settings.js';

/** The settings of a thing that differ from `usual`, or else from their defaults, with those that still wait for it. */
export function settingsOf(site: Site, thing: Thing, usual: Settings = {}): Settings {
  const differing = Object.entries(choicesOf(thing)).filter(
    ([name, value]) => !same(value, Object.hasOwn(usual, name) ? usual[name] : defaultIn(thing, name)),
  );
  const waiting = thing.kind === 'node' ? own(entriesOf(site), thing.id)?.settings : undefined;
  return { ...Object.fromEntries(differing), ...waiting };
}

type Item = Pick<SiteChange, 'kind' | 'id' | 'planned'> & { readonly settings: Settings };

function itemsOf(site: Site): Map<string, Item> {
  const items: Item[] = Object.entries(modelsOf(site)).map(([id, settings]) => ({ kind: 'model', id, settings }));
  for (const kind of site.kinds) {
    for (const thing of site.all(kind).values()) {
      const shared = Object.entries((thing as Zone).profile.eachNode ?? {}).map(([key, each]) => [
        `each_node.${key}`,
        each,
      ]);
      items.push({ kind, id: thing.id, settings: { ...settingsOf(site, thing), ...Object.fromEntries(shared) } });
    }
    for (const [id, { model, address, settings }] of kind === 'node' ? Object.entries(entriesOf(site)) : []) {
      const all = { ...settings, ...(model && { model }), ...(address && { address }) };
      if (plannedAs(site, id)) items.push({ kind, id, planned: true, settings: all });
    }
  }
  return new Map(items.map((item) => [`${item.kind}/${item.id}`, item]));
}

export function changesBetween(before: Site, after: Site): SiteChange[] {
  const [old, now] = [itemsOf(before), itemsOf(after)];
  return [...new Map([...now, ...old])].flatMap(([key, { kind, id, planned }]): SiteChange[] => {
    const [was, is] = [old.get(key)?.settings, now.get(key)?.settings];
    if (!is) return [{ kind, id, action: 'remove', planned, settings: [] }];
    const settings = Object.keys({ ...is, ...was })
      .map((property) => ({ property, from: own(was ?? {}, property), to: own(is, property) }))
      .filter(({ from, to }) => !same(from, to));
    return was && settings.length === 0 ? [] : [{ kind, id, action: was ? 'change' : 'add', planned, settings }];
  });
}
