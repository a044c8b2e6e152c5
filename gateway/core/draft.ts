import { isDeepStrictEqual } from 'node:util';
import type { EventFields } from '../../schemas/payloads.js';
import type { Property, Scalar, Value } from '../../schemas/properties.js';
import { pathOf } from '../../schemas/rule-paths.js';
import type { Ref } from '../../schemas/topics.js';
import type { AnyInput, Effect, Request, Step } from './change.js';
import { type Held, type Now, propertiesOf, type Thing } from './thing.js';

export type Writable<T> = { -readonly [K in keyof T]: T[K] };

/** A private copy of a thing, which one step works on. The state that came in is never touched. */
export class Draft<T extends Thing> {
  readonly id: string;
  readonly schema: T['schema'];
  profile: T['profile'];
  readonly live: Writable<T['live']>;
  readonly #effects: Effect[] = [];
  #inputs: [to: Ref, input: AnyInput][] | undefined;
  #described = false;

  constructor(
    readonly before: T,
    readonly now: Now,
  ) {
    this.schema = before.schema;
    this.id = before.id;
    this.profile = before.profile;
    // V8 is slow to spread an object that was itself made by spreading, which every state here would be.
    // On Node 20 a spread with a further field also makes a new hidden class each time, which slows all who read it.
    this.live = Object.assign({}, before.live) as Writable<T['live']>;
  }

  /** The date of a moment in steady time. */
  dateOf(steady: number): number {
    return this.now.wall - (this.now.steady - steady);
  }

  /** The moment in steady time of a date. */
  steadyOf(date: number): number {
    return this.now.steady + (date - this.now.wall);
  }

  /** Publishes a value, changed or not. */
  show(
    property: string,
    value: Value,
    steady = this.now.steady,
    notes?: Partial<Pick<Held, 'measured' | 'by' | 'restored' | 'began' | 'since'>>,
  ): void {
    const before = this.live.values[property];
    const held = this.#hold(before, value, steady);
    this.#ownValues()[property] = notes ? Object.assign(held, notes) : held;
    this.#effects.push({ type: 'state', property, held, previous: before });
  }

  /** Publishes a value without keeping it. */
  showOnce(property: string, value: Value, steady: number): void {
    this.emit({ type: 'transient', property, held: this.#hold(undefined, value, steady) });
  }

  withdraw(property: string): void {
    delete this.#ownValues()[property];
    this.emit({ type: 'withdrawn', property });
  }

  /** Publishes a value if it differs from the last, and says whether it did. */
  update(property: string, value: Value): boolean {
    if (same(this.live.values[property]?.value, value)) return false;
    this.show(property, value);
    return true;
  }

  /** Sets a setting. Unless it is `chosen`, it goes on following its default. */
  configure(property: string, value: Value, chosen: boolean): void {
    const before = this.profile.settings[property];
    const held = this.#hold(before, value, this.now.steady);
    const settings = { ...this.profile.settings, [property]: chosen ? Object.assign({}, held, { chosen }) : held };
    this.profile = { ...this.profile, settings };
    this.#effects.push({ type: 'state', property, held, previous: before });
  }

  /** Brings each setting that nobody chose to its default: the one in `defaults`, or else its property's. */
  applyDefaults(defaults: Readonly<Record<string, Value>>): void {
    for (const [name, property] of Object.entries(propertiesOf(this))) {
      const value = name in defaults ? defaults[name] : property.default;
      const held = this.profile.settings[name];
      if (value === undefined || !property.role || property.device || held?.chosen || same(held?.value, value))
        continue;
      this.configure(name, value, false);
    }
  }

  declare(name: string, property: Property): void {
    // A setting of the kind's goes when the thing gets a property of its own by that name.
    const { [name]: _, ...others } = this.profile.settings;
    const settings = name in this.schema.properties && !this.profile.properties[name] ? others : this.profile.settings;
    this.describe({ settings, properties: { ...this.profile.properties, [name]: property } } as Partial<T['profile']>);
  }

  /** Changes the profile in a way that shows in `info`. */
  describe(change: Partial<T['profile']>): void {
    this.profile = { ...this.profile, ...change };
    this.#described = true;
  }

  /** Adds a reading to history. */
  record(property: string, value: Scalar, steady = this.now.steady): void {
    this.#effects.push({ type: 'reading', property, value, at: this.dateOf(steady) });
  }

  fire(name: string, fields: EventFields = {}, steady = this.now.steady): void {
    this.#effects.push({ type: 'event', name, fields, at: this.dateOf(steady) });
  }

  emit(effect: Effect): void {
    this.#effects.push(effect);
  }

  /** Asks a setter, as a client with the automation role would. */
  request({ kind, id }: Ref, { property, value, transition, insists }: Request): void {
    const by = { name: pathOf(this.before), role: 'automation' } as const;
    this.emit({ type: 'request', request: { thing: { kind, id }, property, value, transition, insists, by } });
  }

  /** Gives another thing an input, with no check. */
  send(to: Ref, input: AnyInput): void {
    this.#inputs ??= [];
    this.#inputs.push([to, input]);
  }

  /** Ends the step, and the thing with it. */
  remove(): Step<T> {
    this.emit({ type: 'removed' });
    return this.finish(Infinity);
  }

  finish(wakeAt: number): Step<T> {
    // A subscriber learns what a property is before it gets a value of it.
    if (this.#described) this.#effects.unshift({ type: 'info' });
    const { id, schema, profile, live } = this;
    const thing = { kind: schema.name, id, schema, profile, live } as unknown as T;
    return { thing, effects: this.#effects, inputs: this.#inputs, wakeAt };
  }

  /** The values are copied at the first change, which many steps do not make. */
  #ownValues(): Record<string, Held> {
    if (this.live.values === this.before.live.values) this.live.values = Object.assign({}, this.live.values);
    return this.live.values;
  }

  #hold(before: Held | undefined, value: Value, steady: number): Held {
    const at = this.dateOf(steady);
    return { value, at, since: before && same(before.value, value) ? before.since : at, steady };
  }
}

export function same(a: unknown, b: unknown): boolean {
  return a === b || (typeof a === 'object' && isDeepStrictEqual(a, b));
}
