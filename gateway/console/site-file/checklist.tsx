// The planned nodes that are still to be fitted, and the new sensors that may be them.
import { useState } from 'preact/hooks';
import type { Checklist as Lists } from '../../../schemas/site.js';
import type { MeshEvent } from '../../client/index.js';
import { hasZigbee, needsPairing } from '../add/flows.js';
import { Listening, NodeCard, useDetections } from '../add/node-card.js';
import { Pairing } from '../add/pairing.js';
import { count, labelOf, modelOf, nameOf } from '../format.js';
import { useEvents, useLoad, useSite } from '../hooks.js';
import { Confirm } from '../parts/controls.js';
import { Icon } from '../parts/icon.js';
import { Card, Empty, ErrorNote, Heading, LinkRow, NotLoaded } from '../parts/layout.js';
import { zoneNameOf } from '../parts/naming.js';
import type { Node } from '../site.js';
import { chosenIds, PlannedChoice, plannedIn, zoneNameFor } from './choice.js';

const SHOWN = { chosen: 3, sensors: 50, open: 2 };

export function Checklist() {
  const site = useSite();
  const planned = plannedIn(site);
  const { data, error } = useLoad<Lists>('planned', `${site.nodes.length} ${site.gateway.state.planned?.at}`);
  const chosen = chosenIds()
    .map(site.node)
    .filter(({ info }) => info);
  const zigbee = hasZigbee(site);
  return (
    <div class="flow">
      <Heading title="Checklist" back={['#/add', 'Add a sensor']}>
        {planned.length > 0 && `${count(planned.length, 'planned sensor')} still to fit`}
      </Heading>
      {planned.length === 0 ? (
        <Empty
          icon="check"
          title="Nothing is left to fit"
          actions={
            <a class="button" href="#/site">
              Open a site file
            </a>
          }
        >
          A site file or a spreadsheet that names sensors which are not here yet makes a checklist.
        </Empty>
      ) : (
        <>
          {needsPairing(site, zigbee ? 'zigbee' : 'sketch') && <Pairing zigbee={zigbee} />}
          {data ? <NewSensors ids={data.unassigned} /> : <NotLoaded error={error} />}
        </>
      )}
      {chosen.length > 0 && <Fitted nodes={chosen.slice(0, SHOWN.chosen)} />}
      {data && data.unmet.length > 0 && (
        <Card title="Settings that were not taken">
          <ul class="rows">
            {data.unmet.map(({ node, property, reason }) => (
              <LinkRow
                key={`${node} ${property}`}
                href={`#/node/${node}`}
                icon="warning"
                tone="warning"
                title={nameOf(site.node(node))}
              >
                {labelOf(property)}: {reason}
              </LinkRow>
            ))}
          </ul>
        </Card>
      )}
      {planned.length > 0 && (
        <Card title="Still to fit">
          <ul class="rows">
            {planned.map((each) => (
              <li key={each.id} class="row slim">
                <span class="text">
                  <strong>{each.name}</strong>
                  <small>{[zoneNameFor(site, each), each.model].filter(Boolean).join(' · ')}</small>
                </span>
              </li>
            ))}
          </ul>
        </Card>
      )}
    </div>
  );
}

function NewSensors({ ids }: { ids: readonly string[] }) {
  const site = useSite();
  // Of many that were here already, each shows its choices only when it is tapped.
  const [earlier] = useState(() => (ids.length > SHOWN.open ? ids : []));
  const [opened, setOpened] = useState<string>();
  const [join, setJoin] = useState<MeshEvent>();
  const waves = useDetections();
  useEvents((event, { kind }) => {
    if (kind === 'gateway' && event.event === 'join') setJoin(event);
  });
  const nodes = ids
    .map(site.node)
    .filter(({ info }) => info)
    .slice(-SHOWN.sensors);
  const cards = (isEarlier: boolean) =>
    nodes
      .filter(({ id }) => earlier.includes(id) === isEarlier)
      .map((node) => (
        <NodeCard key={node.id} node={node} wavedAt={waves.get(node.id)}>
          {isEarlier && opened !== node.id ? (
            <button type="button" class="small" onClick={() => setOpened(node.id)}>
              Choose which it is
            </button>
          ) : (
            <PlannedChoice node={node} showsAll={isEarlier} />
          )}
        </NodeCard>
      ));
  const isJoining = join && join.step !== 'ready' && join.step !== 'failed';
  return (
    <>
      {cards(false)}
      <ErrorNote>{join?.step === 'failed' && [join.reason, join.advice].filter(Boolean).join(' ')}</ErrorNote>
      <Listening>
        {isJoining ? 'A sensor has joined. Keep it awake while it is set up…' : 'Waiting for a new sensor…'}
      </Listening>
      {cards(true)}
    </>
  );
}

function Fitted({ nodes }: { nodes: readonly Node[] }) {
  const site = useSite();
  return (
    <Card title="Just fitted">
      <ul class="rows">
        {nodes.map((node) => (
          <li key={node.id} class="row">
            <span class="badge good">
              <Icon name="check" />
            </span>
            <span class="text">
              <strong>
                <a href={`#/node/${node.id}`}>{nameOf(node)}</a>
              </strong>
              <small>{[zoneNameOf(site, node), modelOf(node)].filter(Boolean).join(' · ')}</small>
            </span>
            <Confirm
              look="small"
              action="Undo"
              question={`Is it not ${nameOf(node)}?`}
              work={() => node.set('planned_as', null)}
            >
              The sensor stays paired and loses its settings, and {nameOf(node)} goes back on the checklist.
            </Confirm>
          </li>
        ))}
      </ul>
    </Card>
  );
}
