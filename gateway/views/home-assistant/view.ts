import type { Binding } from '../../../schemas/report.js';
import { matchesFilter, type Ref, reachesUnder } from '../../../schemas/topics.js';
import type { Message } from '../../broker/message.js';
import type { Change } from '../../core/change.js';
import { parseSetPayload } from '../../core/set-request.js';
import type { Thing } from '../../core/thing.js';
import { version } from '../../system/version.js';
import type { TopicSpace, View, ViewHost, ViewRequest } from '../view.js';
import { discoveryOf } from './device.js';
import { mayInherit, ownerOfFormerTopic } from './former.js';
import { lightRequests, lightState, lightsOf, lightTopic, lightWith } from './light.js';
import { NewNodes } from './new-nodes.js';
import { DISCOVERY_TOPICS, deviceTopic, thingIn } from './topics.js';

/** Home Assistant drops most of a device's config that comes while it is still taking in the one before. */
const PAUSE = 500;
const DEVICES_AT_A_TIME = 50;

/** The discovery topic of a device's own, whose third level is that device's name for itself. */
const OWN_CONFIG = /^homeassistant\/\w+\/([^/]+)\/[^/]+\/config$/;

/** Publishes discovery and the state of lights. All other entities use the mesh/ topics, so a reading costs nothing here. */
export class HomeAssistantView implements View {
  readonly topics: TopicSpace = {
    root: DISCOVERY_TOPICS.root,
    owns: (topic) => DISCOVERY_TOPICS.owns(topic) || ownerOfFormerTopic(this.host.things, topic) !== undefined,
  };
  /** Each thing as it was when it was last announced, by its config's topic. */
  readonly #announced = new Map<string, Thing>();
  readonly #due = new Map<string, Ref>();
  readonly #newNodes: NewNodes;
  readonly #version = version();
  #cancel: (() => void) | undefined;

  constructor(
    private readonly host: ViewHost,
    private readonly drivers: { discoveryFilter(device: Binding): string | undefined },
    private readonly broker: { isRetained(filter: string): boolean },
  ) {
    this.#newNodes = new NewNodes(host.things, host.clock, (node) => this.#changed(node));
  }

