// A group names a number that devices can join and remotes can be bound to, and works its members together.
import { GROUP_CONTROLS } from '../../../schemas/groups.js';
import { KINDS } from '../../../schemas/kinds.js';
import { LIMITS } from '../../../schemas/limits.js';
import type { Change, SetInput } from '../change.js';
import { Draft, same } from '../draft.js';
import { type FanOutLive, passOn, settleCommands, showControls } from '../fan-out.js';
import type { Kind } from '../kind.js';
import { isNode, type Node, nodesOf } from '../node/state.js';
import { BY_FORMER_ID, newThing, type Profile, type Site, type Thing } from '../thing.js';
import { heldIn, LISTS, membersAmong, membersIn, numberOf, outputsOf, wantedIn } from './members.js';

type Group = Thing<Profile, FanOutLive>;

const FOLLOWED = /^(groups$|(on|brightness|color)(_|$))/;

export const groupKind: Kind<Group> = {
  schema: KINDS.group,
  indexes: {
    number: { keys: (profile) => [String(numberOf({ profile }))] },
    formerly: BY_FORMER_ID,
    member: { keys: (profile) => membersIn({ profile }).map(({ node }) => node) },
  },
  create: (id, input) =>
    input.type === 'set' && ['number', 'name'].includes(input.property) ? newThing(KINDS.group, id) : undefined,
  followers: groupsAffectedBy,

  check(group, { property, value }, { site }) {
    if (!site.get(group) && site.all('group').size >= LIMITS.groups)
      return { code: 'limit', reason: `A gateway may have up to ${LIMITS.groups} groups.` };
    if (property !== 'number' || value === numberOf(group)) return undefined;
    const [other] = site.where('group', 'number', String(value));
    if (other) return { code: 'conflict', reason: `The group ${other.id} has the number ${value} already.` };
    if (membersIn(group).length === 0) return undefined;
    return { code: 'conflict', reason: 'Only an empty group can get another number. Take its members out first.' };
  },

  step(before, input, now, site) {
    const group = new Draft(before, now);
    const changes = input.type === 'follow' ? input.changes : [];
    if (input.type === 'set' && input.property === 'remove') return dissolve(group, input, site);
    if (input.type === 'set') {
      if (group.profile.properties[input.property]) passOn(group, outputsOf(site, group), input);
      else group.configure(input.property, input.value, true);
    }
    if (!before.profile.settings.members) {
      group.describe({});
      if (numberOf(group) === undefined) group.configure('number', freeNumber(site), true);
      group.applyDefaults({ name: group.id });
    }

    const isKnown = input.type !== 'restart' && numberOf(group) === numberOf(before);
    const members = membersAmong(
      isKnown ? nodesConcerned(group, changes, site) : nodesOf(site).values(),
      numberOf(group),
    );
    if (!same(members, group.profile.settings.members?.value)) group.configure('members', members, false);
    showControls(group, GROUP_CONTROLS, outputsOf(site, group), changes);
    return group.finish(settleCommands(group, changes, input.type === 'restart'));
  },
};

function groupsAffectedBy(changes: readonly Change[], site: Site): string[] {
  if (site.all('group').size === 0) return [];
  const change = changes.find((one) =>
    one.type === 'state' ? FOLLOWED.test(one.property) : /^(progress|removed|info)$/.test(one.type),
  );
  if (!change || !isNode(change.thing)) return [];
  const joined = heldIn(change.thing, 'groups').flatMap(({ group }) => site.where('group', 'number', String(group)));
  return [...new Set([...site.where('group', 'member', change.thing.id), ...joined].map(({ id }) => id))];
}

/** The members so far, and the node that has changed. */
function nodesConcerned(group: Draft<Group>, changes: readonly Change[], site: Site): Node[] {
  const ids = new Set([...membersIn(group).map(({ node }) => node), ...changes.map(({ thing }) => thing.id)]);
  return [...ids].flatMap((id) => nodesOf(site).get(id) ?? []);
}

/** A number that a device still holds, or that a remote sends to, is not given out again. */
function freeNumber(site: Site): number {
  const taken = new Set([...site.all('group').values()].map(numberOf));
  for (const node of nodesOf(site).values())
    for (const name of LISTS)
      for (const { group } of [...heldIn(node, name), ...wantedIn(node, name)]) taken.add(group);
  let number = 1;
  while (taken.has(number)) number++;
  return number;
}

/** The group goes at once. Its members and its remotes are told when they can be reached. */
function dissolve(group: Draft<Group>, { id, by }: SetInput, site: Site) {
  for (const node of nodesOf(site).values()) {
    for (const property of LISTS) {
      const entries = wantedIn(node, property);
      const value = entries.filter((entry) => entry.group !== numberOf(group));
      const input: SetInput = { type: 'set', id: `${id}/${node.id}/${property}`, property, value, by };
      if (value.length < entries.length) group.send(node, input);
    }
  }
  settleCommands(group, [], true);
  return group.remove();
}
