import { nameOf } from '../format.js';
import { useSite } from '../hooks.js';
import { Card, LinkRow } from '../parts/layout.js';
import { LivePlan } from './live.js';
import { planAround, type Zone } from './places.js';

/** A zone's own plan, or a link to the one that it lies on, or to where it is given one. */
export function ZonePlan({ zone }: { zone: Zone }) {
  const site = useSite();
  const around = planAround(site, zone);
  if (around === zone) {
    const open = (
      <a class="button small" href={`#/plans/${zone.id}`}>
        Open
      </a>
    );
    return (
      <Card title="Floor plan" actions={open}>
        <LivePlan zone={zone} />
      </Card>
    );
  }
  if (!around && !site.may('installer')) return null;
  return (
    <ul class="card rows">
      {around && <LinkRow href={`#/plans/${around.id}`} icon="plan" title={`The plan of ${nameOf(around)}`} />}
      {site.may('installer') && <LinkRow href={`#/plans/${zone.id}`} icon="add" title="Give this zone a plan" />}
    </ul>
  );
}
