import type { Observed } from './attention.js';
import { LIMITS } from './limits.js';

/** Says whether a node or a zone is in the zone `id`, however deep. A reader may briefly see a circle while zones move. */
export function liesIn(thing: Observed, id: string, zoneOf: (id: string) => Observed | undefined): boolean {
  let outer = thing.state.zone?.value;
  for (let depth = 0; typeof outer === 'string' && depth < LIMITS.zoneDepth; depth++) {
    if (outer === id) return true;
    outer = zoneOf(outer)?.state.zone?.value;
  }
  return false;
}
