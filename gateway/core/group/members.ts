// Who is in which group. The nodes' `groups` are the truth, and a group's `members` follows from them.
import { type Member, type Membership, type RemoteBinding, suffixOf } from '../../../schemas/groups.js';
import type { Output } from '../fan-out.js';
import { type Node, nodesOf } from '../node/state.js';
import { type Site, type Stored, valueIn } from '../thing.js';

interface Entries {
  groups: Membership;
  bindings: RemoteBinding;
}

export type ListName = keyof Entries;
export const LISTS: readonly ListName[] = ['groups', 'bindings'];

/** Another family's node may have a reading of its own by one of these names. */
export const hasList = ({ profile }: Stored, name: string): name is ListName =>
  (name === 'groups' || name === 'bindings') && profile.properties[name]?.endpoints !== undefined;

/** The entries that the device has confirmed. */
export function heldIn<Name extends ListName>(node: Stored, name: Name): readonly Entries[Name][] {
  return (hasList(node, name) ? (valueIn(node, name) ?? []) : []) as Entries[Name][];
}

/** The entries as they are about to be: a command that is on its way counts as done. */
export function wantedIn<Name extends ListName>(node: Node, name: Name): readonly Entries[Name][] {
  const command = hasList(node, name) ? node.live.commands.find(({ property }) => property === name) : undefined;
  return (command?.value as Entries[Name][] | undefined) ?? heldIn(node, name);
}

export const numberOf = ({ profile }: Pick<Stored, 'profile'>) => profile.settings.number?.value as number | undefined;
export const membersIn = ({ profile }: Pick<Stored, 'profile'>) => (profile.settings.members?.value ?? []) as Member[];

export function membersAmong(nodes: Iterable<Node>, number: number | undefined): Member[] {
  return [...nodes]
    .flatMap((node) =>
      heldIn(node, 'groups').flatMap(({ group, endpoint }) => (group === number ? { node: node.id, endpoint } : [])),
    )
    .sort((a, b) => (a.node === b.node ? a.endpoint - b.endpoint : a.node < b.node ? -1 : 1));
}

/** What a group switches. A member that has been asked to leave is left alone, whether or not it has heard that yet. */
export function outputsOf(site: Site, group: Stored): Output[] {
  const outputs = new Map<string, Output>();
  for (const { node: id, endpoint } of membersIn(group)) {
    const node = nodesOf(site).get(id);
    if (!node || !wantedIn(node, 'groups').some((one) => one.group === numberOf(group) && one.endpoint === endpoint))
      continue;
    const suffix = suffixOf(node.profile.properties.groups, endpoint);
    if (node.profile.properties[`on${suffix}`]?.device) outputs.set(`${id}/${suffix}`, { node, suffix });
  }
  return [...outputs.values()];
}
