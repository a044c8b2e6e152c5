// Builds the tree of which node is reached through which, and lays it out for the map.
import { type Link, linkOf } from '../parts/node-row.js';
import type { Node } from '../site.js';

/** One entry of the gateway's `neighbours`. */
export type Neighbour = { readonly from: string; readonly to: string; readonly link_quality: number };

export const ROOT = 'coordinator';

export interface Branch {
  /** The branch's node. The root stands for the gateway, and has none. */
  readonly node?: Node;
  readonly link: Link;
  readonly children: Branch[];
  /** The branch's position, within a circle of radius 1 around the gateway. */
  x: number;
  y: number;
}

/** A repeater has no parent of its own, so it is hung from the best neighbour that is already on the map. */
function routesOf(neighbours: readonly Neighbour[]): Map<string, Neighbour> {
  const routes = new Map<string, Neighbour>();
  const isPlaced = (id: string) => id === ROOT || routes.has(id);
  const bestFirst = neighbours
    .flatMap((pair) => [pair, { ...pair, from: pair.to, to: pair.from }])
    .sort((a, b) => b.link_quality - a.link_quality);
  for (;;) {
    const next = bestFirst.find(({ from, to }) => isPlaced(from) && !isPlaced(to));
    if (!next) return routes;
    routes.set(next.to, next);
  }
}

export function meshTree(nodes: readonly Node[], neighbours: readonly Neighbour[]): Branch {
  const routes = routesOf(neighbours);
  const root: Branch = { link: {}, children: [], x: 0, y: 0 };
  const branches = new Map<string, Branch>();
  const parents = new Map<string, string>();
  for (const node of nodes.toSorted((a, b) => Number(b.info?.repeater ?? 0) - Number(a.info?.repeater ?? 0))) {
    const route = routes.get(node.id);
    const parent = node.state.parent?.value ?? route?.from ?? ROOT;
    // A node's own link quality is that of the last hop to the gateway, so a scan's figure to its parent is preferred.
    const link = route?.from === parent && parent !== ROOT ? { link_quality: route.link_quality } : linkOf(node);
    branches.set(node.id, { node, link, children: [], x: 0, y: 0 });
    let above: string | undefined = parent;
    while (above !== undefined && above !== node.id) above = parents.get(above);
    // A parent that would close a loop is ignored. Reports of different ages can make two nodes each other's parent.
    if (above === undefined) parents.set(node.id, parent);
  }
  for (const [id, branch] of branches) (branches.get(parents.get(id) ?? ROOT) ?? root).children.push(branch);
  spread(root, 0, 1, 0, depthOf(root));
  return root;
}

const depthOf = ({ children }: Branch): number => Math.max(0, ...children.map((child) => 1 + depthOf(child)));
const widthOf = ({ children }: Branch): number => children.reduce((sum, child) => sum + widthOf(child), 0) || 1;

/** Gives each branch a share of the circle by how many leaves it has. */
function spread(branch: Branch, from: number, share: number, depth: number, deepest: number): void {
  const angle = (from + share / 2) * 2 * Math.PI;
  // Leaves go on the rim, where there is most room for their names.
  const radius = branch.children.length > 0 || depth === 0 ? depth / (deepest || 1) : 1;
  [branch.x, branch.y] = [radius * Math.sin(angle), -radius * Math.cos(angle)];
  const unit = share / widthOf(branch);
  let start = from;
  for (const child of branch.children) {
    spread(child, start, unit * widthOf(child), depth + 1, deepest);
    start += unit * widthOf(child);
  }
}

export const flatten = (branch: Branch): Branch[] => [branch, ...branch.children.flatMap(flatten)];
