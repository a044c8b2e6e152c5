import { useState } from 'preact/hooks';
import { titleOfAlarm } from '../../../schemas/alarms.js';
import { describeCause, withNames } from '../../../schemas/rule-sentence.js';
import type { MeshEvent, Thing } from '../../client/index.js';
import { ago, labelOf, nameOf, show, timeOf } from '../format.js';
import { useEvents, useLoad, useSite } from '../hooks.js';
import type { Site } from '../site.js';
import { Chips } from './controls.js';
import { Card, ErrorNote } from './layout.js';
import { valueSet, whoIs } from './pending.js';

const SHOWN = 12;
/** The milliseconds for which a button's tile is highlighted after a press. */
const HIGHLIGHT_TIME = 2_000;
const COMMON_FIELDS = ['id', 'at', 'source', 'topic', 'event', 'missed', 'action'];

const NONE: Readonly<Record<string, string>> = {
  '': 'Nothing has happened yet.',
  configured: 'No setting has been changed.',
  rejected: 'No reading has been refused.',
};

const pressOf = ({ action }: MeshEvent) => String(action).replaceAll('_', ' ');

/** Lists what a press says besides its action, such as which button it was. */
function fieldsOf(press: MeshEvent): string {
  const fields = Object.entries(press).filter(([name]) => !COMMON_FIELDS.includes(name));
  return fields.map(([name, value]) => `${labelOf(name)}: ${show(name, value)}`).join(' · ');
}

/** A press leaves no state, so a button's tile shows the latest `press` event. */
export function LastPress({ thing }: { thing: Thing }) {
  const site = useSite();
  const [heard, setHeard] = useState<MeshEvent>();
  const { data } = useLoad<{ events: MeshEvent[] }>(`events?${thing.kind}=${thing.id}&event=press&limit=1`);
  useEvents((event, { topic }) => {
    if (topic === thing.topic && event.event === 'press') setHeard(event);
  });
  const [stored] = data?.events ?? [];
  const press = heard && heard.at >= (stored?.at ?? '') ? heard : stored;
  const isFresh = press && press === heard && site.now() - Date.parse(press.at) < HIGHLIGHT_TIME;
  return (
    <div class={isFresh ? 'moving' : ''}>
      <dt>Last press</dt>
      <dd class="value">{press ? labelOf(pressOf(press)) : '–'}</dd>
      {press && <dd class="age">{ago(press.at, site.now())}</dd>}
    </div>
  );
}

function describe(event: MeshEvent, thing: Thing, site: Site): [title: string, detail?: string] {
  const property = String(event.property);
  switch (event.event) {
    case 'motion':
      return [event.test ? 'Test event' : 'Motion', event.node ? nameOf(site.node(String(event.node))) : undefined];
    case 'walk':
      return ['Seen in a walk test'];
    case 'press':
      return [`Press: ${pressOf(event)}`, fieldsOf(event)];
    case 'change':
      return [`${labelOf(property)}: ${show(property, event.value)}`];
    case 'rejected':
      return [`${labelOf(property)} refused: ${event.raw}`, String(event.reason)];
    case 'configured': {
      const change = event as MeshEvent<'configured'>;
      const value = valueSet(site, thing, change);
      return [
        `${labelOf(property)} ${value === undefined ? 'changed' : `set to ${value}`}`,
        `By ${whoIs(site, change.by)}`,
      ];
    }
    case 'alarm':
      return [`Alarm ${event.active ? 'began' : 'ended'}`, titleOfAlarm({ alarm: String(event.alarm), property })];
    case 'acknowledged':
      return [`Acknowledged by ${event.by}`, event.note ? String(event.note) : undefined];
    case 'ran':
      return ['Ran', describeCause(String(event.cause), site.find)];
    case 'ended':
    case 'skipped':
      return [labelOf(event.event), withNames(String(event.reason), site.find)];
    case 'notify':
      return ['Notified', String(event.text)];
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
    ['configured', 'Changes'],
    ...(thing.kind === 'node' ? [['rejected', 'Refusals'] as const] : []),
  ] as const;
  return (
    <Card title="Recent events" actions={<Chips label="Events" value={only} onChange={setOnly} options={options} />}>
      <ErrorNote>{error}</ErrorNote>
      {data && events.length === 0 && <p class="muted">{NONE[only]}</p>}
      <ul class="rows">
        {events.map((event) => {
          const [title, detail] = describe(event, thing, site);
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
