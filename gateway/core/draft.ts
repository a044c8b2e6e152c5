import { isDeepStrictEqual } from 'node:util';
import type { EventFields, Result } from '../../schemas/payloads.js';
import type { Property, Scalar, Value } from '../../schemas/properties.js';
import type { Command } from '../../schemas/report.js';
import { propertiesOf } from './catalog.js';
import type { Held, Now, Thing } from './thing.js';

/** What a step asks the owner to do, in order. */
export type Effect =
  | { readonly type: 'info' }
  | { readonly type: 'state'; readonly property: string; readonly held: Held }
  | { readonly type: 'record'; readonly property: string; readonly value: Scalar; readonly at: number }
  | { readonly type: 'event'; readonly name: string; readonly fields: EventFields; readonly at: number }
  | { readonly type: 'result'; readonly command: string; readonly result: Result }
  | { readonly type: 'send'; readonly command: Command };

export interface Step<T extends Thing> {
  readonly thing: T;
  readonly effects: readonly Effect[];
  /** When to step again if nothing else happens, in steady time. Infinity is never. */
  readonly wakeAt: number;
}

type Writable<T> = { -readonly [K in keyof T]: T[K] };

/** A private copy of a thing, for the rules to work on during one step. The state that came in is never touched. */
export class Draft<T extends Thing> {
  readonly kind: T['kind'];
  readonly id: string;
  profile: T['profile'];
  readonly live: Writable<T['live']>;
  readonly #values: Record<string, Held>;
  readonly #effects: Effect[] = [];
  #described = false;

  constructor(
    thing: T,
    readonly now: Now,
  ) {
    this.kind = thing.kind;
    this.id = thing.id;
    this.profile = thing.profile;
    this.#values = { ...thing.live.values };
    this.live = { ...thing.live, values: this.#values } as Writable<T['live']>;
  }

  /** The date of a moment in steady time. */
  dateOf(steady: number): number {
    return this.now.wall - (this.now.steady - steady);
  }

  /** Publishes a value, changed or not. */
  show(property: string, value: Value, steady = this.now.steady, measured?: number): void {
    const held = this.#hold(this.#values[property], value, steady);
    this.#values[property] = measured === undefined ? held : { ...held, measured };
    this.#effects.push({ type: 'state', property, held });
  }

  /** Publishes a value if it differs from the last, and says whether it did. */
  update(property: string, value: Value): boolean {
    if (same(this.#values[property]?.value, value)) return false;
    this.show(property, value);
    return true;
  }

  /** Sets a setting. One that nobody chose goes on following its default. */
  configure(property: string, value: Value, chosen: boolean): void {
    const held = this.#hold(this.profile.settings[property], value, this.now.steady);
    const settings = { ...this.profile.settings, [property]: chosen ? { ...held, chosen } : held };
    this.profile = { ...this.profile, settings };
    this.#effects.push({ type: 'state', property, held });
  }

  /** Brings each setting that nobody chose to its default: the one in `defaults`, or else its property's. */
  applyDefaults(defaults: Readonly<Record<string, Value>>): void {
    for (const [name, property] of Object.entries(propertiesOf(this))) {
      const value = name in defaults ? defaults[name] : property.default;
      const held = this.profile.settings[name];
      if (value === undefined || property.device || held?.chosen || same(held?.value, value)) continue;
      this.configure(name, value, false);
    }
  }

  declare(name: string, property: Property): void {
    this.describe({ properties: { ...this.profile.properties, [name]: property } } as Partial<T['profile']>);
  }

  /** Changes the profile in a way that shows in `info`. */
  describe(change: Partial<T['profile']>): void {
    this.profile = { ...this.profile, ...change };
    this.#described = true;
  }

  /** Adds a reading to history. */
  record(property: string, value: Scalar, steady = this.now.steady): void {
    this.#effects.push({ type: 'record', property, value, at: this.dateOf(steady) });
  }

  fire(name: string, fields: EventFields = {}, steady = this.now.steady): void {
    this.#effects.push({ type: 'event', name, fields, at: this.dateOf(steady) });
  }

  ask(effect: Extract<Effect, { type: 'result' | 'send' }>): void {
    this.#effects.push(effect);
  }

  finish(wakeAt: number): Step<T> {
    // A subscriber learns what a property is before it gets a value of it.
    if (this.#described) this.#effects.unshift({ type: 'info' });
    const thing = { kind: this.kind, id: this.id, profile: this.profile, live: this.live } as unknown as T;
    return { thing, effects: this.#effects, wakeAt };
  }

  #hold(before: Held | undefined, value: Value, steady: number): Held {
    const at = this.dateOf(steady);
    return { value, at, since: before && same(before.value, value) ? before.since : at, steady };
  }
}

export function same(a: unknown, b: unknown): boolean {
  return a === b || (typeof a === 'object' && isDeepStrictEqual(a, b));
}
