import type { Message } from '../../broker/message.js';
import { type Site, valueIn } from '../../core/thing.js';
import type { Entity } from './directory.js';
import type { Groups } from './groups.js';
import type { Publisher } from './publisher.js';

/** A node is available while its `status` is `online`, and a group while any member is. */
export class Availability {
  readonly #published = new Map<string, Message['payload']>();

  constructor(
    private readonly things: Site,
    private readonly groups: Groups,
    private readonly publisher: Publisher,
  ) {}

  retained(entity: Entity): Message {
    const state = this.#isOnline(entity) ? 'online' : 'offline';
    return this.publisher.message(`${entity.name}/availability`, { state }, { retain: true, qos: 1 });
  }

  update(entity: Entity): void {
    const message = this.retained(entity);
    if (this.#published.get(entity.key) !== message.payload) this.publisher.publish(message);
    this.#published.set(entity.key, message.payload);
  }

  withdraw({ key, name }: Entity): void {
    this.#published.delete(key);
    this.publisher.post(`${name}/availability`, undefined, { retain: true, qos: 1 });
  }

  #isOnline(entity: Entity): boolean {
    if (entity.kind === 'group') return this.groups.membersOf(entity).some((member) => this.#isOnline(member.entity));
    const node = this.things.get(entity);
    return node !== undefined && valueIn(node, 'status') === 'online';
  }
}
