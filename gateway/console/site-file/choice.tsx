// The buttons that say which planned node a new sensor is.
import { useState } from 'preact/hooks';
import type { PlannedNode } from '../../../schemas/site.js';
import { compareText, modelOf, nameOf } from '../format.js';
import { go, stored, useSite, useTask } from '../hooks.js';
import { ErrorNote } from '../parts/layout.js';
import type { Node, Site } from '../site.js';

const AT_FIRST = 6;

export const zoneNameFor = (site: Site, { zone }: PlannedNode) => (zone ? nameOf(site.zone(zone)) : '');

/** The nodes that are still missing, by zone and name. */
export function plannedIn(site: Site): PlannedNode[] {
  const byPlace = (a: PlannedNode, b: PlannedNode) => compareText(zoneNameFor(site, a), zoneNameFor(site, b));
  return [...(site.gateway.state.planned?.value ?? [])].sort((a, b) => byPlace(a, b) || compareText(a.name, b.name));
}

/** The planned ids that have been given out in this tab, newest first. */
export const chosenIds = () => stored('chosen').get()?.split(' ') ?? [];

export function PlannedChoice({ node, showsAll = false }: { node: Node; showsAll?: boolean }) {
  const site = useSite();
  const task = useTask();
  const [isWhole, setWhole] = useState(showsAll);
  // The next sensor is often in the same room as the last.
  const [lastZone] = useState(() => site.node(chosenIds()[0] ?? '').state.zone?.value);
  // A sheet may give the model with its vendor, or in other case.
  const models = [node.info?.model, modelOf(node)].map((each) => each?.toLowerCase());
  const isSame = ({ model }: PlannedNode) => model !== null && models.includes(model.toLowerCase());
  const isOther = (each: PlannedNode) => Boolean(node.info?.model && each.model && !isSame(each));
  const rank = (each: PlannedNode) => (isOther(each) ? 4 : isSame(each) ? 0 : 2) + Number(each.zone !== lastZone);
  const planned = plannedIn(site).sort((a, b) => rank(a) - rank(b));
  async function choose({ id }: PlannedNode): Promise<void> {
    // The answer may be lost with the link, so the choice is noted first. It is shown only once it has come true.
    stored('chosen').set([...new Set([id, ...chosenIds()])].join(' '));
    await node.set('planned_as', id);
    go('/add/checklist');
  }
  if (planned.length === 0) return null;
  return (
    <fieldset class="candidates">
      <legend>Which one is it?</legend>
      {planned.slice(0, isWhole ? undefined : AT_FIRST).map((each) => (
        <button key={each.id} type="button" aria-busy={task.busy} onClick={() => task.run(() => choose(each))}>
          <strong>{each.name}</strong>
          <small>
            {[zoneNameFor(site, each), isOther(each) && `planned as ${each.model}`].filter(Boolean).join(' · ')}
          </small>
        </button>
      ))}
      {!isWhole && planned.length > AT_FIRST && (
        <button type="button" class="small" onClick={() => setWhole(true)}>
          Show all {planned.length}
        </button>
      )}
      <ErrorNote>{task.error}</ErrorNote>
    </fieldset>
  );
}
