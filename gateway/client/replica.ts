import type { Info, State } from '../../schemas/payloads.js';
import type { Thing } from './types.js';

interface Entry {
  readonly thing: Thing;
  info?: Info;
  state: Readonly<Record<string, State>>;
}

const NO_STATE = Object.freeze({});

/** A copy of the retained topics, by each thing's topic. */
export class Replica {
  readonly #entries = new Map<string, Entry>();
  readonly #gateways = new Set<string>();

  get(topic: string): Readonly<Entry> | undefined {
    return this.#entries.get(topic);
  }

  stateOf(topic: string): Entry['state'] {
    return this.get(topic)?.state ?? NO_STATE;
  }

  things(): Thing[] {
    return [...this.#entries.values()].filter(({ info }) => info).map(({ thing }) => thing);
  }

  gateways(): string[] {
    return [...this.#gateways];
  }

  /** Undefined withdraws it. */
  putInfo(thing: Thing, info: Info | undefined): void {
    if (info) this.#entryFor(thing).info = info;
    else this.#entries.delete(thing.topic);
    if (thing.kind === 'gateway') this.#gateways[info ? 'add' : 'delete'](thing.id);
  }

  putState(thing: Thing, property: string, state: State | undefined): void {
    if (!state && !this.#entries.has(thing.topic)) return;
    const entry = this.#entryFor(thing);
    const next = { ...entry.state, [property]: state as State };
    if (!state) delete next[property];
    entry.state = Object.freeze(next);
  }

  #entryFor(thing: Thing): Entry {
    const entry = this.#entries.get(thing.topic) ?? { thing, state: NO_STATE };
    this.#entries.set(thing.topic, entry);
    return entry;
  }
}
