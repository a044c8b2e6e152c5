// The sensors that turn up while a flow is open.
import { useLayoutEffect, useState } from 'preact/hooks';
import { useRemembered, useSite } from '../hooks.js';
import type { Node } from '../site.js';
import { CARDS } from './flows.js';
import { useJoins } from './joins.js';
import { Listening, NodeCard, SHOWN, useDetections } from './node-card.js';
import { ReplaceButton, Spares } from './replace.js';

interface Cards {
  /** When the flow was begun, and the nodes that there were then. */
  readonly since: string;
  readonly known: readonly string[];
  /** A card keeps its place once it has one, so that none moves under a finger. */
  readonly order: readonly string[];
  readonly saved: readonly string[];
}

/** `old` is the node whose place a new one is to take. `isDeaf` says that no sensor can join for now. */
export function Arrivals({ old, isDeaf }: { old?: Node; isDeaf?: boolean }) {
  const site = useSite();
  const [begun] = useState<Cards>(() => {
    return { since: new Date(site.now()).toISOString(), known: site.nodes.map(({ id }) => id), order: [], saved: [] };
  });
  const [cards, setCards] = useRemembered<Cards>(CARDS, begun);
  const [joins, waves, known] = [useJoins(cards.since), useDetections(), new Set(cards.known)];
  const added = site.nodes.flatMap(({ id }) => (known.has(id) ? [] : id));
  const order = [...new Set([...cards.order, ...joins.keys(), ...added])];
  useLayoutEffect(() => setCards((before) => ({ ...before, order })), [order.length]);

  const setSaved = (id: string, isSaved: boolean) =>
    setCards((before) => ({
      ...before,
      saved: [...before.saved.filter((other) => other !== id), ...(isSaved ? [id] : [])],
    }));
  const nodes = order.map(site.node).filter(({ id, info }) => id !== old?.id && (info || joins.has(id)));
  return (
    <>
      {nodes.length === 0 && !isDeaf && <Listening>Waiting for a new sensor…</Listening>}
      {nodes.slice(-SHOWN).map((node) => (
        <NodeCard
          key={node.id}
          node={node}
          join={joins.get(node.id)}
          wavedAt={waves.get(node.id)}
          isSaved={cards.saved.includes(node.id)}
          setSaved={(isSaved) => setSaved(node.id, isSaved)}
        >
          {old && <ReplaceButton old={old} successor={node} action="Use this one" />}
        </NodeCard>
      ))}
      {old && <Spares old={old} />}
    </>
  );
}
