import type { Inheritance } from '../../../schemas/inheritance.js';
import type { Draft } from '../draft.js';
import { checkValue } from '../set-value.js';
import { propertyOf } from '../thing.js';
import type { Node } from './state.js';

/** Gives a node what an import has brought for its device. A node that Home Assistant may know already keeps its ids. */
export function inherit(node: Draft<Node>, { settings, lastSeen, discovery }: Inheritance): void {
  for (const [name, given] of Object.entries(settings)) {
    const property = propertyOf(node, name);
    const checked = property?.role && !property.device ? checkValue(name, property, given) : undefined;
    if (checked && 'value' in checked) node.configure(name, checked.value, true);
  }
  if (node.before.profile.settings.name) return;
  if (lastSeen !== undefined) node.live.heardAt = node.steadyOf(Math.min(lastSeen, node.now.wall));
  if (discovery) node.profile = { ...node.profile, formerDiscovery: discovery };
}
