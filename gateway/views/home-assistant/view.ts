import type { Binding } from '../../../schemas/report.js';
import { isGateway, matchesFilter, type Ref, reachesUnder } from '../../../schemas/topics.js';
import type { Message } from '../../broker/message.js';
import type { Change } from '../../core/change.js';
import type { Thing } from '../../core/thing.js';
import { version } from '../../system/version.js';
import type { TopicSpace, View, ViewHost } from '../view.js';
import { componentsOf, deviceOf } from './device.js';

const ROOT = 'homeassistant/device';
const PREFIX = `${ROOT}/motegate_`;

/** Other programs' devices may announce themselves beside ours. */
export const DISCOVERY_TOPICS: TopicSpace = { root: ROOT, owns: (topic) => topic.startsWith(PREFIX) };

/** Home Assistant drops most of a device's config that comes while it is still taking in the one before. */
const PAUSE = 500;
const DEVICES_AT_A_TIME = 50;

/** The discovery topic of a device's own, whose third level is that device's name for itself. */
const OWN_CONFIG = /^homeassistant\/\w+\/([^/]+)\/[^/]+\/config$/;

/** Publishes only discovery. Its entities point at the mesh/ topics, so a reading costs nothing here. */
export class HomeAssistantView implements View {
  readonly topics = DISCOVERY_TOPICS;
  /** Each thing as it was when it was last announced, by its config's topic. */
  readonly #announced = new Map<string, Thing>();
  readonly #due = new Map<string, Ref>();
  readonly #version = version();
  #cancel: (() => void) | undefined;

  constructor(
    private readonly host: ViewHost,
    private readonly drivers: { discoveryFilter(device: Binding): string | undefined },
    private readonly broker: { isRetained(filter: string): boolean },
  ) {}

  show(change: Change): void {
    const isLabel = change.type === 'state' && (change.property === 'name' || change.property === 'zone');
    if (isLabel || change.type === 'info' || change.type === 'removed') this.#changed(change.thing);
    if (!isLabel || change.thing.kind !== 'zone') return;
    for (const member of this.host.things.where('node', 'zone', change.thing.id)) this.#changed(member);
  }

  *retained(filter: readonly string[]): Iterable<Message[]> {
    if (!reachesUnder(filter, ROOT)) return;
    for (const thing of this.#all()) {
      const topic = this.#topicOf(thing);
      if (!matchesFilter(filter, topic) || this.#announcesItself(thing)) continue;
      if (!this.#announced.has(topic)) this.#announced.set(topic, thing);
      yield [config(topic, deviceOf(thing, this.host.things, this.#version))];
    }
  }

  overhear(topic: string): void {
    const address = OWN_CONFIG.exec(topic)?.[1];
    for (const node of address ? this.host.things.where('node', 'address', address) : []) this.#changed(node);
  }

  stop(): void {
    this.#cancel?.();
  }

  /** The gateway comes first, since the others name it as their way in. */
  *#all(): Iterable<Thing> {
    for (const kind of this.host.things.kinds) yield* this.host.things.all(kind).values();
  }

  /** Home Assistant hears a device's own discovery through this broker, and would show such a node twice. */
  #announcesItself({ profile: { device } }: Thing): boolean {
    const filter = device && this.drivers.discoveryFilter(device);
    return filter !== undefined && this.broker.isRetained(filter);
  }

  #topicOf({ kind, id }: Ref): string {
    const path = isGateway({ kind }) ? '' : `_${kind}_${id}`;
    return `${PREFIX}${this.host.things.gateway.id}${path}/config`;
  }

  #changed(thing: Ref): void {
    this.#due.set(this.#topicOf(thing), thing);
    this.#schedule();
  }

  #schedule(): void {
    this.#cancel ??= this.host.clock.after(PAUSE, () => {
      this.#cancel = undefined;
      for (const [topic, ref] of [...this.#due].slice(0, DEVICES_AT_A_TIME)) this.#announce(topic, ref);
      if (this.#due.size > 0) this.#schedule();
    });
  }

  #announce(topic: string, ref: Ref): void {
    const { things, publish } = this.host;
    const [before, thing] = [this.#announced.get(topic), things.get(ref)];
    this.#due.delete(topic);
    if (!thing || this.#announcesItself(thing)) {
      if (this.#announced.delete(topic)) publish(config(topic));
      return;
    }

    this.#announced.set(topic, thing);
    const device = deviceOf(thing, things, this.#version);
    // An entity is removed by sending its platform alone, and then the device again without it.
    const earlier = Object.entries(before ? componentsOf(things.gateway.id, before) : {});
    const dropped = earlier.filter(([key]) => !device.components[key]);
    for (const [key, { platform }] of dropped) device.components[key] = { platform };
    if (dropped.length > 0) this.#changed(thing);
    publish(config(topic, device));
  }
}

function config(topic: string, device?: object): Message {
  return { topic, payload: device ? JSON.stringify(device) : '', qos: 0, retain: true };
}
