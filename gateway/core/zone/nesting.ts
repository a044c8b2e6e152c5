// Zones lie inside zones, as rooms do in a floor. No zone lies in itself, so every walk here ends.
import { LIMITS } from '../../../schemas/limits.js';
import type { Failure } from '../../../schemas/payloads.js';
import { type Site, type Stored, type Thing, zoneOf } from '../thing.js';

/** The index by which `Site.where` finds the nodes or zones that lie directly in a zone. */
export const BY_ZONE = {
  keys: ({ settings: { zone } }: Stored['profile']) => (zone?.value ? [String(zone.value)] : []),
};

export const innerZonesOf = (site: Site, id: string): Thing[] => site.where('zone', 'zone', id);

/** Gives a zone's id and those of the zones around it, innermost first. The zone need not exist yet. */
export function zonesOutward(site: Site, id: string | undefined): string[] {
  const ids = [];
  for (let next = id; next !== undefined; ) {
    ids.push(next);
    const zone = site.all('zone').get(next);
    next = zone && zoneOf(zone);
  }
  return ids;
}

/** Gives a zone's id, and those of all the zones that lie in it. */
export function zonesWithin(site: Site, id: string): string[] {
  return [id, ...innerZonesOf(site, id).flatMap((inner) => zonesWithin(site, inner.id))];
}

/** Says whether a node's motion counts in a zone: it does unless the node, or a zone between the two, is disarmed. */
export function isArmedIn(site: Site, node: Stored, id: string): boolean {
  let thing: Stored | undefined = node;
  while (thing?.profile.settings.armed?.value) {
    const outer = zoneOf(thing);
    if (outer === id) return true;
    thing = site.all('zone').get(outer ?? '');
  }
  return false;
}

function levelsOf(site: Site, id: string): number {
  return 1 + Math.max(0, ...innerZonesOf(site, id).map((inner) => levelsOf(site, inner.id)));
}

export function checkNesting(site: Site, inner: string, outer: string): Failure | undefined {
  const around = zonesOutward(site, outer);
  if (around.includes(inner)) {
    const circle = [inner, ...around.slice(0, around.indexOf(inner) + 1)];
    return { code: 'bad_value', reason: `A zone cannot lie in itself, as it would here: ${circle.join(' in ')}.` };
  }
  if (around.length + levelsOf(site, inner) <= LIMITS.zoneDepth) return undefined;
  return { code: 'limit', reason: `Zones may lie up to ${LIMITS.zoneDepth} deep.` };
}
