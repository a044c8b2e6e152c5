// A group's state and availability, which follow from those of its members.

import { type Member, type Membership, suffixOf } from '../../../schemas/groups.js';
import type { Value } from '../../../schemas/properties.js';
import type { RawValues } from '../../../schemas/zigbee-raw.js';
import { type Site, valueIn } from '../../core/thing.js';
import type { DeviceStates } from './device-states.js';
import type { Directory, Entity } from './directory.js';
import type { Publisher } from './publisher.js';

export interface GroupMember {
  readonly entity: Entity;
  readonly endpoint: number;
  /** What the keys of that endpoint end in, such as `_l2`. */
  readonly suffix: string;
}

/** The keys of a member that its group shows too. */
const SHARED = ['state', 'brightness', 'color_temp', 'color', 'color_mode'];
const ACTIVE: readonly (Value | undefined)[] = ['ON', 'OPEN'];

interface Parts {
  readonly things: Site;
  readonly directory: Directory;
  readonly states: DeviceStates;
  readonly publisher: Publisher;
}

export class Groups {
  /** For each group, the values that its members last changed to. */
  readonly #latest = new Map<string, RawValues>();
  readonly #due = new Set<string>();

  constructor(private readonly parts: Parts) {}

  membersOf(group: Entity): GroupMember[] {
    const { things, directory } = this.parts;
    const thing = things.get(group);
    const members = (thing && valueIn(thing, 'members')) as readonly Member[] | undefined;
    return (members ?? []).flatMap(({ node: id, endpoint }) => {
      const [entity, node] = [directory.of({ kind: 'node', id }), things.get({ kind: 'node', id })];
      return entity && node ? { entity, endpoint, suffix: suffixOf(node.profile.properties.groups, endpoint) } : [];
    });
  }

  having(member: Entity): Entity[] {
    const node = this.parts.things.get(member);
    const memberships = (node && valueIn(node, 'groups')) as readonly Membership[] | undefined;
    const numbers = new Set(memberships?.map(({ group }) => String(group)));
    return [...numbers].flatMap((number) => this.parts.directory.find(number) ?? []);
  }

  isOn(group: Entity): boolean {
    return this.#stateOf(group).state === 'ON';
  }

  memberChanged(member: Entity, changed: readonly string[]): void {
    for (const group of this.having(member)) {
      for (const { entity, suffix } of this.membersOf(group)) {
        const keys = entity.key === member.key ? SHARED.filter((key) => changed.includes(key + suffix)) : [];
        if (keys.length === 0) continue;
        this.#latest.set(group.key, { ...this.#latest.get(group.key), ...this.#sharedBy(entity, suffix, keys) });
        this.publishSoon(group);
      }
    }
  }

  /** The members answer one frame together, and that makes one message. */
  publishSoon({ key }: Entity): void {
    if (this.#due.size === 0) setImmediate(() => this.#publishDue());
    this.#due.add(key);
  }

  forget(key: string): void {
    this.#latest.delete(key);
  }

  #publishDue(): void {
    for (const key of this.#due) {
      const group = this.parts.directory.find(key);
      if (group) this.parts.publisher.post(group.name, this.#stateOf(group));
    }
    this.#due.clear();
  }

  /** It is on while any member is. */
  #stateOf(group: Entity): RawValues {
    const members = this.membersOf(group).map(({ entity, suffix }) => this.#sharedBy(entity, suffix, SHARED));
    const state = (members.find((one) => ACTIVE.includes(one.state)) ?? members.find((one) => one.state))?.state;
    return Object.assign({}, ...members.toReversed(), this.#latest.get(group.key), { state });
  }

  #sharedBy(member: Entity, suffix: string, keys: readonly string[]): RawValues {
    const state = this.parts.states.of(member.key) ?? {};
    return Object.fromEntries(keys.flatMap((key) => (key + suffix in state ? [[key, state[key + suffix]]] : [])));
  }
}
