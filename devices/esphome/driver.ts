// ESPHome with `mqtt:`. A state is a bare value, and only discovery says what it is and in which unit.
import { CONTROLS } from '../../schemas/properties.js';
import type { Binding, Command } from '../../schemas/report.js';
import { publishFor } from '../account.js';
import type { Claim, DeviceMessage, Driver, Host, Memory, Sender } from '../driver.js';
import { isUnderstood, tidy } from '../text/spelling.js';
import { bindingOf, Entities, keyOf } from './entities.js';
import { CONFIG_TOPIC, type Entity, meaningOf, parseEntity, STATE_TOPIC } from './entity.js';
import { RestoredStates } from './restored-states.js';
import { readState } from './state.js';

/** A node names itself here at each connect, even with its Home Assistant discovery turned off. */
const ANNOUNCEMENT = /^esphome\/discover\/([\w-]{1,64})$/;
const OWN_TOPIC = /^([\w-]{1,64})\/(status|debug)$/;

export class EsphomeDriver implements Driver {
  readonly family = 'esphome';
  readonly #entities: Entities;
  readonly #restoredStates: RestoredStates;
  /** From a node's name to the account that announced it. */
  readonly #announced: Memory;

  constructor(private readonly host: Host) {
    this.#entities = new Entities(host);
    this.#restoredStates = new RestoredStates(host.clock);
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
    return topic.endsWith('/command') ? { device } : { device, receive: (message) => void this.overhear(message) };
  }

  overhear(message: DeviceMessage): boolean {
    const { topic, account } = message;
    const entities = this.#entities.on(topic, account);
    const states = entities.filter(({ state }) => state === topic);
    for (const entity of states) this.#read(entity, message);
    if (states.length === 0 && entities.length > 0) this.#availability(entities, message);
    if (entities.length > 0) return true;

    const [, component, node, object] = (topic.endsWith('/config') && CONFIG_TOPIC.exec(topic)) || [];
    if (component && node && object) return this.#discover({ node, component, object, account }, message);
    const name = ANNOUNCEMENT.exec(topic)?.[1];
    return name ? this.#announce(name, message) : this.#inferEntity(message);
  }

  send({ address }: Binding, { property, value }: Command): boolean {
    const entity = this.#entities.of(address).find((each) => each.command && each.property === property);
    if (!entity?.command) return false;
    const payload = value ? (entity.on ?? 'ON') : (entity.off ?? 'OFF');
    return publishFor(this.host, bindingOf(address), entity.account, entity.command, payload);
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
    const { payload, retain, account } = message;
    // An empty retained message only clears the one before it.
    if (retain && payload.length === 0) return;
    const device = bindingOf(entity.node);
    const node = this.host.node(device);
    // ESPHome itself never repeats a level, so a repeat is no new detection.
    const sense = entity.component !== 'sensor' && this.#restoredStates.take(keyOf(entity)) ? 'restored' : 'level';
    const contents = readState(entity, payload.toString(), sense);
    if (!node && contents.readings?.every(isUnderstood) === false) {
      const reason = `It is no value for the ${entity.component} "${entity.object}".`;
      return this.host.refuse({ from: entity.state ?? '', raw: payload.toString(), reason, device }, message);
    }
    const isUndeclared = entity.command !== undefined && !node?.property(entity.property);
    const description = !node || isUndeclared ? describe(entity) : undefined;
    if (!this.host.report({ device, description, ...contents }, message) || node) return;
    // The node now belongs to this account, so entities that other accounts announced under its name are dropped.
    for (const other of this.#entities.of(entity.node)) if (other.account !== account) this.#delete(other);
  }

  #availability(entities: readonly Entity[], message: DeviceMessage): void {
    const word = tidy(message.payload.toString());
    const presences = new Map<string, 'heard' | 'gone'>();
    for (const entity of entities) {
      const { online, offline } = entity.availability ?? {};
      if (word === online) this.#restoredStates.birth(keyOf(entity));
      else if (word === offline) this.#restoredStates.expect(keyOf(entity));
      else continue;
      presences.set(entity.node, word === online ? 'heard' : 'gone');
    }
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
    const { node, account, state, command, availability } = given;
    const isFree = (topic: string | undefined) => topic === undefined || this.host.mayPublish(account, topic);
    if (!this.#entities.maySpeakFor(account, given)) return `The node "${node}" belongs to another account.`;
    if (![state, command, availability?.topic].every(isFree)) return 'It names topics that its account may not use.';
    const entity = given.property === 'on' ? { ...given, property: this.#relayName(given) } : given;
    if (!this.#entities.save(entity)) return 'There is no room to remember another ESPHome entity.';
    this.#restoredStates.expect(keyOf(entity));
    this.host.report({ device: bindingOf(node), admit: 'never', description: describe(entity) }, sender);
    return undefined;
  }

  /** A relay keeps its name, so that a command never reaches another. */
  #relayName(entity: Entity): string {
    const earlier = this.#entities.get(keyOf(entity))?.property ?? '';
    if (/^on(_\d+)?$/.test(earlier)) return earlier;
    const taken = this.#entities.of(entity.node).map(({ property }) => property);
    let name = 'on';
    for (let n = 2; taken.includes(name); n++) name = `on_${n}`;
    return name;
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
    const refusal = this.#learn(
      {
        ...identity,
        ...meaningOf(identity),
        state: topic,
        command: component === 'switch' ? topic.replace(/state$/, 'command') : undefined,
        availability: { topic: `${prefix}/status`, online: 'online', offline: 'offline' },
      },
      message,
    );
    return refusal === undefined && this.overhear(message);
  }

  #delete(entity: Entity): void {
    this.#entities.delete(entity);
    this.#restoredStates.forget(keyOf(entity));
  }
}

function describe({ description, command, property }: Entity) {
  return command ? { ...description, properties: { [property]: CONTROLS.on } } : description;
}
