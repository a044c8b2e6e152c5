// Reads the value of a node's `groups` or `bindings`: a whole list, or one entry to add to it or to remove.
import { COMMAND_CLUSTERS, type RemoteBinding, SENSOR_CLUSTERS } from '../../../schemas/groups.js';
import { LIMITS } from '../../../schemas/limits.js';
import type { ResultCode } from '../../../schemas/payloads.js';
import { GROUP_PROPERTIES, isObject, type Property, type Value } from '../../../schemas/properties.js';
import { same } from '../draft.js';
import type { Resolved } from '../kind.js';
import { type Node, nodesOf } from '../node/state.js';
import { checkValue } from '../set-value.js';
import { type Site, textIn } from '../thing.js';
import { fold } from '../zone/naming.js';
import { type ListName, numberOf, wantedIn } from './members.js';

/** A membership has the form of a binding to a group. */
type Entry = Partial<RemoteBinding>;

const FIELDS = { groups: ['group', 'endpoint'], bindings: ['node', 'group', 'endpoint', 'node_endpoint', 'clusters'] };
const EXAMPLES = { groups: '{"group":"hall"}', bindings: '{"node":"lamp"} or {"group":"hall"}' };
const CLUSTERS = [...COMMAND_CLUSTERS, ...SENSOR_CLUSTERS];

class Mistake extends Error {
  constructor(
    reason: string,
    readonly code: ResultCode = 'bad_value',
  ) {
    super(reason);
  }
}

/** A change of one entry is applied to the list that is on its way, so that two people's changes both hold. */
export function resolveList(node: Node, name: ListName, value: Value, site: Site): Resolved {
  const present: readonly Entry[] = wantedIn(node, name);
  const read = (given: Value | undefined) => readEntry({ node, name, site, present }, given);
  const [first] = node.profile.properties[name]?.endpoints ?? [];
  const complete = (given: Value | undefined) => ({ endpoint: first?.endpoint, ...read(given) });
  // A whole list keeps what the driver has chosen for an entry, so that setting it again changes nothing.
  const asPresent = (entry: Entry) => ({ ...present.find((one) => matches(one, entry)), ...entry });
  try {
    const [[verb, entry] = [], ...more] = isObject(value) ? Object.entries(value) : [];
    if (verb === 'remove' && more.length === 0) return { value: withoutEntry(present, read(entry)) };
    if (!Array.isArray(value) && (verb !== 'add' || more.length > 0))
      throw new Mistake(`${name} must be a list, {"add":ENTRY} or {"remove":ENTRY}. An entry is ${EXAMPLES[name]}.`);
    const list = Array.isArray(value)
      ? value.map(complete).map(asPresent).reduce(withEntry, [])
      : withEntry(present, complete(entry));
    const isSame = list.length === present.length && list.every((one) => present.some((other) => same(one, other)));
    if (list.length <= LIMITS.entriesPerDevice) return { value: isSame ? present : list };
    return { code: 'limit', reason: `${name} may have up to ${LIMITS.entriesPerDevice} entries.` };
  } catch (error) {
    if (error instanceof Mistake) return { code: error.code, reason: error.message };
    throw error;
  }
}

/** Says whether an entry has all that a pattern gives, apart from its clusters. */
const matches = (entry: Entry, pattern: Entry) =>
  (['node', 'group', 'endpoint', 'node_endpoint'] as const).every(
    (key) => pattern[key] === undefined || pattern[key] === entry[key],
  );

function withEntry(list: readonly Entry[], added: Entry): Entry[] {
  const known = list.find((entry) => matches(entry, added));
  if (!known) return [...list, added];
  const { clusters, ...rest } = known;
  const both = clusters && added.clusters && { clusters: [...new Set([...clusters, ...added.clusters])] };
  return list.map((entry) => (entry === known ? { ...rest, ...both } : entry));
}

function withoutEntry(list: readonly Entry[], removed: Entry): Entry[] {
  return list.flatMap((entry) => {
    if (!matches(entry, removed)) return entry;
    const clusters = entry.clusters?.filter((cluster) => removed.clusters?.includes(cluster) === false) ?? [];
    return clusters.length > 0 ? { ...entry, clusters } : [];
  });
}

