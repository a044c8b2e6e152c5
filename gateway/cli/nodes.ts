import { nameOf, naturalOrder } from '../../schemas/names.js';
import type { PendingEntry, Snapshot } from '../../schemas/payloads.js';
import type { Property } from '../../schemas/properties.js';
import { shownProperty } from '../../schemas/temperature.js';
import { liesIn } from '../../schemas/zones.js';
import { localTime, shown, shownIn } from './format.js';
import { print, table } from './output.js';
import { findGateway, type RemoteFlags } from './remote.js';
import { findThing, findUnits, labelOf } from './things.js';

interface Filters {
  readonly zone?: string;
  readonly status?: string;
}

export async function listNodes(search: string | undefined, flags: RemoteFlags & Filters): Promise<void> {
  const remote = await findGateway(flags);
  const zone = flags.zone === undefined ? undefined : (await findThing(remote, `zone/${flags.zone}`)).id;
  const [all, units] = await Promise.all([remote.call<Snapshot[]>('nodes'), findUnits(remote)]);
  const zones = new Map((zone ? await remote.call<Snapshot[]>('zones') : []).map((each) => [each.id, each]));
  const mentions = (node: Snapshot) =>
    [node.id, nameOf(node), node.family, node.vendor, node.model, node.address].some((text) =>
      text?.toLowerCase().includes(search?.toLowerCase() ?? ''),
    );
  const compare = naturalOrder('en');
  const nodes = all
    .filter((node) => !zone || liesIn(node, zone, (id) => zones.get(id)))
    .filter(({ state }) => !flags.status || state.status?.value === flags.status)
    .filter(mentions)
    .sort((a, b) => compare(a.id, b.id));

  print(flags, nodes, () => {
    if (all.length === 0) return ['There are no nodes yet. Add one with "motegate pair".'];
    if (nodes.length === 0) return ['No node matches.'];
    return table([
      ['ID', 'NAME', 'ZONE', 'FAMILY', 'STATUS', 'MOTION', 'TEMPERATURE', 'BATTERY', 'LINK', 'LAST SEEN'],
      ...nodes.map(({ id, family, state }) => [
        id,
        ...[state.name, state.zone].map((each) => shown(each)),
        family,
        ...[state.status, state.motion, state.temperature, state.battery, state.link_quality ?? state.rssi].map(
          (each) => shown(each, units),
        ),
        state.last_seen && localTime(state.last_seen.at),
      ]),
    ]);
  });
}

export async function showThing(text: string, flags: RemoteFlags): Promise<void> {
  const remote = await findGateway(flags);
  const [thing, units] = await Promise.all([findThing(remote, text), findUnits(remote)]);
  const { family, vendor, model, firmware, address, state } = thing;
  const facts = Object.entries({ family, vendor, model, firmware, address }).filter(([, fact]) => fact);
  const properties = Object.entries(thing.properties).filter(([, { about }]) => !about || about in thing.properties);
  const pending = Array.isArray(state.pending?.value) ? (state.pending.value as PendingEntry[]) : undefined;
  const readings = properties.filter(([name, { role }]) => !role && state[name] && !(pending && name === 'pending'));
  const waiting = (pending ?? []).map(({ property, value, status, by, at, reason = '' }) => {
    const wanted = shownIn(thing.properties, property, value, units);
    return [property, wanted, status, by, localTime(at), reason];
  });
  print(flags, thing, () => [
    ...table([['id', labelOf(thing)], ...facts]),
    '',
    ...table([
      ['READING', 'VALUE', 'AT'],
      ...readings.map(([name]) => [name, shown(state[name], units, name), localTime(state[name]?.at ?? null)]),
    ]),
    '',
    ...table([
      ['SETTING', 'VALUE', 'ALLOWED', 'ROLE'],
      ...properties.flatMap(([name, each]) =>
        each.role
          ? [
              [
                name,
                shownIn(thing.properties, name, state[name]?.value, units),
                allowed(shownProperty(each, units, name)),
                each.role,
              ],
            ]
          : [],
      ),
    ]),
    ...(waiting.length > 0 ? ['', ...table([['PENDING', 'VALUE', 'STATUS', 'BY', 'AT', ''], ...waiting])] : []),
  ]);
}

function allowed({ type, min, max, choices, nullable }: Property): string {
  const range = type === 'number' && min !== undefined && max !== undefined ? `${min} to ${max}` : undefined;
  const word = type === 'boolean' ? 'true, false' : type === 'action' ? 'true' : type;
  return `${choices?.join(', ') ?? range ?? word}${nullable ? ', null' : ''}`;
}
