// The topics under `bridge/` that describe the network.

import type { Clock } from '../../../schemas/clock.js';
import { prefixedAddress } from '../../../schemas/ieee-address.js';
import { matchesFilter } from '../../../schemas/topics.js';
import type { RawDevice, RawEvent, RawNetwork } from '../../../schemas/zigbee-raw.js';
import type { Message } from '../../broker/message.js';
import { type Site, valueIn } from '../../core/thing.js';
import { version } from '../../system/version.js';
import type { Directory } from './directory.js';
import type { Groups } from './groups.js';
import { optionsOf, viewOptionsOf } from './options.js';
import type { Publisher } from './publisher.js';

const TOPICS = ['state', 'info', 'devices', 'groups'] as const;
type Topic = (typeof TOPICS)[number];

/** The release of Zigbee2MQTT that the view is tested against. Its clients choose their dialect by this. */
const SPOKEN_VERSION = '2.14.1';
/** Milliseconds in which changes gather, since the list of a large network's devices is megabytes long. */
const PAUSE = 250;

const EVENTS = {
  joined: ['device_joined'],
  announced: ['device_announce'],
  left: ['device_leave'],
  interviewing: ['device_interview', 'started'],
  interviewed: ['device_interview', 'successful'],
  interview_failed: ['device_interview', 'failed'],
} as const satisfies Record<RawEvent, readonly string[]>;

interface Parts {
  readonly things: Site;
  readonly directory: Directory;
  readonly groups: Groups;
  readonly publisher: Publisher;
  readonly clock: Clock;
}

export class Bridge {
  /** The key of the device that joined last in this run. */
  lastJoined: string | undefined;
  readonly #devices = new Map<string, RawDevice>();
  /** The last names of the devices whose nodes have been removed, until they are out of the network. */
  readonly #leaving = new Map<string, string>();
  readonly #due = new Set<Topic>();
  readonly #version = version();
  /** It is kept while the stick is away. Until it is first known, an empty list would tell clients that all are gone. */
  #network: RawNetwork | undefined;
  #isOnline = false;
  #cancel: (() => void) | undefined;

  constructor(private readonly parts: Parts) {}

  get isOnline(): boolean {
    return this.#isOnline;
  }

