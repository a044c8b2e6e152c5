import type { FirmwareState } from '../../../schemas/firmware.js';
import { matchesFilter, reachesUnder } from '../../../schemas/topics.js';
import type { RawPort, RawUpdate, Translate } from '../../../schemas/zigbee-raw.js';
import type { Message } from '../../broker/message.js';
import type { Change } from '../../core/change.js';
import { same } from '../../core/draft.js';
import type { Problems } from '../../health/problems.js';
import type { RecordTable } from '../../store/commit/records.js';
import type { TopicSpace, View, ViewHost, ViewRequest } from '../view.js';
import { Availability } from './availability.js';
import { Bridge } from './bridge.js';
import { Commands } from './commands.js';
import { DeviceStates, type StoredState } from './device-states.js';
import { Devices } from './devices.js';
import { Directory, type Entity, isShown } from './directory.js';
import { updateOf } from './firmware.js';
import { Groups } from './groups.js';
import { Publisher } from './publisher.js';
import { Requests } from './requests/requests.js';

interface Setup {
  readonly base: string;
  readonly table: RecordTable<StoredState>;
  readonly problems: Pick<Problems, 'raise' | 'clear'>;
  readonly hasActionTopic: boolean;
}

/** The properties of the core that show in an entity's own topics. */
const FOLLOWED = ['status', 'members', 'firmware_state', 'motion'];

/** Shows Zigbee nodes as Zigbee2MQTT does. Their state comes from the driver, since the core has it in other terms. */
export class Zigbee2mqttView implements View, RawPort {
  readonly topics: TopicSpace;
  readonly #publisher: Publisher;
  readonly #directory: Directory;
  readonly #devices: Devices;
  readonly #groups: Groups;
  readonly #availability: Availability;
  readonly #bridge: Bridge;
  readonly #commands: Commands;
  readonly #requests: Requests;

  constructor({ things, setters, publish, clock }: ViewHost, { base, table, problems, hasActionTopic }: Setup) {
    const prefix = `${base}/`;
    this.topics = { root: base, owns: (topic) => topic.startsWith(prefix) };
    const [publisher, states] = [new Publisher(base, publish), new DeviceStates(table)];
    const directory = new Directory(things, base, problems, {
      left: (entity) => this.#withdraw(entity),
      came: (entity) => this.#introduce(entity),
    });
    const groups = new Groups({ things, directory, states, publisher });
    const bridge = new Bridge({ things, directory, groups, publisher, clock });
    [this.#publisher, this.#directory, this.#groups, this.#bridge] = [publisher, directory, groups, bridge];
    this.#devices = new Devices({ things, states, publisher, clock, hasActionTopic });
    this.#availability = new Availability(things, groups, publisher);
    this.#commands = new Commands({ setters, directory, groups, publisher });
    this.#requests = new Requests({ things, setters, directory, bridge, publisher, clock });
  }

  connect(translate: Translate): (update: RawUpdate) => void {
    this.#commands.translate = translate;
    return (update) => this.#hear(update);
  }

  show(change: Change): void {
    this.#requests.follow(change);
    if (change.type === 'reading' || change.type === 'event' || change.type === 'result') return;
    const { thing } = change;
    const property = change.type === 'state' ? change.property : undefined;
    if (thing.kind === 'gateway' && (property === 'pairing' || property === 'zigbee_blocklist'))
      this.#bridge.changed('info');
    if (!isShown(thing)) return;

    if (change.type === 'unbound') {
      this.#bridge.dismiss(`0x${change.device.address}`);
      this.#devices.forget(`0x${change.device.address}`);
    }
    if (change.type === 'info' || change.type === 'removed' || property === 'name' || property === 'number')
      this.#directory.invalidate();
    else if (change.type === 'state') this.#follow(change);
  }

  *retained(filter: readonly string[]): Iterable<Message[]> {
    if (!reachesUnder(filter, this.topics.root)) return;
    yield* this.#bridge.retained(filter);
    for (const { key } of this.#directory.all()) {
      const entity = this.#directory.find(key);
      const all = entity ? [this.#availability.retained(entity), this.#devices.retained(entity) ?? []].flat() : [];
      const messages = all.filter(({ topic }) => matchesFilter(filter, topic));
      if (messages.length > 0) yield messages;
    }
  }

  request(request: ViewRequest): Promise<unknown> | undefined {
    const topic = request.topic.slice(this.topics.root.length + 1);
    const name = /^bridge\/request\/(.+)$/s.exec(topic)?.[1];
    if (name !== undefined) return this.#requests.request(name, request);
    return topic.startsWith('bridge/') ? undefined : this.#commands.request(topic, request);
  }

  stop(): void {
    this.#bridge.stop();
    this.#requests.stop();
  }

  #hear(update: RawUpdate): void {
    if (update.type === 'network') return this.#bridge.setNetwork(update.network);
    const key = `0x${update.address}`;
    if (update.type === 'device') return this.#bridge.setDevice(key, update.device);
    if (update.type === 'event') return this.#bridge.announce(key, update.event);
    const entity = this.#directory.find(key);
    const changed = entity ? this.#devices.take(entity, update.state, update.isLate) : [];
    if (entity && changed.length > 0) this.#groups.memberChanged(entity, changed);
  }

  #follow({ thing, property, held, previous, cause }: Extract<Change, { type: 'state' }>): void {
    if (held.value === previous?.value) return;
    if (held.chosen) this.#bridge.changed('info');
    if (property === 'zigbee2mqtt_options') this.#bridge.changed('devices');
    if (property === 'members') this.#bridge.changed('groups');
    const entity = FOLLOWED.includes(property) ? this.#directory.of(thing) : undefined;
    if (!entity) return;

    if (property === 'status' || property === 'members') {
      for (const each of [entity, ...this.#groups.having(entity)]) this.#availability.update(each);
    } else if (property === 'firmware_state') {
      const [before, after] = [previous, held].map((one) => updateOf(one?.value as FirmwareState | undefined));
      if (!same(before, after)) this.#devices.publish(entity);
    }
    // A device's own clear is published with the rest of its frame.
    else if (!held.value && cause.type !== 'device') this.#devices.motionEnded(entity);
  }

  #withdraw(entity: Entity): void {
    this.#publisher.post(entity.name, undefined, { retain: true });
    this.#availability.withdraw(entity);
    this.#groups.forget(entity.key);
    this.#bridge.changed('info', 'groups', ...(entity.kind === 'node' ? (['devices'] as const) : []));
  }

  #introduce(entity: Entity): void {
    this.#availability.update(entity);
    if (this.#devices.hasSpoken(entity)) this.#devices.publish(entity);
    this.#bridge.changed('info', entity.kind === 'node' ? 'devices' : 'groups');
  }
}