interface Context {
  readonly node: Node;
  readonly name: ListName;
  readonly site: Site;
  readonly present: readonly Entry[];
}

function readEntry(context: Context, given: Value | undefined): Entry {
  const { node, name, site, present } = context;
  const fields = isObject(given) ? given : { [name === 'groups' ? 'group' : 'node']: given };
  const unknown = Object.keys(fields).find((key) => !FIELDS[name].includes(key));
  if (unknown) throw new Mistake(`An entry of ${name} has no "${unknown}". It has ${FIELDS[name].join(', ')}.`);
  const { group, node: id, endpoint, node_endpoint, clusters } = fields;
  if ((group === undefined) === (id === undefined)) throw new Mistake(`An entry of ${name} is ${EXAMPLES[name]}.`);
  const entry: Entry = {
    ...(endpoint !== undefined && { endpoint: readEndpoint(node, node.profile.properties[name], endpoint) }),
    ...(group === undefined ? readTarget(context, id, node_endpoint) : { group: readGroup(site, group) }),
  };
  if (clusters === undefined) return entry;
  // A definition may have bound a cluster of its maker's own.
  const allowed = [...CLUSTERS, ...present.flatMap((each) => each.clusters ?? [])];
  if (Array.isArray(clusters) && clusters.length > 0 && clusters.every((one) => allowed.includes(one)))
    return { ...entry, clusters: [...new Set(clusters)] };
  throw new Mistake(`clusters must be a list of some of ${CLUSTERS.join(', ')}.`);
}

function readGroup(site: Site, given: Value): number {
  const groups = [...site.all('group').values()];
  const named = groups.filter(
    (group) => typeof given === 'string' && fold(textIn(group, 'name') ?? '') === fold(given),
  );
  const group = groups.find(({ id }) => id === given) ?? (named.length === 1 ? named[0] : undefined);
  if (group) return Number(numberOf(group));
  if (named.length > 1)
    throw new Mistake(`Several groups are called "${given}". Give an id: ${named.map(({ id }) => id).join(', ')}.`);
  if (typeof given === 'string' && !/^\d+$/.test(given))
    throw new Mistake(`There is no group "${given.slice(0, LIMITS.textLength)}".`, 'unknown_node');
  const checked = checkValue('group', GROUP_PROPERTIES.number, given);
  if ('code' in checked) throw new Mistake(checked.reason, checked.code);
  return Number(checked.value);
}

function readTarget({ node, site, present }: Context, id: Value | undefined, endpoint: Value | undefined): Entry {
  if (typeof id !== 'string') throw new Mistake("node must be a node's id.");
  const target = nodesOf(site).get(id);
  if (!target && !present.some((entry) => entry.node === id))
    throw new Mistake(`There is no node with the id "${id.slice(0, LIMITS.textLength)}".`, 'unknown_node');
  if (target && target.profile.device.family !== node.profile.device.family)
    throw new Mistake(`${id} is on another radio, so only a rule can join the two.`, 'unsupported');
  if (endpoint === undefined) return { node: id };
  const isNumber = Number.isInteger(endpoint) && Number(endpoint) > 0 && Number(endpoint) < 255;
  if (isNumber || !target) return { node: id, node_endpoint: Number(endpoint) };
  return { node: id, node_endpoint: readEndpoint(target, target.profile.properties.groups, endpoint) };
}

function readEndpoint({ id }: Node, { endpoints = [] }: Partial<Property> = {}, given: Value): number {
  const found = endpoints.find(({ endpoint, name }) => [endpoint, String(endpoint), name].includes(given as string));
  if (found) return found.endpoint;
  const choices = endpoints.map(({ endpoint, name }) => (name ? `${endpoint} (${name})` : endpoint)).join(', ');
  throw new Mistake(`An endpoint of ${id} must be ${choices ? `one of ${choices}` : 'a number from 1 to 254'}.`);
}
