// Builds the tree of which node is reached through which, and lays it out for the map.
import { type Link, linkOf, MeshPaths, type Neighbour } from '../../../schemas/mesh-paths.js';
import type { Node } from '../site.js';

export interface Branch {
  /** The branch's node. The root stands for the gateway, and has none. */
  readonly node?: Node;
  readonly link: Link;
  readonly children: Branch[];
  /** The branch's position, within a circle of radius 1 around the gateway. */
  x: number;
  y: number;
}

export function meshTree(nodes: readonly Node[], neighbours: readonly Neighbour[]): Branch {
  const paths = new MeshPaths(nodes, neighbours);
  const root: Branch = { link: {}, children: [], x: 0, y: 0 };
  const branches = new Map<Node | undefined, Branch>();
  for (const node of nodes.toSorted((a, b) => Number(b.info?.repeater ?? 0) - Number(a.info?.repeater ?? 0))) {
    // A node's own link quality is that of the last hop to the gateway, so a scan's figure to its parent is preferred.
    const scanned = paths.parentOf(node) && paths.scannedHopOf(node);
    const link = scanned === undefined ? linkOf(node) : { link_quality: scanned };
    branches.set(node, { node, link, children: [], x: 0, y: 0 });
  }
  for (const [node, branch] of branches) (branches.get(node && paths.parentOf(node)) ?? root).children.push(branch);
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