  /** The coordinator and then the devices, by their keys. */
  get devices(): ReadonlyMap<string, RawDevice> {
    const coordinator = this.#network?.coordinator;
    return new Map([
      ...(coordinator ? [[String(coordinator.entry.ieee_address), coordinator] as const] : []),
      ...[...this.#devices].filter(([key]) => !this.#leaving.has(key)),
    ]);
  }

  nameOf(key: string): string {
    return (
      this.parts.directory.find(key)?.name ??
      this.#leaving.get(key) ??
      (key === this.#network?.coordinator.entry.ieee_address ? 'Coordinator' : key)
    );
  }

  setNetwork(network: RawNetwork | undefined): void {
    if (!network && !this.#isOnline) return;
    this.#isOnline = network !== undefined;
    this.#network = network ?? this.#network;
    const addresses = new Set(this.#network?.addresses);
    for (const key of this.#devices.keys()) if (network && !addresses.has(key.slice(2))) this.#devices.delete(key);
    this.changed(...(network ? TOPICS : (['state'] as const)));
    this.flush();
  }

  setDevice(key: string, device: RawDevice | undefined): void {
    const before = this.#devices.get(key);
    if (!device || this.parts.directory.find(key)) this.#leaving.delete(key);
    if (!device) this.#devices.delete(key);
    else {
      // Devices of one model share the text of their definition, which is most of their memory.
      const twin = [...this.#devices.values()].find(({ definition }) => definition === device.definition);
      this.#devices.set(key, { ...device, definition: twin?.definition ?? device.definition });
    }
    const isSame =
      before?.definition === device?.definition && JSON.stringify(before?.entry) === JSON.stringify(device?.entry);
    if (!isSame) this.changed('devices');
  }

  dismiss(key: string): void {
    if (this.#devices.has(key)) this.#leaving.set(key, this.nameOf(key));
  }

  announce(key: string, event: RawEvent): void {
    const [type, status] = EVENTS[event] as readonly string[];
    const { entry, definition = 'null' } = this.#devices.get(key) ?? {};
    const found = event === 'interviewed' && { supported: entry?.supported, definition: JSON.parse(definition) };
    if (event === 'joined') this.lastJoined = key;
    // A flow that hears of a new device looks it up in the list.
    if (found) this.flush();
    this.parts.publisher.post('bridge/event', {
      type,
      data: { friendly_name: this.nameOf(key), ieee_address: key, status, ...found },
    });
  }

  changed(...topics: readonly Topic[]): void {
    for (const topic of topics) this.#due.add(topic);
    this.#cancel ??= this.parts.clock.after(PAUSE, () => this.flush());
  }

  /** Publishes what has changed now. */
  flush(): void {
    this.parts.directory.refresh();
    this.stop();
    const due = TOPICS.filter((topic) => this.#due.delete(topic));
    if (this.#network) for (const topic of due) this.parts.publisher.publish(this.#message(topic));
  }

  *retained(filter: readonly string[]): Iterable<Message[]> {
    for (const topic of this.#network ? TOPICS : (['state'] as const)) {
      if (matchesFilter(filter, `${this.parts.publisher.base}/bridge/${topic}`)) yield [this.#message(topic)];
    }
  }

  stop(): void {
    this.#cancel?.();
    this.#cancel = undefined;
  }

  #message(topic: Topic): Message {
    const bodies = {
      state: () => ({ state: this.#isOnline ? 'online' : 'offline' }),
      info: () => this.#info(),
      devices: () => this.#deviceList(),
      groups: () => this.#groupList(),
    };
    return this.parts.publisher.message(`bridge/${topic}`, bodies[topic](), {
      retain: true,
      qos: topic === 'state' ? 1 : 0,
    });
  }

  #info(): object {
    const { things, directory, publisher } = this.parts;
    const { pairing } = things.gateway.live.values;
    const configured = (kind: string) =>
      Object.fromEntries(
        directory.all(kind).map((entity) => {
          const node = kind === 'node' ? things.get(entity) : undefined;
          return [entity.key, { friendly_name: entity.name, ...(node && optionsOf(node)) }];
        }),
      );
    const blocked = (valueIn(things.gateway, 'zigbee_blocklist') ?? []) as readonly string[];
    return {
      version: SPOKEN_VERSION,
      commit: `motegate-${this.#version}`,
      ...this.#network?.info,
      log_level: 'error',
      permit_join: Boolean(pairing?.value),
      permit_join_end: pairing?.value ? pairing.at + Number(pairing.value) * 1000 : undefined,
      restart_required: false,
      config: {
        mqtt: { base_topic: publisher.base },
        advanced: { output: 'json', last_seen: 'disable' },
        availability: { enabled: true },
        homeassistant: { enabled: false },
        blocklist: blocked.map(prefixedAddress),
        passlist: [],
        device_options: {},
        devices: configured('node'),
        groups: configured('group'),
      },
    };
  }

  #deviceList(): string {
    const { things, directory } = this.parts;
    const entries = [...this.devices].map(([key, { entry, definition }]) => {
      const entity = directory.find(key);
      const node = entity && things.get(entity);
      const text = JSON.stringify({
        ...entry,
        friendly_name: this.nameOf(key),
        description: node && viewOptionsOf(node).description,
      });
      return definition ? `${text.slice(0, -1)},"definition":${definition}}` : text;
    });
    return `[${entries.join()}]`;
  }

  #groupList(): object[] {
    const { directory, groups } = this.parts;
    return directory.all('group').map((group) => ({
      id: Number(group.key),
      friendly_name: group.name,
      members: groups.membersOf(group).map(({ entity, endpoint }) => ({ ieee_address: entity.key, endpoint })),
      scenes: [],
    }));
  }
}
