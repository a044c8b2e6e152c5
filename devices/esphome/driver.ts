// ESPHome with `mqtt:`. A state is a bare value, and only discovery says what it is and in which unit.
import { LIMITS } from '../../schemas/limits.js';
import { CONTROLS, own } from '../../schemas/properties.js';
import type { Binding, Command, PartialReport, Reading } from '../../schemas/report.js';
import { publishFor } from '../account.js';
import type { Claim, DeviceMessage, Driver, Host, Memory, NodeView, Sender } from '../driver.js';
import { RoundedEchoes, splitSuffix } from '../lights.js';
import { isUnderstood, tidy } from '../text/spelling.js';
import { Config } from './config.js';
import { partsOf } from './controls.js';
import { bindingOf, Entities, keyOf } from './entities.js';
import { CONFIG_TOPIC, type Entity, meaningOf, nameOfPart, parseEntity, STATE_TOPIC, stateTopicsOf } from './entity.js';
import { describe, named } from './properties.js';
import { Renames } from './renames.js';
import { RestoredStates } from './restored-states.js';
import { payloadFor, readState, type State } from './state.js';
import { StatusTopics } from './status-topics.js';

/** A node names itself here at each connect, even with its Home Assistant discovery turned off. */
const ANNOUNCEMENT = /^esphome\/discover\/([\w-]{1,64})$/;
const OWN_TOPIC = /^([\w-]{1,64})\/(status|debug)$/;

export class EsphomeDriver implements Driver {
  readonly family = 'esphome';
  readonly #entities: Entities;
  readonly #restoredStates: RestoredStates;
  readonly #renames: Renames;
  readonly #echoes = new RoundedEchoes();
  readonly #statusTopics = new StatusTopics();
  /** By entity, the command that a cover has been sent and has not yet answered. */
  readonly #moves = new Map<string, string>();
  /** By entity, the last event that was sent retained. */
  readonly #lastEvents: Memory;
  /** From a node's name to the account that announced it. */
  readonly #announced: Memory;

  constructor(private readonly host: Host) {
    this.#entities = new Entities(host);
    this.#restoredStates = new RestoredStates(host.clock);
    this.#renames = new Renames(this.#entities, host.clock);
    this.#lastEvents = host.memory('esphome-events');
    this.#announced = host.memory('esphome-names');
  }

  /**
   * Only a node's topics that hold its own name are claimed. Those that its discovery merely points at are overheard,
   * so that no device can take a topic away from anyone.
   */
  claim(topic: string): Claim | undefined {
    const name = this.#nameIn(topic);
    const device = name === undefined ? undefined : bindingOf(name);
    if (!device || !this.host.node(device)) return undefined;
    const receive = (message: DeviceMessage) => {
      if (!this.overhear(message)) this.host.unread({ from: topic, raw: message.payload.toString() }, message);
    };
    return topic.endsWith('/command') ? { device } : { device, receive, clearable: topic.endsWith('/config') };
  }

  overhear(message: DeviceMessage): boolean {
    const { topic, account } = message;
    const entities = this.#entities.on(topic, account);
    const states = entities.filter((entity) => stateTopicsOf(entity).includes(topic));
    for (const entity of states) this.#read(entity, message);
    if (states.length === 0 && entities.length > 0) this.#availability(entities, message);
    if (entities.length > 0) return true;

    const [, component, node, object] = (topic.endsWith('/config') && CONFIG_TOPIC.exec(topic)) || [];
    if (component && node && object) return this.#discover({ node, component, object, account }, message);
    const name = ANNOUNCEMENT.exec(topic)?.[1];
    return name ? this.#announce(name, message) : this.#inferEntity(message);
  }

  send(device: Binding, command: Command): boolean {
    const [part] = splitSuffix(command.property);
    for (const entity of this.#entities.of(device.address)) {
      const name = entity.parts ? nameOfPart(entity, part) : entity.property;
      // All of a light's properties share one topic, also those that only its state has shown.
      const key = entity.component === 'light' && own(CONTROLS, part) ? 'on' : part;
      const topic = entity.parts ? own(entity.parts, key)?.command : entity.command;
      if (name !== command.property || !topic) continue;
      if (entity.component === 'light') this.#echoes.expect(device, command);
      if (entity.component === 'cover') this.#moves.set(keyOf(entity), command.id);
      return publishFor(this.host, device, entity.account, topic, payloadFor(entity, part, command));
    }
    return false;
  }

  forget(device: Binding): void {
    this.#echoes.forget(device);
  }

  stop(): void {
    this.#renames.stop();
  }

