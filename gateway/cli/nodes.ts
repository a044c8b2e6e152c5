import { nameOf } from '../../schemas/names.js';
import type { Snapshot } from '../../schemas/payloads.js';
import type { Property } from '../../schemas/properties.js';
import { localTime, shown } from './format.js';
import { print, table } from './output.js';
import { findGateway, type RemoteFlags } from './remote.js';
import { findThing, labelOf } from './things.js';

interface Filters {
  readonly zone?: string;
  readonly status?: string;
}

export async function listNodes(search: string | undefined, flags: RemoteFlags & Filters): Promise<void> {
  const remote = await findGateway(flags);
  const zone = flags.zone === undefined ? undefined : (await findThing(remote, `zone/${flags.zone}`)).id;
  const all = await remote.call<Snapshot[]>('nodes');
  const mentions = (node: Snapshot) =>
    [node.id, nameOf(node), node.family, node.vendor, node.model, node.address].some((text) =>
      text?.toLowerCase().includes(search?.toLowerCase() ?? ''),
    );
  const { compare } = new Intl.Collator('en', { numeric: true });
  const nodes = all
    .filter(
      ({ state }) => (!zone || state.zone?.value === zone) && (!flags.status || state.status?.value === flags.status),
    )
    .filter(mentions)
    .sort((a, b) => compare(a.id, b.id));

  print(flags, nodes, () => {
    if (all.length === 0) return ['There are no nodes yet. Add one with "motegate pair".'];
    if (nodes.length === 0) return ['No node matches.'];
    return table([
      ['ID', 'NAME', 'ZONE', 'FAMILY', 'STATUS', 'MOTION', 'TEMPERATURE', 'BATTERY', 'LINK', 'LAST SEEN'],
      ...nodes.map(({ id, family, state }) => [
        id,
        ...[state.name, state.zone].map(shown),
        family,
        ...[state.status, state.motion, state.temperature, state.battery, state.link_quality ?? state.rssi].map(shown),
        state.last_seen && localTime(state.last_seen.at),
      ]),
    ]);
  });
}

export async function showThing(text: string, flags: RemoteFlags): Promise<void> {
  const thing = await findThing(await findGateway(flags), text);
  const { family, vendor, model, firmware, address, state } = thing;
  const facts = Object.entries({ family, vendor, model, firmware, address }).filter(([, fact]) => fact);
  const properties = Object.entries(thing.properties).filter(([, { about }]) => !about || about in thing.properties);
  const readings = properties.filter(([name, { role }]) => !role && state[name]);
  print(flags, thing, () => [
    ...table([['id', labelOf(thing)], ...facts]),
    '',
    ...table([
      ['READING', 'VALUE', 'AT'],
      ...readings.map(([name]) => [name, shown(state[name]), localTime(state[name]?.at ?? null)]),
    ]),
    '',
    ...table([
      ['SETTING', 'VALUE', 'ALLOWED', 'ROLE'],
      ...properties.flatMap(([name, each]) =>
        each.role ? [[name, shown(state[name]), allowed(each), each.role]] : [],
      ),
    ]),
  ]);
}

function allowed({ type, min, max, choices, nullable }: Property): string {
  const range = type === 'number' && min !== undefined && max !== undefined ? `${min} to ${max}` : undefined;
  const word = type === 'boolean' ? 'true, false' : type === 'action' ? 'true' : type;
  return `${choices?.join(', ') ?? range ?? word}${nullable ? ', null' : ''}`;
}
