// A device that replaces another takes its place in groups and bindings, although it may have other endpoints.
import type { RemoteBinding } from '../../../schemas/groups.js';
import type { Value } from '../../../schemas/properties.js';
import type { SetInput } from '../change.js';
import { type Node, nodesOf } from '../node/state.js';
import type { Site } from '../thing.js';
import { hasList, wantedIn } from './members.js';

/** Moves the old device's entries onto endpoints that the new one has. Any other setting stays as it is. */
export function refit(replacement: Node, name: string, value: Value): Value {
  if (!hasList(replacement, name) || !Array.isArray(value)) return value;
  const endpoints = replacement.profile.properties[name]?.endpoints?.map(({ endpoint }) => endpoint) ?? [];
  return (value as RemoteBinding[]).map(({ clusters: _, ...entry }) =>
    endpoints.includes(entry.endpoint) ? entry : { ...entry, endpoint: endpoints[0] },
  );
}

/** A remote holds its lamp's address, so each that was bound to the old device is told of the new one. */
export function rebindings(site: Site, old: Node, replacement: Node, { id, by }: SetInput): [Node, SetInput][] {
  const kept = replacement.profile.properties.groups?.endpoints?.map(({ endpoint }) => endpoint);
  return [...nodesOf(site).values()].flatMap((remote): [Node, SetInput][] => {
    const entries = remote === old || remote === replacement ? [] : wantedIn(remote, 'bindings');
    const isAffected = ({ node }: RemoteBinding) => node === old.id || node === replacement.id;
    if (!entries.some(isAffected)) return [];
    const value = entries.map((entry) => {
      const { endpoint, node_endpoint = 0 } = entry;
      return isAffected(entry)
        ? { endpoint, node: old.id, ...(kept?.includes(node_endpoint) && { node_endpoint }) }
        : entry;
    });
    return [[remote, { type: 'set', id: `${id}/${remote.id}`, property: 'bindings', value, by }]];
  });
}
