// Whose rows are pruned when raw history has outgrown its share of the disk.

/** What one thing's rows take. */
export interface Usage {
  readonly kind: string;
  readonly thing: string;
  readonly bytes: number;
}

/** A thing is heavy when it takes this many times an equal part, and light when it takes that much less. */
const FAR = 4;
/** A thing with less than this part of all history pushes out little, however many others there are. */
const HARMLESS = 0.1;
const MOST_NAMED = 3;

/**
 * Heavy things lose their oldest rows first. If there are none, all but the light ones do.
 * `named` are the nodes to blame: the largest of the losers, if those are few and some other node is spared.
 */
export function chooseLosers<T extends Usage>(usages: readonly T[]): { losers: T[]; named: string[] } {
  const total = usages.reduce((sum, { bytes }) => sum + bytes, 0);
  const equalPart = total / usages.length;
  const above = (limit: number) => usages.filter(({ bytes }) => bytes > limit).sort((a, b) => b.bytes - a.bytes);
  const heavy = above(Math.max(FAR * equalPart, HARMLESS * total));
  const losers = heavy.length > 0 ? heavy : above(equalPart / FAR);

  const nodesIn = (some: readonly Usage[]) => some.filter(({ kind }) => kind === 'node').map(({ thing }) => thing);
  const [losing, all] = [nodesIn(losers), nodesIn(usages)];
  const areFew = losing.length < all.length && losing.length <= Math.max(MOST_NAMED, all.length / 2);
  return { losers, named: areFew ? losing.slice(0, MOST_NAMED) : [] };
}
