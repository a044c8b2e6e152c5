// What the controller must not forget: which ids are taken, and what each node said only once, at its boot.
import type { Clock } from '../../schemas/clock.js';
import type { Binding } from '../../schemas/report.js';
import type { Memory } from '../driver.js';

export interface Entry {
  /** Its id has been given out, or its node removed, and it has not been heard since. */
  readonly unheard?: true;
  /** It listens only when it says so. */
  readonly sleeps?: boolean;
  /** By child, what it presented itself as. */
  readonly kinds?: Readonly<Record<number, number>>;
  /** By property, the child and variable that a command goes to. */
  readonly targets?: Readonly<Record<string, readonly [child: number, type: number]>>;
  /** By child, the probe that it now stands for; and by hardware id, the probe that it is. */
  readonly probes?: Readonly<Record<number, string>>;
  readonly hardware?: Readonly<Record<string, string>>;
  /** The motion children that are high. */
  readonly tripped?: readonly number[];
  /** The motion children that have ever sent a 0. */
  readonly falls?: readonly number[];
}

/** From the top, since ids that a sketch fixes or an earlier controller gave are low, and their nodes may be asleep. */
const IDS: readonly string[] = Array.from({ length: 254 }, (_, i) => String(254 - i));
/** A node that gets its id presents itself at once, so after this long the answer never reached it. */
const ABANDONED_AFTER = 3_600_000;

export const keyOf = ({ source, address }: Omit<Binding, 'family'>) => `${address} ${source}`;

export class Roster {
  readonly #givenAt = new Map<string, number>();
  readonly #startedAt: number;

  constructor(
    private readonly memory: Memory,
    private readonly clock: Clock,
  ) {
    this.#startedAt = clock.monotonic();
  }

  get(device: Binding): Entry | undefined {
    return this.memory.get<Entry>(keyOf(device));
  }

  hear(device: Binding): Entry {
    const entry = this.get(device);
    if (entry && !entry.unheard) return entry;
    this.#givenAt.delete(keyOf(device));
    this.memory.set(keyOf(device), {});
    return {};
  }

  note(device: Binding, news: Entry): void {
    this.memory.set(keyOf(device), { ...this.get(device), ...news });
  }

  /** The node may still have its id, so that stays taken. */
  forget(device: Binding): void {
    this.#reserve(keyOf(device));
  }

  /** Whether a known node's id ends in this one's digits. */
  isEndOfAnother({ source, address }: Binding): boolean {
    return IDS.some((id) => id !== address && id.endsWith(address) && this.memory.get(keyOf({ source, address: id })));
  }

  /** Prefers an id that no network has, since a gateway's port or topic may be renamed while its nodes stay. */
  giveId(source: string): number | undefined {
    const anywhere = new Set(Array.from(this.memory.keys(), (key) => key.slice(0, key.indexOf(' '))));
    const key = (address: string) => keyOf({ source, address });
    const isAbandoned = (id: string) =>
      this.memory.get<Entry>(key(id))?.unheard &&
      this.clock.monotonic() - (this.#givenAt.get(key(id)) ?? this.#startedAt) >= ABANDONED_AFTER;
    const id =
      IDS.find((each) => !anywhere.has(each)) ??
      IDS.find((each) => !this.memory.get(key(each))) ??
      IDS.find(isAbandoned);
    return id !== undefined && this.#reserve(key(id)) ? Number(id) : undefined;
  }

  #reserve(key: string): boolean {
    if (!this.memory.set(key, { unheard: true })) return false;
    this.#givenAt.set(key, this.clock.monotonic());
    return true;
  }
}
