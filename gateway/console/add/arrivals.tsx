// The sensors that turn up while a flow is open, each with a form for its name and zone.

import { useState } from 'preact/hooks';
import { linkOf } from '../../../schemas/mesh-paths.js';
import type { MeshEvent } from '../../client/index.js';
import { modelOf, nameOf } from '../format.js';
import { go, stored, useEvents, useSite } from '../hooks.js';
import { Chips, Form, SelectField, TaskButton } from '../parts/controls.js';
import { Icon } from '../parts/icon.js';
import { Card } from '../parts/layout.js';
import { Naming, zoneNameOf } from '../parts/naming.js';
import { iconOf, LinkQuality } from '../parts/node-row.js';
import type { Node } from '../site.js';
import { typedName } from './flows.js';

const STEPS = { joined: 'Joined', interviewing: 'Interview', configuring: 'Set-up', ready: 'Ready' };
const SHOWN = 100;
/** The milliseconds for which a sensor's card is highlighted after a detection. */
const HIGHLIGHT_TIME = 4_000;

/** Says whether an event is one that an installer can cause on purpose, by waving, opening a door or pressing a button. */
const isDetection = ({ event, test }: MeshEvent) =>
  (event === 'motion' && !test) || ['walk', 'change', 'press'].includes(event);

/** Gives the time of each node's latest detection, with the nodes in the order of their first. */
function useDetections(): ReadonlyMap<string, number> {
  const [waves, setWaves] = useState<ReadonlyMap<string, number>>(new Map());
  useEvents((event, { kind, id }) => {
    if (kind === 'node' && isDetection(event)) setWaves((before) => new Map(before).set(id, Date.now()));
  });
  return waves;
}

interface Join {
  readonly event: MeshEvent;
  /** The index in STEPS of the last step that the join has begun. */
  readonly reached: number;
}

export function Arrivals({ old }: { old: Node | undefined }) {
  const site = useSite();
  const [known] = useState(() => new Set(site.nodes.map(({ id }) => id)));
  const [order] = useState(() => new Set<string>());
  const [joins, setJoins] = useState<ReadonlyMap<string, Join>>(new Map());
  const waves = useDetections();
  useEvents((event, { kind }) => {
    if (kind !== 'gateway' || event.event !== 'join') return;
    const [id, step] = [String(event.node ?? event.address), Object.keys(STEPS).indexOf(String(event.step))];
    setJoins((before) => {
      const reached = step < 0 ? (before.get(id)?.reached ?? 1) : step;
      // A sensor that was paired before may have an id other than its address.
      const others = [...before].filter(([key, join]) => key === id || join.event.address !== event.address);
      return new Map(others).set(id, { event, reached });
    });
  });

  // A card keeps its place once it has one, so that none moves under a finger.
  for (const id of joins.keys()) order.add(id);
  for (const { id } of site.nodes) if (!known.has(id)) order.add(id);
  const ids = [...order].filter((id) => id !== old?.id && (joins.has(id) || site.node(id).info)).slice(-SHOWN);
  return (
    <>
      {ids.length === 0 && <Listening>Waiting for a new sensor…</Listening>}
      {ids.length > 0 && (
        <div class="stack">
          {ids.map((id) => (
            <NodeCard key={id} node={site.node(id)} join={joins.get(id)} wavedAt={waves.get(id)} old={old} />
          ))}
        </div>
      )}
      {old && <Spares old={old} />}
    </>
  );
}

export function WaveToIdentify() {
  const site = useSite();
  const waves = useDetections();
  const [which, setWhich] = useState(() => (site.nodes.some(({ state }) => !state.zone?.value) ? 'new' : 'all'));
  const [placed] = useState(() => new Set(site.nodes.flatMap(({ id, state }) => (state.zone?.value ? id : []))));
  const ids = [...waves.keys()].filter((id) => site.node(id).info && (which === 'all' || !placed.has(id)));
  const options = [
    ['new', 'Without a zone'],
    ['all', 'Every sensor'],
  ] as const;
  return (
    <>
      <Chips label="Listen to" value={which} onChange={setWhich} options={options} />
      <Listening>Wave at a sensor, open its door, or press its button.</Listening>
      {ids
        .slice(-SHOWN)
        .reverse()
        .map((id) => (
          <NodeCard key={id} node={site.node(id)} wavedAt={waves.get(id)} />
        ))}
    </>
  );
}

