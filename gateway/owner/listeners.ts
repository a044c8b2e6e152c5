import type { Change } from '../core/change.js';

export type ChangeListener<T extends Change['type'] = Change['type']> = (change: Change & { type: T }) => void;

/** Who hears the owner's changes. A listener that throws costs only that one call. */
export class Listeners {
  readonly #toAll: ChangeListener[] = [];
  /** All who hear a type of change, in the order that they subscribed. A type that none has named has no entry. */
  readonly #byType = new Map<Change['type'], ChangeListener[]>();

  constructor(private readonly onFault: (error: unknown) => void) {}

  addForAll(listener: ChangeListener): void {
    for (const listeners of [this.#toAll, ...this.#byType.values()]) listeners.push(listener);
  }

  add<T extends Change['type']>(types: readonly T[], listener: ChangeListener<T>): void {
    for (const type of types) this.#byType.set(type, [...this.#of(type), listener as ChangeListener]);
  }

  tell(changes: readonly Change[]): void {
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

  #of(type: Change['type']): readonly ChangeListener[] {
    return this.#byType.get(type) ?? this.#toAll;
  }
}
