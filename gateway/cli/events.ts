import type { MeshEvent, Snapshot } from '../../schemas/payloads.js';
import { fieldsOf, localTime, readCount, readTime } from './format.js';
import { print, table } from './output.js';
import { findGateway, type RemoteFlags } from './remote.js';
import { findThing, findUnits } from './things.js';

interface Flags extends RemoteFlags {
  readonly event?: string;
  readonly from?: string;
  readonly limit: string;
}

type StoredEvent = MeshEvent & { readonly event: string; readonly topic: string };

export async function listEvents(text: string | undefined, flags: Flags): Promise<void> {
  const limit = String(readCount('--limit', flags.limit));
  const remote = await findGateway(flags);
  const query = new URLSearchParams({ event: flags.event ?? '', from: readTime(flags.from ?? ''), limit });
  const thing = text === undefined ? undefined : await findThing(remote, text);
  if (thing) query.set(thing.kind, thing.id);
  const { events } = await remote.call<{ events: StoredEvent[] }>(`events?${query}`);
  const units = await findUnits(remote);
  // An event of a setting has no unit, so its node's properties must say whether it is a temperature.
  const nodes = units === 'metric' ? [] : thing ? [thing] : await remote.call<Snapshot[]>('nodes');
  const properties = new Map(nodes.map((node) => [`${node.kind}/${node.id}`, node.properties]));
  print(flags, events, () => {
    if (events.length === 0) return ['There are no such events.'];
    const rows = events.map(({ topic, ...event }) => {
      const path = topic.split('/').slice(2, -2).join('/');
      const fields = fieldsOf(event, units, properties.get(path));
      return [localTime(event.at), path.replace(/^node\//, '') || 'gateway', event.event, fields];
    });
    return table([['AT', 'OF', 'EVENT', 'FIELDS'], ...rows]);
  });
}
