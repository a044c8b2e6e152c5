// A sensor that has turned up or has been waved at, with a form for its name and zone.
import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { linkOf } from '../../../schemas/mesh-paths.js';
import type { MeshEvent } from '../../client/index.js';
import { modelOf, nameOf } from '../format.js';
import { stored, useEvents, useSite } from '../hooks.js';
import { Icon } from '../parts/icon.js';
import { Naming, zoneNameOf } from '../parts/naming.js';
import { iconOf, LinkQuality } from '../parts/node-row.js';
import type { Node } from '../site.js';
import { PlannedChoice } from '../site-file/choice.js';
import { typedName } from './flows.js';
import { type Join, Steps } from './joins.js';

/** A list shows only this many of its latest cards. */
export const SHOWN = 100;
/** The milliseconds for which a sensor's card is highlighted after a detection. */
const HIGHLIGHT_TIME = 4_000;

/** Says whether an event is one that an installer can cause on purpose, by waving, opening a door or pressing a button. */
const isDetection = ({ event, test }: MeshEvent) =>
  (event === 'motion' && !test) || ['walk', 'change', 'press'].includes(event);

/** Gives the time of each node's latest detection, and calls `detected` at each. */
export function useDetections(detected?: (id: string) => void): ReadonlyMap<string, number> {
  const [times, setTimes] = useState<ReadonlyMap<string, number>>(new Map());
  useEvents((event, { kind, id }) => {
    if (kind !== 'node' || !isDetection(event)) return;
    setTimes((before) => new Map(before).set(id, Date.now()));
    detected?.(id);
  });
  return times;
}

export function Listening({ children }: { children: ComponentChildren }) {
  return (
    <p class="listening" role="status">
      {useSite().isLive ? children : 'Not listening, until the link is back.'}
    </p>
  );
}

interface Props {
  readonly node: Node;
  readonly join?: Join;
  readonly wavedAt?: number;
  readonly isSaved?: boolean;
  /** Takes the place of the form. */
  readonly children?: ComponentChildren;
  setSaved?(isSaved: boolean): void;
}

export function NodeCard({ node, join, wavedAt = 0, isSaved, setSaved, children }: Props) {
  const site = useSite();
  const glowing = Date.now() - wavedAt < HIGHLIGHT_TIME;
  const kind =
    [join?.event.vendor, join?.event.model].filter(Boolean).join(' ') || (node.info ? modelOf(node) : 'A new device');
  return (
    <section class={`card stack found ${glowing ? 'glowing' : ''}`} aria-label={`${kind} ${node.id}`}>
      <div class="row">
        <span class={glowing ? 'badge moving' : isSaved ? 'badge good' : 'badge'}>
          <Icon name={isSaved ? 'check' : iconOf(node)} />
        </span>
        {/* Neither line wraps, so that the card keeps its height when "Saw you" comes and goes. */}
        <span class="text" role="status">
          <strong class="clipped">{nameOf(node) === node.id ? kind : nameOf(node)}</strong>
          <small class="clipped">
            {isSaved ? ['Saved', zoneNameOf(site, node)].filter(Boolean).join(' in ') : node.id}
          </small>
        </span>
        {glowing ? <span class="pill moving">Saw you</span> : <LinkQuality link={linkOf(node)} />}
        {isSaved && (
          <button type="button" class="small" onClick={() => setSaved?.(false)}>
            Edit
          </button>
        )}
      </div>
      {join && !(isSaved && join.event.step === 'ready') && <Steps join={join} />}
      {node.info && !isSaved && !children && !node.state.zone?.value && <PlannedChoice node={node} />}
      {node.info && !isSaved && (children || <FirstNaming node={node} saved={() => setSaved?.(true)} />)}
    </section>
  );
}

function FirstNaming({ node, saved }: { node: Node; saved(): void }) {
  const site = useSite();
  // The zone field starts with the zone of the sensor that was saved last, since the next is often in the same room.
  const lastSaved = stored('last saved');
  const [zone] = useState(() => zoneNameOf(site, site.node(lastSaved.get() ?? node.id)));
  // An ESPHome node's id is its own, and only its account says which device it is.
  const typed = [node.id, node.state.account?.value ?? ''].map(typedName).find(({ get }) => get());
  const start = {
    ...((typed || nameOf(node) === node.id) && { name: typed?.get() ?? '' }),
    ...(!node.state.zone?.value && { zone }),
  };
  function done(): void {
    typed?.set(undefined);
    lastSaved.set(node.id);
    saved();
  }
  return <Naming thing={node} start={start} saved={done} />;
}
