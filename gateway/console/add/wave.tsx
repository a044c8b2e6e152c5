// Finds out which sensor is which, by the one that is waved at.
import { useState } from 'preact/hooks';
import { nameOf } from '../format.js';
import { useRemembered, useSite } from '../hooks.js';
import { Chips } from '../parts/controls.js';
import { WAVES } from './flows.js';
import { Listening, NodeCard, SHOWN, useDetections } from './node-card.js';

interface Waved {
  readonly id: string;
  /** The node had a zone when it was first waved at. */
  readonly wasPlaced: boolean;
  readonly isSaved: boolean;
}

const LISTEN_TO = [
  ['new', 'Without a zone'],
  ['all', 'Every sensor'],
] as const;

export function WaveToIdentify() {
  const site = useSite();
  const [usual] = useState(() => (site.nodes.some(({ state }) => !state.zone?.value) ? 'new' : 'all'));
  const [{ which, cards }, remember] = useRemembered<{ which: string; cards: readonly Waved[] }>(WAVES, {
    which: usual,
    cards: [],
  });
  const change = (next: (before: readonly Waved[]) => readonly Waved[]) =>
    remember((before) => ({ ...before, cards: next(before.cards) }));
  // A new card goes below the others, so that none moves under a finger.
  const waves = useDetections((id) => {
    const card = { id, wasPlaced: Boolean(site.node(id).state.zone?.value), isSaved: false };
    change((before) => (before.some((other) => other.id === id) ? before : [...before, card]));
  });
  const shown = cards
    .filter(({ id, wasPlaced }) => site.node(id).info && (which === 'all' || !wasPlaced))
    .slice(-SHOWN);
  const [latest] = shown
    .filter(({ id }) => waves.has(id))
    .sort((a, b) => Number(waves.get(b.id)) - Number(waves.get(a.id)));
  const reveal = () =>
    document.querySelectorAll('.found')[shown.indexOf(latest as Waved)]?.scrollIntoView({ block: 'center' });
  return (
    <>
      <Chips
        label="Listen to"
        value={which}
        onChange={(next) => remember({ which: next, cards })}
        options={LISTEN_TO}
      />
      {shown.map(({ id, isSaved }) => (
        <NodeCard
          key={id}
          node={site.node(id)}
          wavedAt={waves.get(id)}
          isSaved={isSaved}
          setSaved={(next) => change((all) => all.map((card) => (card.id === id ? { ...card, isSaved: next } : card)))}
        />
      ))}
      <Listening>Wave at a sensor, open its door, or press its button.</Listening>
      {latest && shown.length > 2 && (
        <button type="button" class="small latest" onClick={reveal}>
          <span class="clipped">Go to the last seen: {nameOf(site.node(latest.id))}</span>
        </button>
      )}
    </>
  );
}
