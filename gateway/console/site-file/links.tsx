import { beginFlow, hasZigbee } from '../add/flows.js';
import { count } from '../format.js';
import { useSite } from '../hooks.js';
import { LinkRow } from '../parts/layout.js';

/** Leads to the checklist, and opens pairing, while any planned node is missing. */
export function ChecklistLink() {
  const site = useSite();
  const missing = site.gateway.state.planned?.value.length ?? 0;
  if (missing === 0 || !site.may('installer')) return null;
  return (
    <ul class="card rows">
      <LinkRow
        href="#/add/checklist"
        icon="report"
        title="Checklist"
        onClick={() => beginFlow(site, hasZigbee(site) ? 'zigbee' : 'sketch')}
      >
        {count(missing, 'planned sensor')} still to fit
      </LinkRow>
    </ul>
  );
}
