import { nameOf } from '../format.js';
import { useSite } from '../hooks.js';
import { Card } from '../parts/layout.js';
import { hasPlan, placedOn, pointOf, type Zone } from '../plan/places.js';
import { markAt, Sheet } from '../plan/sheet.js';

/** Each floor plan, with numbers and a key, since names would cover one another and paper cannot be zoomed. */
export function Plans() {
  const { zones } = useSite();
  return (
    <>
      {zones.filter(hasPlan).map((zone) => (
        <KeyedPlan key={zone.id} zone={zone} />
      ))}
    </>
  );
}

function KeyedPlan({ zone }: { zone: Zone }) {
  const site = useSite();
  const placed = placedOn(site, zone);
  const missing = site.nodesIn(zone.id).filter((node) => !pointOf(node, zone));
  return (
    <Card title={`The plan of ${nameOf(zone)}`}>
      <div class="stack keyed">
        <Sheet zone={zone}>
          {placed.map((each, i) => (
            <span key={each.node.id} class="mark" {...markAt(each, [])}>
              <strong>{i + 1}</strong>
            </span>
          ))}
        </Sheet>
        <ol aria-label="Key">
          {placed.map(({ node }) => (
            <li key={node.id}>{nameOf(node)}</li>
          ))}
        </ol>
        {missing.length > 0 && <p class="muted">Not on the plan: {missing.map(nameOf).join(', ')}.</p>}
      </div>
    </Card>
  );
}
