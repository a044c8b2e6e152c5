import { nameOf } from '../format.js';
import { useSite } from '../hooks.js';
import { Icon } from '../parts/icon.js';
import { iconOf } from '../parts/node-row.js';
import { looksOf, toneOf } from './look.js';
import { placedOn, type Zone } from './places.js';
import { markAt, Sheet } from './sheet.js';

/** A plan as things stand. Each mark leads to its node, except on a wall. */
export function LivePlan({ zone, onWall }: { zone: Zone; onWall?: boolean }) {
  const site = useSite();
  const [placed, lookOf] = [placedOn(site, zone), looksOf(site)];
  return (
    <Sheet zone={zone} zooms={!onWall}>
      {placed.map((each) => {
        const [{ node }, look] = [each, lookOf(each.node)];
        const said = [nameOf(node), look.value, ...look.notes, look.isMoving && 'Motion', !node.live && 'Not live'];
        const Mark = onWall ? 'span' : 'a';
        return (
          <Mark
            key={node.id}
            {...(onWall ? { role: 'img' } : { href: `#/node/${node.id}` })}
            class={`mark ${toneOf(look)}`}
            aria-label={said.filter(Boolean).join(', ')}
            data-moving={look.isMoving || undefined}
            {...markAt(each, placed)}
          >
            <Icon name={look.alarm ? 'warning' : iconOf(node)} />
            <span class="tag">
              <span class="name">{nameOf(node)}</span>
              {look.value && <strong> {look.value}</strong>}
              {look.notes.map((note) => (
                <em key={note}> {note}</em>
              ))}
            </span>
          </Mark>
        );
      })}
    </Sheet>
  );
}
