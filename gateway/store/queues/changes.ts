/** A queued message's JSON, and where it lies in its queue. Positions count bytes, so a span of them is a size. */
export type QueueRow = readonly [position: number, json: string];

/** From the first position up to, but not including, the second. */
export type Span = [from: number, to: number];

/** What one commit does to one queue. The spans are deleted before the rows are added. */
export interface QueueChange {
  readonly queue: number;
  readonly removed: readonly Span[];
  readonly added: readonly QueueRow[];
}

/** Changes to sessions' queues that wait for a commit. A message that is removed before its commit is never written. */
export class DirtyQueues {
  /** The size of the rows that wait. */
  bytes = 0;
  readonly #queues = new Map<number, { removed: Span[]; added: Map<number, string> }>();

  add(queue: number, [position, json]: QueueRow): void {
    this.#changesOf(queue).added.set(position, json);
    this.bytes += json.length;
  }

  remove(queue: number, [from, to]: Span): void {
    const { removed, added } = this.#changesOf(queue);
    // Rows are added in the order of their positions.
    for (const [position, json] of added) {
      if (position >= to) break;
      if (position >= from && added.delete(position)) this.bytes -= json.length;
    }
    const last = removed.at(-1);
    if (last?.[1] === from) last[1] = to;
    else removed.push([from, to]);
  }

  /** A copy of what is to be done to one span of a queue. */
  within(queue: number, [from, to]: Span): QueueChange {
    const { removed = [], added = [] } = this.#queues.get(queue) ?? {};
    return {
      queue,
      removed: removed.filter((span) => span[0] < to && span[1] > from).map((span) => [...span]),
      added: [...added].filter(([position]) => position >= from && position < to),
    };
  }

  encode(): QueueChange[] {
    return [...this.#queues].map(([queue, { removed, added }]) => ({ queue, removed, added: [...added] }));
  }

  /** Lays newer changes over these. */
  merge(newer: DirtyQueues): void {
    for (const [queue, { removed, added }] of newer.#queues) {
      for (const span of removed) this.remove(queue, span);
      for (const row of added) this.add(queue, row);
    }
  }

  #changesOf(queue: number) {
    const changes = this.#queues.get(queue) ?? { removed: [], added: new Map<number, string>() };
    this.#queues.set(queue, changes);
    return changes;
  }
}
