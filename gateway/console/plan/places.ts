import type { Point } from '../../../schemas/floor-plans.js';
import { liesIn } from '../../../schemas/zones.js';
import type { Thing } from '../../client/index.js';
import type { Node, Site } from '../site.js';

export type Zone = Thing<'zone'>;

export interface Placed {
  readonly node: Node;
  readonly point: Point;
}

export const hasPlan = ({ state }: Zone) => Boolean(state.plan?.value);

/** Gives a zone if it has a plan, and otherwise the nearest one around it that has. */
export function planAround(site: Site, zone: Zone): Zone | undefined {
  const plans = site.zones.filter((each) => hasPlan(each) && (each === zone || liesIn(zone, each.id, site.zone)));
  return plans.find((each) => !plans.some((other) => liesIn(other, each.id, site.zone)));
}

export function pointOf({ state }: Node, zone: Zone): Point | undefined {
  const point = state.placement?.value?.[zone.id];
  return typeof point?.x === 'number' ? point : undefined;
}

/** A node's place counts only while the node lies in the plan's zone. */
export function placedOn(site: Site, zone: Zone): Placed[] {
  return site.nodesIn(zone.id).flatMap((node) => {
    const point = pointOf(node, zone);
    return point ? { node, point } : [];
  });
}

/** Puts a node on a plan, or without a point takes it off. Its places in zones that it has left are forgotten. */
export async function place(site: Site, node: Node, zone: Zone, point?: Point): Promise<void> {
  const others = Object.entries(node.state.placement?.value ?? {}).filter(
    ([id]) => id !== zone.id && liesIn(node, id, site.zone),
  );
  const places = point ? [...others, [zone.id, point] as const] : others;
  await node.set('placement', places.length > 0 ? Object.fromEntries(places) : null);
}
