import type { Clock } from '../../../schemas/clock.js';
import { matchesFilter, type Ref, reachesUnder } from '../../../schemas/topics.js';
import type { Message } from '../../broker/message.js';
import type { Thing } from '../../core/thing.js';
import type { Owner } from '../../owner/owner.js';
import { version } from '../../system/version.js';
import type { Publish, TopicSpace, View } from '../view.js';
import { componentsOf, deviceOf } from './device.js';

const ROOT = 'homeassistant/device';
const PREFIX = `${ROOT}/motegate_`;

/** Other programs' devices may announce themselves beside ours. */
export const DISCOVERY_TOPICS: TopicSpace = { root: ROOT, owns: (topic) => topic.startsWith(PREFIX) };

/** Home Assistant drops most of a device's config that comes while it is still taking in the one before. */
const PAUSE = 500;
const DEVICES_AT_A_TIME = 50;

const ESPHOME_CONFIG = /^homeassistant\/\w+\/([^/]+)\/[^/]+\/config$/;

interface Parts {
  readonly owner: Owner;
  readonly publish: Publish;
  readonly clock: Clock;
  /** Whether any client has left a retained message under this filter. */
  isRetained(filter: string): boolean;
}

/** Discovery alone. Its entities point at the mesh/ topics, so a reading costs nothing here. */
export class HomeAssistantView implements View {
  /** Each thing as it was when it was last announced, by its config's topic. */
  readonly #announced = new Map<string, Thing>();
  readonly #due = new Map<string, Ref>();
  readonly #version = version();
  #cancel: (() => void) | undefined;

  constructor(private readonly parts: Parts) {
    const { owner } = parts;
    owner.on('info', (thing) => this.#changed(thing));
    owner.on('state', (thing, property) => {
      if (property !== 'name' && property !== 'zone') return;
      this.#changed(thing);
      if (thing.kind === 'zone') for (const member of owner.things.members(thing.id)) this.#changed(member);
    });
    owner.on('gone', (thing) => this.#changed(thing));
  }

  *retained(filter: readonly string[]): Iterable<Message[]> {
    if (!reachesUnder(filter, ROOT)) return;
    for (const thing of this.#all()) {
      const topic = this.#topicOf(thing);
      if (!matchesFilter(filter, topic) || this.#announcesItself(thing)) continue;
      if (!this.#announced.has(topic)) this.#announced.set(topic, thing);
      yield [config(topic, deviceOf(thing, this.parts.owner.things, this.#version))];
    }
  }

  /** A client has published on this topic. */
  overhear(topic: string): void {
    const address = ESPHOME_CONFIG.exec(topic)?.[1];
    const node = address && this.parts.owner.things.boundTo({ family: 'esphome', source: 'mqtt', address });
    if (node) this.#changed(node);
  }

  stop(): void {
    this.#cancel?.();
  }

  /** The gateway comes first, since the others name it as their way in. */
  *#all(): Iterable<Thing> {
    const { gateway, zones, nodes } = this.parts.owner.things;
    yield gateway;
    yield* zones.values();
    yield* nodes.values();
  }

  /** Home Assistant hears ESPHome's own discovery through this broker, and would show such a node twice. */
  #announcesItself(thing: Thing): boolean {
    if (thing.kind !== 'node' || thing.profile.device.family !== 'esphome') return false;
    return this.parts.isRetained(`homeassistant/+/${thing.profile.device.address}/+/config`);
  }

  #topicOf({ kind, id }: Ref): string {
    const path = kind === 'gateway' ? '' : `_${kind}_${id}`;
    return `${PREFIX}${this.parts.owner.things.gateway.id}${path}/config`;
  }

  #changed(thing: Ref): void {
    this.#due.set(this.#topicOf(thing), thing);
    this.#schedule();
  }

  #schedule(): void {
    this.#cancel ??= this.parts.clock.after(PAUSE, () => {
      this.#cancel = undefined;
      for (const [topic, ref] of [...this.#due].slice(0, DEVICES_AT_A_TIME)) this.#announce(topic, ref);
      if (this.#due.size > 0) this.#schedule();
    });
  }

  #announce(topic: string, ref: Ref): void {
    const { owner, publish } = this.parts;
    const [before, thing] = [this.#announced.get(topic), owner.things.get(ref)];
    this.#due.delete(topic);
    if (!thing || this.#announcesItself(thing)) {
      if (this.#announced.delete(topic)) publish(config(topic));
      return;
    }

    this.#announced.set(topic, thing);
    const device = deviceOf(thing, owner.things, this.#version);
    // An entity is removed by sending its platform alone, and then the device again without it.
    const earlier = Object.entries(before ? componentsOf(owner.things.gateway.id, before) : {});
    const dropped = earlier.filter(([key]) => !device.components[key]);
    for (const [key, { platform }] of dropped) device.components[key] = { platform };
    if (dropped.length > 0) this.#changed(thing);
    publish(config(topic, device));
  }
}

function config(topic: string, device?: object): Message {
  return { topic, payload: device ? JSON.stringify(device) : '', qos: 0, retain: true };
}
