// Groups, their members, and bindings.
import { groupIdFor, type Membership, type RemoteBinding } from '../../../../schemas/groups.js';
import type { RawValues } from '../../../../schemas/zigbee-raw.js';
import { numberIn, type Thing, valueIn } from '../../../core/thing.js';
import { type Context, entityAt, freeName, type Handler, type Handlers, renaming, textAt } from './handler.js';

/** Many remotes leave the factory bound to this group. */
const DEFAULT_BIND_GROUP = 901;

/** Gives an endpoint's number or name, or undefined for the usual one. */
function endpointAt(body: RawValues, key: string): string | number | undefined {
  const given = (body[key] ?? 'default') === 'default' ? undefined : textAt(body, key);
  return given !== undefined && /^\d+$/.test(given) ? Number(given) : given;
}

const isOn = (thing: Thing, property: string, number: number, wanted: string | number | undefined) =>
  wanted === undefined ||
  wanted === number ||
  thing.profile.properties[property]?.endpoints?.some(({ endpoint, name }) => endpoint === number && name === wanted);

const changingMembers = (change: 'add' | 'remove'): Handler => ({
  async run(body, context) {
    const [group, device] = [entityAt(body, 'group', 'group', context), entityAt(body, 'device', 'node', context)];
    const entry = { group: Number(group.key), endpoint: endpointAt(body, 'endpoint') };
    await context.set(device, 'groups', { [change]: JSON.parse(JSON.stringify(entry)) });
    return { group: body.group, device: body.device, endpoint: body.endpoint ?? 'default' };
  },
});

function bindTarget(body: RawValues, context: Context): { node?: string; group?: number } {
  const to = textAt(body, 'to');
  const entity = context.directory.find(to);
  if (entity?.kind === 'group') return { group: Number(entity.key) };
  if (!entity && to === 'default_bind_group') return { group: DEFAULT_BIND_GROUP };
  return !entity && /^\d+$/.test(to) ? { group: Number(to) } : { node: entityAt(body, 'to', 'node', context).id };
}

const changingBindings = (change: 'add' | 'remove'): Handler => ({
  async run(body, context) {
    const [{ thing }, target] = [entityAt(body, 'from', 'node', context), bindTarget(body, context)];
    const [endpoint, clusters] = [endpointAt(body, 'from_endpoint'), body.clusters];
    const entry = { ...target, endpoint, node_endpoint: endpointAt(body, 'to_endpoint'), clusters };
    await context.set(thing, 'bindings', { [change]: JSON.parse(JSON.stringify(entry)) });
    const bound = (change === 'add' && context.things.get(thing)) || thing;
    const concerned = ((valueIn(bound, 'bindings') ?? []) as readonly RemoteBinding[]).filter(
      (one) =>
        one.node === target.node && one.group === target.group && isOn(thing, 'bindings', one.endpoint, endpoint),
    );
    return {
      from: body.from,
      from_endpoint: body.from_endpoint ?? 'default',
      to: body.to,
      to_endpoint: body.to_endpoint,
      clusters: clusters ?? [...new Set(concerned.flatMap((one) => one.clusters ?? []))],
      failed: [],
    };
  },
});

export const GROUP_REQUESTS: Handlers = {
  'group/add': {
    bare: 'friendly_name',
    async run(body, context) {
      const { things } = context;
      const name = freeName(textAt(body, 'friendly_name').trim(), context);
      const id = groupIdFor(name, Number(body.id ?? 2) || 2, (taken) => things.all('group').has(taken));
      const group = { kind: 'group', id };
      context.check(group, 'name', name);
      if (body.id !== undefined) await context.set(group, 'number', body.id);
      await context.set(group, 'name', name);
      const made = things.get(group);
      return { friendly_name: name, id: made && numberIn(made, 'number') };
    },
  },

  'group/rename': renaming('group'),

  'group/remove': {
    bare: 'id',
    async run(body, context) {
      await context.set(entityAt(body, 'id', 'group', context), 'remove', true);
      return { id: body.id, force: body.force === true };
    },
  },

  'group/members/add': changingMembers('add'),
  'group/members/remove': changingMembers('remove'),

  'group/members/remove_all': {
    async run(body, context) {
      const [{ thing }, wanted] = [entityAt(body, 'device', 'node', context), endpointAt(body, 'endpoint')];
      const memberships = (valueIn(thing, 'groups') ?? []) as readonly Membership[];
      await context.set(
        thing,
        'groups',
        memberships.filter(({ endpoint }) => !isOn(thing, 'groups', endpoint, wanted)),
      );
      return { device: body.device, endpoint: body.endpoint ?? 'default' };
    },
  },

  'device/bind': changingBindings('add'),
  'device/unbind': changingBindings('remove'),
};
