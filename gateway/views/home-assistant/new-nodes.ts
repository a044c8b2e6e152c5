import type { Clock } from '../../../schemas/clock.js';
import type { Change } from '../../core/change.js';
import { heldBy, type Site, type Thing, valueIn, zoneOf } from '../../core/thing.js';

/** The milliseconds that an installer has to name a new node, and then to give it a zone. */
const TIME_TO_NAME = 120_000;
const TIME_TO_ZONE = 10_000;
/** With pairing closed no installer is at work, and only a script could be about to name a node. */
const TIME_UNATTENDED = 5_000;

/**
 * Keeps track of new nodes that are about to be named. Home Assistant takes a device's area and entity ids from its
 * first discovery, and remembers them even if the device is removed, so such a node is not announced yet.
 */
export class NewNodes {
  /** The function that cancels each node's wait, by the node's id. */
  readonly #waits = new Map<string, () => void>();

  constructor(
    private readonly things: Site,
    private readonly clock: Clock,
    private readonly onReady: (node: Thing) => void,
  ) {}

  has({ kind, id }: Thing): boolean {
    return kind === 'node' && this.#waits.has(id);
  }

  /** Takes each change of a thing's name or zone, and each removal. */
  follow(change: Exclude<Change, { type: 'result' }>): void {
    const { thing } = change;
    const isNew = change.type === 'state' && change.property === 'name' && change.previous === undefined;
    if (thing.kind !== 'node' || (!isNew && !this.has(thing))) return;
    this.#end(thing.id);
    const isNamed = heldBy(thing, 'name')?.chosen;
    if (change.type === 'removed' || (isNamed && zoneOf(thing)) || thing.profile.formerDiscovery) return;
    const timeToName = valueIn(this.things.gateway, 'pairing') ? TIME_TO_NAME : TIME_UNATTENDED;
    const cancel = this.clock.after(isNamed ? TIME_TO_ZONE : timeToName, () => {
      this.#end(thing.id);
      this.onReady(thing);
    });
    this.#waits.set(thing.id, cancel);
  }

  stop(): void {
    for (const id of this.#waits.keys()) this.#end(id);
  }

  #end(id: string): void {
    this.#waits.get(id)?.();
    this.#waits.delete(id);
  }
}