function Listening({ children }: { children: string }) {
  return (
    <p class="listening" role="status">
      {useSite().isLive ? children : 'Not listening, until the link is back.'}
    </p>
  );
}

function NodeCard({ node, join, wavedAt = 0, old }: { node: Node; join?: Join; wavedAt?: number; old?: Node }) {
  const site = useSite();
  const [saved, setSaved] = useState(false);
  const glowing = Date.now() - wavedAt < HIGHLIGHT_TIME;
  const kind =
    [join?.event.vendor, join?.event.model].filter(Boolean).join(' ') || (node.info ? modelOf(node) : 'A new device');
  const lastZone = stored('zone');
  // The zone field starts with the zone that was saved last, since the next sensor is often in the same room.
  const [start] = useState(() => ({ zone: lastZone.get() }));
  const isUnnamed = nameOf(node) === node.id;

  function form() {
    if (old)
      return (
        <TaskButton look="primary" work={() => replace(old, node)}>
          Use this one
        </TaskButton>
      );
    // An ESPHome node's id is its own, and only its account says which device it is.
    const typed = [node.id, node.state.account?.value ?? ''].map(typedName).find(({ get }) => get());
    const done = (zone: string) => {
      typed?.set(undefined);
      lastZone.set(zone);
      setSaved(true);
    };
    const usual = { ...((typed || isUnnamed) && { name: typed?.get() ?? '' }), ...(!node.state.zone?.value && start) };
    return <Naming node={node} start={usual} saved={done} />;
  }

  return (
    <section
      class={`card stack found ${glowing ? 'glowing' : ''} ${saved ? 'saved' : ''}`}
      aria-label={`${kind} ${node.id}`}
    >
      <div class="row">
        <span class={glowing ? 'badge moving' : saved ? 'badge good' : 'badge'}>
          <Icon name={saved ? 'check' : iconOf(node)} />
        </span>
        <span class="text" role="status">
          <strong>{isUnnamed ? kind : nameOf(node)}</strong>
          <small>{saved ? ['Saved', zoneNameOf(site, node)].filter(Boolean).join(' in ') : node.id}</small>
        </span>
        {glowing ? <span class="pill moving">Saw you</span> : <LinkQuality link={linkOf(node)} />}
        {saved && (
          <button type="button" class="small" onClick={() => setSaved(false)}>
            Edit
          </button>
        )}
      </div>
      {join && !(saved && join.event.step === 'ready') && <Steps join={join} />}
      {node.info && !saved && form()}
    </section>
  );
}

function Steps({ join: { event, reached } }: { join: Join }) {
  const failed = event.step === 'failed';
  const lookOf = (i: number) =>
    i < reached || event.step === 'ready' ? 'done' : i > reached ? '' : failed ? 'failed' : 'doing';
  return (
    <>
      <ol class="steps">
        {Object.values(STEPS).map((title, i) => (
          <li key={title} class={lookOf(i)} aria-current={i === reached ? 'step' : undefined}>
            {title}
          </li>
        ))}
      </ol>
      {failed && (
        <p class="note critical" role="alert">
          {[event.reason, event.advice].filter(Boolean).join(' ')}
        </p>
      )}
    </>
  );
}

async function replace(old: Node, successor: Node): Promise<void> {
  await successor.set('replaces', old.id);
  go(`/node/${old.id}`);
}

function Spares({ old }: { old: Node }) {
  const site = useSite();
  const [id, setId] = useState('');
  const spares = site.nodes.filter((node) => node.id !== old.id && !node.state.zone?.value);
  if (spares.length === 0) return null;
  async function use(): Promise<void> {
    if (!id) throw new Error('Choose a sensor first.');
    await replace(old, site.node(id));
  }
  const options = spares.map((node) => [node.id, `${nameOf(node)} (${modelOf(node)})`] as const);
  return (
    <Card title="Or use one that is here already">
      <Form submit="Replace" work={use}>
        <SelectField
          label="Sensors without a zone"
          value={id}
          onChange={setId}
          options={[['', 'Choose…'], ...options]}
        />
      </Form>
    </Card>
  );
}
