// Publishes each device's state under its friendly name.
import type { Clock } from '../../../schemas/clock.js';
import type { RawState, RawValues } from '../../../schemas/zigbee-raw.js';
import type { ViewOptions } from '../../../schemas/zigbee2mqtt.js';
import type { Message } from '../../broker/message.js';
import { type Site, type Thing, textIn } from '../../core/thing.js';
import type { DeviceStates } from './device-states.js';
import type { Entity } from './directory.js';
import { firmwareOf, updateOf } from './firmware.js';
import { viewOptionsOf } from './options.js';
import type { Publisher } from './publisher.js';

interface Parts {
  readonly things: Site;
  readonly states: DeviceStates;
  readonly publisher: Publisher;
  readonly clock: Clock;
  /** Zigbee2MQTT gives a press a topic of its own too while it serves Home Assistant. */
  readonly hasActionTopic: boolean;
}

export class Devices {
  /** When each device last gave a state in this run. No other state is retained, so that a restart replays none. */
  readonly #heardAt = new Map<string, number>();

  constructor(private readonly parts: Parts) {}

  /** Gives the keys that have changed. */
  take(entity: Entity, state: RawState, isLate: boolean): string[] {
    const { things, states, publisher, clock, hasActionTopic } = this.parts;
    const node = things.get(entity);
    const changed = node ? states.update(entity.key, node, state) : [];
    const press = isLate ? undefined : state.press;
    if (!node || (changed.length === 0 && (state.isUnasked || isLate))) return changed;
    this.#heardAt.set(entity.key, clock.wall());
    publisher.publish(this.#message(entity, node, press));
    if (hasActionTopic && typeof press?.action === 'string') publisher.post(`${entity.name}/action`, press.action);
    return changed;
  }

  /** A sensor that never reports a clear is cleared when its node is. */
  motionEnded(entity: Entity): void {
    const node = this.parts.things.get(entity);
    if (node && this.parts.states.update(entity.key, node, { values: {} }).length > 0) this.publish(entity);
  }

  publish(entity: Entity): void {
    const node = this.parts.things.get(entity);
    if (node) this.parts.publisher.publish(this.#message(entity, node));
  }

  hasSpoken({ key }: Entity): boolean {
    return this.#heardAt.has(key);
  }

  retained(entity: Entity): Message | undefined {
    const node = this.hasSpoken(entity) ? this.parts.things.get(entity) : undefined;
    return node && viewOptionsOf(node).retain ? this.#message(entity, node) : undefined;
  }

  forget(key: string): void {
    this.#heardAt.delete(key);
    this.parts.states.forget(key);
  }

  #message({ key, name }: Entity, node: Thing, press?: RawValues): Message {
    const { retain, qos, last_seen, filtered_attributes } = viewOptionsOf(node);
    let body: RawValues = { ...this.parts.states.of(key), update: updateOf(firmwareOf(node)), ...press };
    if (last_seen) body = { ...body, last_seen: dateAs(last_seen, this.#heardAt.get(key) ?? lastSeenOf(node)) };
    if (filtered_attributes) body = without(filtered_attributes, body);
    return this.parts.publisher.message(name, body, { retain: retain && !press, qos });
  }
}

const lastSeenOf = (node: Thing) => Date.parse(textIn(node, 'last_seen') ?? '');

function without(patterns: readonly string[], body: RawValues): RawValues {
  const filters = patterns.map((source) => new RegExp(`^(?:${source})$`));
  return Object.fromEntries(Object.entries(body).filter(([key]) => !filters.some((filter) => filter.test(key))));
}

function dateAs(format: ViewOptions['last_seen'], at: number): string | number | undefined {
  if (format === 'disable' || Number.isNaN(at)) return undefined;
  if (format === 'epoch') return at;
  if (format === 'ISO_8601') return new Date(at).toISOString();
  const ahead = -new Date(at).getTimezoneOffset() * 60_000;
  const offset = `${ahead < 0 ? '-' : '+'}${new Date(Math.abs(ahead)).toISOString().slice(11, 16)}`;
  return new Date(at + ahead).toISOString().slice(0, 19) + offset;
}
