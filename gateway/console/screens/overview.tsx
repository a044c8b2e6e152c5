import { useEffect, useRef, useState } from 'preact/hooks';
import type { Concern } from '../../../schemas/attention.js';
import type { Thing } from '../../client/index.js';
import { count, familyOf, modelOf, nameOf, plain } from '../format.js';
import { useRemembered, useSite } from '../hooks.js';
import { Chips } from '../parts/controls.js';
import { Card, Empty, Heading, LinkRow } from '../parts/layout.js';
import { zoneNameOf } from '../parts/naming.js';
import { NodeRow, worstConcerns } from '../parts/node-row.js';
import type { Node, Site } from '../site.js';
import { ChecklistLink } from '../site-file/links.js';
import { innerZonesOf } from './zone.js';

const CONCERNS = { atFirst: 3, more: 50 };
/** Rows are added this many at a time, as the end of the list comes near. */
const PAGE = 80;

function matches(site: Site, node: Node, words: readonly string[]): boolean {
  if (words.length === 0) return true;
  const text = plain([nameOf(node), node.id, zoneNameOf(site, node), modelOf(node), familyOf(node)].join(' '));
  return words.every((word) => text.includes(word));
}

const canBeGrouped = ({ info }: Node) => info?.properties.groups?.endpoints;

export function Overview() {
  const site = useSite();
  const { nodes, zones, concerns } = site;
  const add = site.may('installer') && (
    <a class="button primary" href="#/add">
      Add a sensor
    </a>
  );
  const besidesAlarms = concerns.filter(({ alarm }) => !alarm);
  const allWell = site.isLive && concerns.length === 0 ? ' · All is well' : '';
  return (
    <>
      <Heading title="Overview">
        {nodes.length > 0 && `${count(nodes.length, 'sensor')} · ${count(zones.length, 'zone')}${allWell}`}
      </Heading>
      {besidesAlarms.length > 0 && <Attention concerns={besidesAlarms} />}
      <ChecklistLink />
      {nodes.length > 0 ? (
        <Sensors />
      ) : (
        <Empty icon="motion" title="No sensors yet" actions={add}>
          {add
            ? 'Add each sensor and give it a name and a zone. Then prove them with a walk test, and hand the site over.'
            : 'They appear here as soon as an installer adds them.'}
        </Empty>
      )}
      {(site.groups.length > 0 || (site.may('installer') && nodes.filter(canBeGrouped).length > 1)) && (
        <ul class="card rows">
          <LinkRow href="#/groups" icon="plug" title="Groups">
            Zigbee bulbs and plugs that switch together
          </LinkRow>
        </ul>
      )}
    </>
  );
}

function Attention({ concerns }: { concerns: readonly Concern[] }) {
  const [limit, setLimit] = useState(CONCERNS.atFirst);
  const more = concerns.length > limit && (
    <button type="button" class="small" onClick={() => setLimit(limit + CONCERNS.more)}>
      {concerns.length - limit} more
    </button>
  );
  return (
    <Card title="Needs attention" actions={more}>
      <ul class="rows">
        {concerns.slice(0, limit).map(({ kind, id, name, code, severity, reason }) => (
          <LinkRow
            key={`${id} ${reason}`}
            href={kind === 'node' ? `#/node/${id}` : code === 'rule_broken' ? '#/rules' : '#/gateway'}
            icon="warning"
            tone={severity}
            title={kind === 'node' ? name : 'Gateway'}
          >
            {reason}
          </LinkRow>
        ))}
      </ul>
    </Card>
  );
}

function Sensors() {
  const site = useSite();
  const [search, setSearch] = useRemembered('search');
  const [filter, setFilter] = useRemembered('filter', 'All');
  const [limit, setLimit] = useRemembered<number>('rows', PAGE);
  const concerns = worstConcerns(site);
  const filters: Record<string, (node: Node) => unknown> = {
    All: () => true,
    Attention: ({ id }) => concerns.has(id),
    Motion: ({ state, live }) => live && state.motion?.value,
    'No zone': ({ state }) => !state.zone?.value,
  };
  const words = plain(search).split(/\s+/).filter(Boolean);
  const found = site.nodes.filter((node) => filters[filter]?.(node) && matches(site, node, words));

  const groups = new Map<string, Node[]>([...site.zones.map(({ id }) => id), ''].map((id) => [id, []]));
  for (const node of found) (groups.get(node.state.zone?.value ?? '') ?? groups.get(''))?.push(node);
  let room = limit;
  const cards = [...groups].flatMap(([id, members]) => {
    // An empty zone is listed only so that it can be removed.
    const listed = members.length > 0 || (id && found.length === site.nodes.length);
    if (!listed || room <= 0) return [];
    const shown = members.slice(0, room);
    room -= shown.length;
    return (
      <section class="card" key={id}>
        <header>{id ? <ZoneTitle zone={site.zone(id)} /> : <h2>No zone</h2>}</header>
        {shown.length === 0 && <p class="muted">{innerZonesOf(site, id).map(nameOf).join(', ') || 'No sensors.'}</p>}
        <ul class="rows">
          {shown.map((node) => (
            <NodeRow key={node.id} node={node} concern={concerns.get(node.id)} />
          ))}
        </ul>
      </section>
    );
  });

  const narrow = (set: (text: string) => void) => (text: string) => {
    set(text);
    setLimit(PAGE);
  };
  return (
    <>
      <div class="toolbar">
        <input
          type="search"
          aria-label="Search"
          placeholder="Name, zone, model"
          value={search}
          onInput={(event) => narrow(setSearch)(event.currentTarget.value)}
        />
        {site.may('automation') && site.nodes.length > 1 && (
          <a class="button" href="#/many">
            Change many
          </a>
        )}
        <Chips
          label="Filter"
          value={filter}
          onChange={narrow(setFilter)}
          options={Object.keys(filters).map((key) => [key, key])}
        />
      </div>
      {found.length === 0 && <p class="muted centred">No sensor matches.</p>}
      <div class="zones">{cards}</div>
      {found.length > limit && <NearEnd key={limit} reached={() => setLimit(limit + PAGE)} />}
    </>
  );
}

function ZoneTitle({ zone }: { zone: Thing<'zone'> }) {
  const { show } = useSite();
  const { motion, temperature, armed } = zone.state;
  return (
    <>
      <h2>
        <a href={`#/zone/${zone.id}`}>{nameOf(zone)}</a>
      </h2>
      {armed?.value === false && <span class="pill">Disarmed</span>}
      {zone.live && motion?.value && <span class="pill moving">Motion</span>}
      {typeof temperature?.value === 'number' && (
        <span class={zone.live ? 'value muted' : 'value old'}>{show('temperature', temperature.value, '°C')}</span>
      )}
    </>
  );
}

function NearEnd({ reached }: { reached(): void }) {
  const button = useRef<HTMLButtonElement>(null);
  useEffect(() => {
    const observer = new IntersectionObserver((entries) => entries.some((entry) => entry.isIntersecting) && reached(), {
      rootMargin: '800px',
    });
    if (button.current) observer.observe(button.current);
    return () => observer.disconnect();
  }, []);
  return (
    <button type="button" ref={button} onClick={reached}>
      Show more
    </button>
  );
}