  show(change: Change): void {
    const light = change.type === 'state' ? lightWith(change.thing, change.property) : undefined;
    if (change.type === 'state' && light !== undefined) this.host.publish(this.#lightMessage(change.thing, light));

    const isLabel = change.type === 'state' && (change.property === 'name' || change.property === 'zone');
    if (isLabel || change.type === 'removed') this.#newNodes.follow(change);
    const hasRegrouped =
      change.type === 'state' && change.property === 'members' && change.thing.profile.formerDiscovery;
    if (isLabel || hasRegrouped || change.type === 'info' || change.type === 'removed') this.#changed(change.thing);
    if (!isLabel || change.thing.kind !== 'zone') return;
    for (const member of this.host.things.where('node', 'zone', change.thing.id)) this.#changed(member);
  }

  *retained(filter: readonly string[]): Iterable<Message[]> {
    if (reachesUnder(filter, 'homeassistant')) yield* this.#inherited(filter);
    if (!reachesUnder(filter, DISCOVERY_TOPICS.root)) return;
    for (const thing of this.#candidates(filter)) {
      const topic = this.#topicOf(thing);
      const messages = this.#lightMessages(thing).filter((message) => matchesFilter(filter, message.topic));
      if (matchesFilter(filter, topic) && !this.#announcesItself(thing)) {
        if (!this.#announced.has(topic)) this.#announced.set(topic, thing);
        messages.unshift(retained(topic, this.#discoveryOf(thing).device));
      }
      if (messages.length > 0) yield messages;
    }
  }

  /** A light's command is acknowledged once each of its setters has a result. */
  request({ topic, payload, from }: ViewRequest): Promise<unknown> | undefined {
    const { things, setters } = this.host;
    const ref = thingIn(things.gateway.id, topic.split('/'));
    const thing = ref && things.get(ref);
    if (!thing) return undefined;
    const light = lightsOf(thing).find((each) => lightTopic(this.#rootOf(thing), each, 'set') === topic);
    if (light === undefined) return undefined;
    const results = lightRequests(thing, light, payload.toString()).map(
      ([property, text]) =>
        new Promise((answered) => setters.set({ thing: ref, property, by: from, ...parseSetPayload(text) }, answered)),
    );
    return Promise.all(results);
  }

  overhear(topic: string): void {
    const address = OWN_CONFIG.exec(topic)?.[1];
    for (const node of address ? this.host.things.where('node', 'address', address) : []) this.#changed(node);
  }

  stop(): void {
    this.#cancel?.();
    this.#newNodes.stop();
  }

  *#inherited(filter: readonly string[]): Iterable<Message[]> {
    for (const thing of this.#candidates(filter)) {
      if (!mayInherit(thing, filter)) continue;
      if (!this.#announced.has(this.#topicOf(thing))) this.#announced.set(this.#topicOf(thing), thing);
      const configs = [...this.#discoveryOf(thing).inherited].filter(([topic]) => matchesFilter(filter, topic));
      if (configs.length > 0) yield configs.map(([topic, config]) => retained(topic, config));
    }
  }

  #discoveryOf(thing: Thing) {
    return discoveryOf(thing, this.host.things, this.#version);
  }

  /** The gateway comes first, since the others name it as their way in. */
  *#candidates(filter: readonly string[]): Iterable<Thing> {
    const { things } = this.host;
    const ref = thingIn(things.gateway.id, filter);
    const thing = ref && things.get(ref);
    if (thing) yield thing;
    else for (const kind of things.kinds) yield* things.all(kind).values();
  }

  /** Home Assistant hears a device's own discovery through this broker, and would show such a node twice. */
  #announcesItself({ profile: { device } }: Thing): boolean {
    const filter = device && this.drivers.discoveryFilter(device);
    return filter !== undefined && this.broker.isRetained(filter);
  }

  #rootOf(thing: Ref): string {
    return deviceTopic(this.host.things.gateway.id, thing);
  }

  #topicOf(thing: Ref): string {
    return `${this.#rootOf(thing)}/config`;
  }

  #lightMessage(thing: Thing, light: string): Message {
    return retained(lightTopic(this.#rootOf(thing), light, 'state'), lightState(thing, light));
  }

  #lightMessages(thing: Thing): Message[] {
    return lightsOf(thing).map((light) => this.#lightMessage(thing, light));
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
    const [earlier, present] = [before, thing].map((each) => each && this.#discoveryOf(each));
    // A node that has gone on under another id still has its inherited topics.
    const isKept = (ownTopic: string) =>
      present ? present.inherited.has(ownTopic) : ownerOfFormerTopic(things, ownTopic);
    for (const ownTopic of earlier?.inherited.keys() ?? []) if (!isKept(ownTopic)) publish(retained(ownTopic));
    if (!thing || !present || this.#announcesItself(thing)) {
      if (this.#announced.delete(topic)) publish(retained(topic));
      for (const message of before ? this.#lightMessages(before) : []) publish(retained(message.topic));
      return;
    }
    if (!before && this.#newNodes.has(thing)) return;

    this.#announced.set(topic, thing);
    const { device, inherited } = present;
    // An entity is removed by sending its platform alone, and then the device again without it.
    const dropped = Object.entries(earlier?.device.components ?? {}).filter(([key]) => !device.components[key]);
    for (const [key, { platform }] of dropped) device.components[key] = { platform };
    if (dropped.length > 0) this.#changed(thing);
    publish(retained(topic, device));
    for (const [ownTopic, config] of inherited) publish(retained(ownTopic, config));
    for (const message of this.#lightMessages(thing)) publish(message);
  }
}

function retained(topic: string, body?: object): Message {
  return { topic, payload: body ? JSON.stringify(body) : '', qos: 0, retain: true };
}
