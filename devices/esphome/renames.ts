import type { Clock } from '../../schemas/clock.js';
import { type Entities, keyOf } from './entities.js';
import type { Entity } from './entity.js';

/** A node announces all of its entities within this time of connecting. */
const ANNOUNCE_TIME = 1_000;

const quantityOf = ({ property, hasOnlyThermometer }: Entity) => (hasOnlyThermometer ? 'temperature' : property);

/**
 * Tells a sensor that was renamed from one that was added. ESPHome leaves the old name's discovery in place, so a rename
 * shows only in that the old one is not announced again.
 */
export class Renames {
  /** The entities that were announced for the first time and have sent no state yet. */
  readonly #fresh = new Set<string>();
  /** The entities that have not been announced since their node was last offline. */
  readonly #unconfirmed = new Set<string>();
  readonly #waiting = new Map<string, () => void>();

  constructor(
    private readonly entities: Entities,
    private readonly clock: Clock,
  ) {}

  announced(key: string, isNew: boolean): void {
    this.#unconfirmed.delete(key);
    if (isNew) this.#fresh.add(key);
  }

  offline(key: string): void {
    this.#unconfirmed.add(key);
  }

  /** Calls `read` for a state that has just come: at once, or after a wait for the node's other announcements. */
  decide(entity: Entity, read: (isOnlyProbe: boolean, age?: number) => void): void {
    const key = keyOf(entity);
    this.#waiting.get(key)?.();
    this.#unconfirmed.delete(key);
    if (!this.#fresh.delete(key)) return read(false);
    const siblings = () =>
      this.entities.of(entity.node).filter((each) => quantityOf(each) === quantityOf(entity) && keyOf(each) !== key);
    const isOnly = () => siblings().every((each) => this.#isLeftOver(each, entity));
    if (siblings().length === 0 || !isOnly()) return read(isOnly());

    const since = this.clock.monotonic();
    const finish = () => {
      cancel();
      this.#waiting.delete(key);
      read(isOnly(), this.clock.monotonic() - since);
    };
    const cancel = this.clock.after(ANNOUNCE_TIME, finish);
    this.#waiting.set(key, finish);
  }

  forget(key: string): void {
    this.#fresh.delete(key);
    this.#unconfirmed.delete(key);
  }

  stop(): void {
    for (const finish of [...this.#waiting.values()]) finish();
  }

  /** The firmware's version includes the time or the hash of its build. */
  #isLeftOver(old: Entity, current: Entity): boolean {
    return this.#unconfirmed.has(keyOf(old)) || old.description?.firmware !== current.description?.firmware;
  }
}
