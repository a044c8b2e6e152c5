import { useEffect, useRef, useState } from 'preact/hooks';
import { count, nameOf } from '../format.js';
import { useSite } from '../hooks.js';
import { type Look, looksOf, toneOf } from '../plan/look.js';
import type { Zone } from '../plan/places.js';
import type { Node, Site } from '../site.js';
import { sensesMotion } from '../walk/progress.js';

/** The least size of a tile, in pixels, on a screen whose shorter side has `screen` of them. Larger screens hang further away. */
const TILE = { width: 165, height: 125, screen: 600 };
const PAGE_TIME = 10_000;

function lookOfZone(site: Site, zone: Zone, lookOf: (node: Node) => Look): Look {
  if (!zone.live) return { isUnknown: true, notes: [] };
  const looks = site.nodesIn(zone.id).map((node) => ({ node, ...lookOf(node) }));
  const [heard, silent] = [looks.filter(({ isUnknown }) => !isUnknown), looks.filter(({ isUnknown }) => isUnknown)];
  const alarms = looks.flatMap(({ alarm }) => alarm ?? []);
  // The zone's own mean would count the last reading of a probe that has stopped.
  const temperatures = heard.flatMap(({ node: { state }, isOld }) =>
    isOld || state.ambient?.value === false ? [] : (state.temperature?.value ?? []),
  );
  const mean = temperatures.reduce((sum, each) => sum + each, 0) / temperatures.length;
  const notes = [alarms.length > 0 && count(alarms.length, 'alarm'), silent.length > 0 && `${silent.length} silent`];
  const isBlind = !heard.some(({ node }) => sensesMotion(node));
  const isMoving = zone.state.motion?.value === true;
  return {
    isUnknown: heard.length === 0 || undefined,
    // One sensor's motion is enough, but a zone is still only if all of its sensors say so.
    isMoving: isBlind || (!isMoving && silent.some(({ node }) => sensesMotion(node))) ? undefined : isMoving,
    alarm: alarms.includes('critical') ? 'critical' : alarms[0],
    value: temperatures.length > 0 ? site.show('temperature', mean, '°C') : undefined,
    notes: notes.flatMap((note) => note || []),
  };
}

/** A floor has a tile only for sensors of its own, since its rooms have theirs. A room is shown as its sensors. */
function tilesOf(site: Site, within: Zone | undefined): [Zone | Node, Look][] {
  const lookOf = looksOf(site);
  const nodes = within ? site.nodesIn(within.id) : site.nodes;
  const zoneIdOf = ({ state }: Node) => (state.zone?.value === within?.id ? undefined : state.zone?.value);
  const ids = new Set(nodes.map(zoneIdOf));
  return [
    ...site.zones.filter(({ id }) => ids.has(id)).map((zone): [Zone, Look] => [zone, lookOfZone(site, zone, lookOf)]),
    ...nodes.filter((node) => !zoneIdOf(node)).map((node): [Node, Look] => [node, lookOf(node)]),
  ];
}

/** Chooses the columns that make the tiles largest. */
function columnsFor(tiles: number, width: number, height: number): number {
  const scaleOf = (columns: number) =>
    Math.min(width / columns / TILE.width, height / Math.ceil(tiles / columns) / TILE.height);
  const choices = Array.from({ length: tiles }, (_, i) => i + 1);
  return choices.reduce((best, columns) => (scaleOf(columns) > scaleOf(best) ? columns : best), 1);
}

/** Nobody scrolls a wall, so tiles that do not fit take turns. */
export function Tiles({ within }: { within?: Zone }) {
  const site = useSite();
  const box = useRef<HTMLDivElement>(null);
  const [{ width, height }, setSize] = useState({ width: innerWidth, height: innerHeight });
  useEffect(() => {
    const observer = new ResizeObserver(([entry]) => entry && setSize(entry.contentRect));
    observer.observe(box.current as Element);
    return () => observer.disconnect();
  }, []);

  const all = tilesOf(site, within);
  const scale = Math.max(1, Math.min(innerWidth, innerHeight) / TILE.screen);
  const fitting = (room: number, side: number) => Math.max(1, Math.floor(room / (side * scale)));
  const pages = Math.ceil(all.length / (fitting(width, TILE.width) * fitting(height, TILE.height))) || 1;
  const [size, page] = [Math.ceil(all.length / pages), Math.floor(performance.now() / PAGE_TIME) % pages];
  const columns = columnsFor(size, width, height);
  return (
    <div class="board" ref={box}>
      {all.length === 0 && <p class="muted centred">No sensors yet.</p>}
      <ul style={{ '--columns': columns, '--rows': Math.ceil(size / columns) }}>
        {all.slice(page * size, (page + 1) * size).map(([thing, look]) => {
          const motion = look.isMoving === undefined ? undefined : look.isMoving ? 'Motion' : 'Still';
          return (
            <li key={thing.topic} class={toneOf(look)}>
              <h2 class="clipped">{nameOf(thing)}</h2>
              <strong>{look.value ?? motion ?? '–'}</strong>
              <p>
                {look.value && motion && <span>{motion}</span>}
                {look.notes.map((note) => (
                  <em key={note}>{note}</em>
                ))}
              </p>
            </li>
          );
        })}
      </ul>
      {pages > 1 && <small>{`Page ${page + 1} of ${pages}`}</small>}
    </div>
  );
}
