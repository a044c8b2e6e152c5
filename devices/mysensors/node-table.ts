// What the controller must not forget: which ids are taken, and what each node said only once, at its boot.
import type { Clock } from '../../schemas/clock.js';
import type { Binding } from '../../schemas/report.js';
import type { Memory } from '../driver.js';

export interface NodeEntry {
  /** The id has been given out, or its node removed, and nothing has been heard from it since. */
  readonly unheard?: true;
  /** The node sleeps, and takes commands only just after it has said that it is about to. */
  readonly sleeps?: boolean;
  /** The sensor type (S_…) that each child has presented. */
  readonly kinds?: Readonly<Record<number, number>>;
  /** By property, the child and variable that a command goes to. */
  readonly targets?: Readonly<Record<string, readonly [child: number, type: number]>>;
  /** The probe that each child now reads. `hardware` gives the probe for each hardware id (V_ID). */
  readonly probes?: Readonly<Record<number, string>>;
  readonly hardware?: Readonly<Record<string, string>>;
  /** The motion children that are high. */
  readonly tripped?: readonly number[];
  /** The motion children that have ever sent a 0. */
  readonly falls?: readonly number[];
}

/**
 * Ids are given from 254 down, since those that a sketch fixes or an earlier controller gave are low, and their nodes
 * may be asleep.
 */
const IDS: readonly string[] = Array.from({ length: 254 }, (_, i) => String(254 - i));
/** A node presents itself as soon as it gets its id, so an id that is unheard after this long never arrived. */
const ABANDONED_AFTER = 3_600_000;

export const keyOf = ({ source, address }: Omit<Binding, 'family'>) => `${address} ${source}`;

export class NodeTable {
  readonly #givenAt = new Map<string, number>();
  readonly #startedAt: number;

  constructor(
    private readonly memory: Memory,
    private readonly clock: Clock,
  ) {
    this.#startedAt = clock.monotonic();
  }

  get(device: Binding): NodeEntry | undefined {
    return this.memory.get<NodeEntry>(keyOf(device));
  }

  markHeard(device: Binding): NodeEntry {
    const entry = this.get(device);
    if (entry && !entry.unheard) return entry;
    this.#givenAt.delete(keyOf(device));
    this.memory.set(keyOf(device), {});
    return {};
  }

  update(device: Binding, change: NodeEntry): void {
    this.memory.set(keyOf(device), { ...this.get(device), ...change });
  }

  /** A removed node may still use its id, so the id stays reserved. */
  forget(device: Binding): void {
    this.#reserve(keyOf(device));
  }

  /** Whether a known node's id ends in this one's digits, as 12 ends in 2. */
  isSuffixOfKnownId({ source, address }: Binding): boolean {
    return IDS.some((id) => id !== address && id.endsWith(address) && this.memory.get(keyOf({ source, address: id })));
  }

  /** Prefers an id that no network has, since a gateway's port or topic may be renamed while its nodes stay. */
  giveId(source: string): number | undefined {
    const anywhere = new Set(Array.from(this.memory.keys(), (key) => key.slice(0, key.indexOf(' '))));
    const key = (address: string) => keyOf({ source, address });
    const isAbandoned = (id: string) =>
      this.memory.get<NodeEntry>(key(id))?.unheard &&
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
