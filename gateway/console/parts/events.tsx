import { useState } from 'preact/hooks';
import type { MeshEvent, Thing } from '../../client/index.js';
import { labelOf, nameOf, show, timeOf } from '../format.js';
import { useEvents, useLoad, useSite } from '../hooks.js';
import type { Site } from '../site.js';
import { Chips } from './controls.js';
import { Card, ErrorNote } from './layout.js';

const SHOWN = 12;

function describe(event: MeshEvent, site: Site): [title: string, detail?: string] {
  const property = String(event.property);
  switch (event.event) {
    case 'motion':
      return [event.test ? 'Test event' : 'Motion', event.node ? nameOf(site.node(String(event.node))) : undefined];
    case 'walk':
      return ['Seen in a walk test'];
    case 'change':
      return [`${labelOf(property)}: ${show(property, event.value)}`];
    case 'rejected':
      return [`${labelOf(property)} refused: ${event.raw}`, String(event.reason)];
    case 'alarm':
      return [`${labelOf(property === 'status' ? 'silence' : property)} alarm ${event.active ? 'began' : 'ended'}`];
    default:
      return [labelOf(event.event)];
  }
}

export function RecentEvents({ thing }: { thing: Thing }) {
  const site = useSite();
  const [only, setOnly] = useState('');
  const [heard, setHeard] = useState<readonly MeshEvent[]>([]);
  const { data, error } = useLoad<{ events: MeshEvent[] }>(
    `events?${thing.kind}=${thing.id}&event=${only}&limit=${SHOWN}`,
  );
  useEvents((event, { topic }) => {
    if (topic === thing.topic) setHeard((before) => [...before.slice(-10 * SHOWN), event]);
  });
  const byId = new Map([...(data?.events ?? []), ...heard].map((event) => [event.id, event]));
  const events = [...byId.values()]
    .filter(({ event }) => !only || event === only)
    .sort((a, b) => Date.parse(a.at) - Date.parse(b.at))
    .slice(-SHOWN)
    .reverse();
  const options = [
    ['', 'All'],
    ['rejected', 'Refusals'],
  ] as const;
  return (
    <Card
      title="Recent events"
      actions={thing.kind === 'node' && <Chips label="Events" value={only} onChange={setOnly} options={options} />}
    >
      <ErrorNote>{error}</ErrorNote>
      {data && events.length === 0 && (
        <p class="muted">{only ? 'No reading has been refused.' : 'Nothing has happened yet.'}</p>
      )}
      <ul class="rows">
        {events.map((event) => {
          const [title, detail] = describe(event, site);
          return (
            <li key={event.id} class="row slim">
              <span class="text">
                <span class={event.event === 'rejected' ? 'warning' : ''}>{title}</span>
                {detail && <small>{detail}</small>}
              </span>
              <small class="value">{timeOf(event.at)}</small>
            </li>
          );
        })}
      </ul>
    </Card>
  );
}