  discoveryFilter({ address }: Binding): string {
    return `homeassistant/+/${address}/+/config`;
  }

  #nameIn(topic: string): string | undefined {
    if (topic.endsWith('/config')) {
      const [, component = '', node = '', object = ''] = CONFIG_TOPIC.exec(topic) ?? [];
      return this.#entities.get(keyOf({ node, component, object }))?.node;
    }
    if (topic.endsWith('/state') || topic.endsWith('/command')) {
      const [, node = '', component = '', object = ''] = STATE_TOPIC.exec(topic) ?? [];
      const entity = this.#entities.get(keyOf({ node, component, object }));
      return entity?.state === topic || entity?.command === topic ? node : undefined;
    }
    const name = OWN_TOPIC.exec(topic)?.[1];
    // Home Assistant's own birth message goes to homeassistant/status.
    if (!name || name === 'homeassistant') return undefined;
    return this.#entities.of(name)[0]?.availability?.topic === `${name}/status` ? name : undefined;
  }

  #read(entity: Entity, message: DeviceMessage): void {
    const { topic, payload, retain, client } = message;
    // An empty retained message only clears the one before it.
    if (retain && payload.length === 0) return;
    this.#statusTopics.heard(entity.node, client);
    const [key, raw] = [keyOf(entity), payload.toString()];
    // ESPHome itself never repeats a level, so a repeat is no new detection.
    const isRestored =
      (entity.component !== 'sensor' || entity.property === 'action') && this.#restoredStates.take(key);
    const isCopy = entity.component === 'event' && retain && this.#isCopy(key, raw, isRestored);
    const state: State = isCopy ? { unread: true } : readState(entity, topic, raw, isRestored ? 'restored' : 'level');
    const { unread = [], ...contents } = state;
    if (unread === true || unread.length > 0)
      this.host.unread({ from: topic, raw, fields: unread === true ? undefined : unread }, message);
    if (unread === true) return;
    if (!contents.readings?.some(({ probe }) => probe)) return this.#report(entity, contents, message);
    this.#renames.decide(entity, (isOnlyProbe, age) => {
      const readings = contents.readings?.map((reading) => ({ ...reading, isOnlyProbe }));
      this.#report(entity, { ...contents, readings, age }, message);
    });
  }

  /**
   * ESPHome retains its events by default, but never sends one again. A bridge between brokers does, together with the
   * discovery.
   */
  #isCopy(key: string, raw: string, followsDiscovery: boolean): boolean {
    const event = raw.slice(0, LIMITS.textLength);
    if (this.#lastEvents.get(key) === event) return followsDiscovery;
    this.#lastEvents.set(key, event);
    return false;
  }

  #report(entity: Entity, contents: PartialReport, message: DeviceMessage): void {
    const device = bindingOf(entity.node);
    const node = this.host.node(device);
    if (!node && contents.readings?.every(isUnderstood) === false) {
      const reason = `It is no value for the ${entity.component} "${entity.object}".`;
      return this.host.refuse({ from: message.topic, raw: message.payload.toString(), reason, device }, message);
    }
    const readings = entity.component === 'light' ? this.#asAsked(node, contents.readings) : contents.readings;
    const names = entity.component === 'light' ? (readings ?? []).map(({ property }) => property) : [];
    const isUndeclared =
      (entity.command ?? entity.parts) !== undefined &&
      [entity.property, ...names].some((name) => !node?.property(name));
    const description = !node || isUndeclared ? describe(entity, names) : undefined;
    // A cover may run for longer than a command lasts. Its state follows each command at once, and answers it.
    const move = message.topic === entity.state ? this.#moves.get(keyOf(entity)) : undefined;
    if (move) this.#moves.delete(keyOf(entity));
    const answer = move === undefined ? undefined : { command: move };
    if (!this.host.report({ device, description, ...contents, readings, answer }, message) || node) return;
    // The node now belongs to this account, so entities that other accounts announced under its name are dropped.
    for (const other of this.#entities.of(entity.node)) if (other.account !== message.account) this.#delete(other);
  }

  /** A light that is asked for no brightness goes off, and goes on reporting the brightness that it had. */
  #asAsked(node: NodeView | undefined, readings: readonly Reading[] = []): Reading[] {
    const isOff = readings.some(({ value }) => value === false);
    return readings.map((reading) => {
      const isDark = isOff && node && this.#echoes.asked(node.device, reading.property) === 0;
      return this.#echoes.resolve(node, isDark ? { ...reading, value: 0 } : reading);
    });
  }

  #availability(entities: readonly Entity[], message: DeviceMessage): void {
    const word = tidy(message.payload.toString());
    const nodes = [...new Set(entities.map(({ node }) => node))];
    const senders = this.#statusTopics.sendersAmong(nodes, message, word === entities[0]?.availability?.offline);
    const presences = new Map<string, 'heard' | 'gone'>();
    for (const entity of entities.filter(({ node }) => senders.includes(node))) {
      const { online, offline } = entity.availability ?? {};
      if (word === online) this.#restoredStates.birth(keyOf(entity));
      else if (word === offline) {
        this.#restoredStates.expect(keyOf(entity));
        this.#renames.offline(keyOf(entity));
      } else continue;
      presences.set(entity.node, word === online ? 'heard' : 'gone');
    }
    if (presences.size === 0) this.host.unread({ from: message.topic, raw: word }, message);
    for (const [node, presence] of presences)
      this.host.report({ device: bindingOf(node), admit: 'never', presence }, message);
  }

  #discover(identity: Parameters<typeof parseEntity>[0], message: DeviceMessage): boolean {
    const { topic, payload, account } = message;
    const raw = payload.toString();
    const before = this.#entities.get(keyOf(identity));
    if (raw === '' && before && this.#entities.maySpeakFor(account, before)) this.#delete(before);
    const parsed = parseEntity(identity, raw);
    if (parsed === undefined) return false;
    const reason = typeof parsed === 'string' ? parsed : this.#learn(parsed, message);
    if (reason) this.host.refuse({ from: topic, raw, reason }, message);
    return true;
  }

  /** Stores an entity, or gives the reason why it cannot be stored. */
  #learn(given: Entity, sender: Sender): string | undefined {
    const { node, account, command, availability, parts = {} } = given;
    const topics = [...stateTopicsOf(given), command, ...Object.values(parts).map((part) => part.command)];
    const isFree = (topic: string | undefined) => topic === undefined || this.host.mayPublish(account, topic);
    if (!this.#entities.maySpeakFor(account, given)) return `The node "${node}" belongs to another account.`;
    if (![...topics, availability?.topic].every(isFree)) return 'It names topics that its account may not use.';
    const before = this.#entities.get(keyOf(given));
    const entity = named(
      given,
      before,
      this.#entities.of(node).filter((other) => other !== before),
    );
    if (!this.#entities.save(entity)) return 'There is no room to remember another ESPHome entity.';
    this.#statusTopics.heard(node, sender.client);
    this.#renames.announced(keyOf(entity), !before);
    this.#restoredStates.expect(keyOf(entity));
    this.host.report({ device: bindingOf(node), admit: 'never', description: describe(entity) }, sender);
    return undefined;
  }

  #announce(node: string, { payload, account }: DeviceMessage): boolean {
    if (!this.#entities.maySpeakFor(account, { node, account })) return false;
    if (payload.length === 0) this.#announced.delete(node);
    else if (this.#announced.get(node) !== account) this.#announced.set(node, account);
    for (const entity of this.#entities.of(node)) this.#restoredStates.expect(keyOf(entity));
    return true;
  }

  /** Makes an entity from a default state topic, for a node that has announced its name but sends no discovery. */
  #inferEntity(message: DeviceMessage): boolean {
    const { topic, account, payload } = message;
    const [, node = '', component = '', object = '', leaf] = STATE_TOPIC.exec(topic) ?? [];
    if (leaf !== 'state' || payload.length === 0 || this.#announced.get(node) !== account) return false;
    // A node that does use discovery has left this one out on purpose.
    if (this.#entities.of(node).some(({ description }) => description)) return false;
    const identity = { node, component, object, account };
    const prefix = topic.split('/').slice(0, -3).join('/');
    const command = topic.replace(/state$/, 'command');
    const refusal = this.#learn(
      {
        ...identity,
        ...meaningOf(identity),
        state: topic,
        command: component === 'switch' ? command : undefined,
        parts: partsOf(component, new Config(new Map(Object.entries({ stat_t: topic, cmd_t: command })))),
        availability: { topic: `${prefix}/status`, online: 'online', offline: 'offline' },
      },
      message,
    );
    return refusal === undefined && this.overhear(message);
  }

  #delete(entity: Entity): void {
    this.#entities.delete(entity);
    for (const table of [this.#restoredStates, this.#renames]) table.forget(keyOf(entity));
    for (const table of [this.#moves, this.#lastEvents]) table.delete(keyOf(entity));
    if (this.#entities.of(entity.node).length === 0) this.#statusTopics.forget(entity.node);
  }
}
