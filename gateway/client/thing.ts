import type { KindName } from '../../schemas/kinds.js';
import type { Result } from '../../schemas/payloads.js';
import type { Value } from '../../schemas/properties.js';
import { thingTopic } from '../../schemas/topics.js';
import type { Events } from './events.js';
import type { Replica } from './replica.js';
import type { MeshEvent, SetOptions, Thing } from './types.js';

/** What a thing asks of the client that it came from. */
export interface Source {
  readonly events: Events;
  replica(): Replica;
  isLive(gateway: string): boolean;
  set(thing: Thing, property: string, value: Value, options?: SetOptions): Promise<Result>;
}

/** It holds no state of its own, so it is right before its thing appears, after a reconnect and after a removal. */
export class Handle implements Thing {
  readonly topic: string;
  readonly #source: Source;

  constructor(
    readonly gateway: string,
    readonly kind: KindName,
    readonly id: string,
    source: Source,
  ) {
    this.topic = thingTopic(gateway, { kind, id });
    this.#source = source;
    Object.freeze(this);
  }

  get info() {
    return this.#source.replica().get(this.topic)?.info;
  }

  get state() {
    return this.#source.replica().stateOf(this.topic) as Thing['state'];
  }

  get live(): boolean {
    return this.info !== undefined && this.#source.isLive(this.gateway);
  }

  on<Name extends string>(name: Name, listener: (event: MeshEvent<Name>) => void): () => void {
    return this.#source.events.on(name, (event, thing) => {
      if (thing.topic === this.topic) listener(event as MeshEvent<Name>);
    });
  }

  set(property: string, value: Value, options?: SetOptions): Promise<Result> {
    return this.#source.set(this, property, value, options);
  }
}
