// Which node is reached through which, from each node's `parent` and the gateway's last scan.
import type { Observed } from './payloads.js';

/** One entry of the gateway's `neighbours`. */
export type Neighbour = { readonly from: string; readonly to: string; readonly link_quality: number };

export interface Link {
  readonly link_quality?: number;
  readonly rssi?: number;
}

/** One radio hop, between two ids. Towards the gateway, `to` is undefined. */
export interface Hop extends Link {
  readonly from: string;
  readonly to?: string;
}

/** The gateway's own radio, in a scan. */
export const COORDINATOR = 'coordinator';

export function linkOf({ state }: Pick<Observed, 'state'>): Link {
  const [link_quality, rssi] = [state.link_quality?.value, state.rssi?.value];
  return {
    link_quality: typeof link_quality === 'number' ? link_quality : undefined,
    rssi: typeof rssi === 'number' ? rssi : undefined,
  };
}

/** The entries are checked, since they may come through an outside broker and hold anything. */
export function neighboursOf(gateway: Pick<Observed, 'state'> | undefined): Neighbour[] {
  const value = gateway?.state.neighbours?.value;
  return Array.isArray(value) ? value.filter((pair) => pair?.from && pair.to) : [];
}

/** A repeater has no parent of its own, so it is taken to use the best neighbour that has a way to the gateway. */
function bestNeighbours(neighbours: readonly Neighbour[]): Map<string, string> {
  const best = new Map<string, string>();
  const isPlaced = (id: string) => id === COORDINATOR || best.has(id);
  const bestFirst = [...neighbours].sort((a, b) => b.link_quality - a.link_quality);
  for (;;) {
    const next = bestFirst.find(({ from, to }) => isPlaced(from) !== isPlaced(to));
    if (!next) return best;
    if (isPlaced(next.from)) best.set(next.to, next.from);
    else best.set(next.from, next.to);
  }
}

/** The ways from some nodes towards the gateway. A way ends where it leaves those nodes. */
export class MeshPaths<T extends Observed> {
  readonly #parents = new Map<string, T>();
  /** The lower of the figures that the two ends of a hop have given. */
  readonly #scanned = new Map<string, number>();

  constructor(nodes: readonly T[], neighbours: readonly Neighbour[]) {
    const [byId, best] = [new Map(nodes.map((node) => [node.id, node])), bestNeighbours(neighbours)];
    for (const node of nodes) {
      const parent = byId.get(String(node.state.parent?.value ?? best.get(node.id) ?? ''));
      // Reports of different ages can make two nodes each other's parent. The one that would close a loop is ignored.
      if (parent && parent !== node && !this.repeatersOf(parent).includes(node)) this.#parents.set(node.id, parent);
    }
    for (const { from, to, link_quality } of neighbours) {
      for (const key of [`${from}/${to}`, `${to}/${from}`])
        this.#scanned.set(key, Math.min(link_quality, this.#scanned.get(key) ?? Infinity));
    }
  }

  parentOf = (node: T): T | undefined => this.#parents.get(node.id);

  /** The repeaters that a node is reached through, nearest first. */
  repeatersOf(node: T): T[] {
    const repeaters = [];
    for (let next = this.parentOf(node); next; next = this.parentOf(next)) repeaters.push(next);
    return repeaters;
  }

  /** The quality that the last scan found between a node and its parent. */
  scannedHopOf(node: T): number | undefined {
    return this.#scanned.get(`${node.id}/${this.parentOf(node)?.id ?? COORDINATOR}`);
  }

  /** Gives the weakest of the hops that have been measured. A node's own figure is that of the last hop to the gateway. */
  weakestHopOf(node: T): Hop | undefined {
    const way = [node, ...this.repeatersOf(node)];
    const last = way.pop() as T;
    const own = linkOf(node);
    const final = { ...own, link_quality: own.link_quality ?? linkOf(last).link_quality ?? this.scannedHopOf(last) };
    const hops: Hop[] = [
      ...way.map((each) => ({ from: each.id, to: this.parentOf(each)?.id, link_quality: this.scannedHopOf(each) })),
      { from: last.id, ...final },
    ];
    const measured = hops.filter(({ link_quality, rssi }) => (link_quality ?? rssi) !== undefined);
    return measured.sort((a, b) => (a.link_quality ?? Infinity) - (b.link_quality ?? Infinity))[0];
  }
}

const isSilent = ({ state }: Observed) => state.status?.value === 'overdue' || state.status?.value === 'offline';

/**
 * Gives the repeater whose silence explains a node's: the one nearest to the gateway of those in an unbroken row of
 * silent ones. A repeater that was still heard after the node had fallen silent explains nothing.
 */
export function silentRepeaterOf<T extends Observed>(node: T, parentOf: (node: T) => T | undefined): T | undefined {
  const row = [node];
  for (let below = node; isSilent(below); ) {
    const above = parentOf(below);
    if (!above || !isSilent(above) || row.some(({ id }) => id === above.id)) break;
    if ((above.state.last_seen?.at ?? '') > (below.state.status?.at ?? '')) break;
    row.push(above);
    below = above;
  }
  return row.length > 1 ? row.at(-1) : undefined;
}
