import { LIMITS } from '../../schemas/limits.js';
import type { Binding } from '../../schemas/report.js';
import { maySpeakFor } from '../account.js';
import type { Host, Memory } from '../driver.js';
import { type Entity, stateTopicsOf } from './entity.js';

export const bindingOf = (address: string): Binding => ({ family: 'esphome', source: 'mqtt', address });

/** An entity's key. ESPHome's default `unique_id` is the same on every node, so it cannot serve. */
export const keyOf = ({ node, component, object }: Pick<Entity, 'node' | 'component' | 'object'>) =>
  `${node}/${component}/${object}`;

type Index = Map<string, Set<string>>;

/** Every known entity, by its key, its node and the topics that it reports on. */
export class Entities {
  readonly #memory: Memory;
  readonly #byNode: Index = new Map();
  readonly #byTopic: Index = new Map();

  constructor(private readonly host: Host) {
    this.#memory = host.memory('esphome');
    for (const entity of this.#each(this.#memory.keys())) this.#index(entity, true);
  }

  get(key: string): Entity | undefined {
    return this.#memory.get<Entity>(key);
  }

  /** A node's entities, in the order in which they were first seen. */
  of(node: string): Entity[] {
    return this.#each(this.#byNode.get(node));
  }

  /** The entities that report on a topic and belong to this account, so that no account can speak for another's. */
  on(topic: string, account: string): Entity[] {
    return this.#each(this.#byTopic.get(topic)).filter((entity) => this.maySpeakFor(account, entity));
  }

  maySpeakFor(account: string, entity: Pick<Entity, 'node' | 'account'>): boolean {
    return maySpeakFor(this.host, bindingOf(entity.node), entity.account, account);
  }

  /** Says whether there was room. */
  save(entity: Entity): boolean {
    const [key, before] = [keyOf(entity), this.get(keyOf(entity))];
    // Discovery is sent again at each reconnect, and an unchanged entity needs no write to the disk.
    if (JSON.stringify(before) === JSON.stringify(entity)) return true;
    const isFull = !before && (this.#byNode.get(entity.node)?.size ?? 0) >= LIMITS.propertiesPerNode;
    if (isFull || !this.#memory.set(key, entity)) return false;
    if (before) this.#index(before, false);
    this.#index(entity, true);
    return true;
  }

  delete(entity: Entity): void {
    this.#index(entity, false);
    this.#memory.delete(keyOf(entity));
  }

  #each(keys: Iterable<string> = []): Entity[] {
    return [...keys].flatMap((key) => this.get(key) ?? []);
  }

  #index(entity: Entity, present: boolean): void {
    const topics = [...stateTopicsOf(entity), entity.availability?.topic];
    const places = [[this.#byNode, entity.node] as const, ...topics.map((topic) => [this.#byTopic, topic] as const)];
    for (const [index, place] of places) {
      if (place === undefined) continue;
      const keys = index.get(place) ?? new Set();
      if (present) index.set(place, keys.add(keyOf(entity)));
      else if (keys.delete(keyOf(entity)) && keys.size === 0) index.delete(place);
    }
  }
}
