import type { Change } from '../core/change.js';

export type Listener<C> = (change: C) => void;

/** Who hears the owner's changes. A listener that throws costs only that one call. */
export class Listeners<C extends Change> {
  readonly #toAll: Listener<C>[] = [];
  /** All who hear a type of change, in the order that they subscribed. A type that none has named has no entry. */
  readonly #byType = new Map<Change['type'], Listener<C>[]>();

  constructor(private readonly onFault: (error: unknown) => void) {}

  addForAll(listener: Listener<C>): void {
    for (const listeners of [this.#toAll, ...this.#byType.values()]) listeners.push(listener);
  }

  add<T extends Change['type']>(types: readonly T[], listener: Listener<C & { type: T }>): void {
    for (const type of types) this.#byType.set(type, [...this.#of(type), listener as Listener<C>]);
  }

  tell(changes: readonly C[]): void {
    for (const change of changes) {
      for (const listener of this.#of(change.type)) {
        try {
          listener(change);
        } catch (error) {
          this.onFault(error);
        }
      }
    }
  }

  #of(type: Change['type']): readonly Listener<C>[] {
    return this.#byType.get(type) ?? this.#toAll;
  }
}
