// One device's `groups` and `bindings`: how they are declared, changed and reported.
import type { Controller, Models } from 'zigbee-herdsman';
import { GROUPING, type Membership, type RemoteBinding } from '../../../../schemas/groups.js';
import type { Failure } from '../../../../schemas/payloads.js';
import type { Endpoint, Properties, Value } from '../../../../schemas/properties.js';
import type { PartialReport } from '../../../../schemas/report.js';
import { safeName } from '../../../../schemas/safe-name.js';
import { endpointFor } from '../converter-for.js';
import type { DeviceConverters } from '../device-converters.js';
import type { DriverLink } from '../driver-link.js';
import type { Radio } from '../to-zigbee.js';
import { Bindings, sendsCommands } from './bindings.js';
import { groupEndpointsOf, Memberships } from './memberships.js';

interface Target {
  readonly device: Models.Device;
  readonly converters: DeviceConverters | undefined;
  report(report: PartialReport): void;
}

export class DeviceGrouping {
  readonly memberships: Memberships;
  readonly #bindings: Bindings;
  /** The lists as they were last reported, in JSON. */
  readonly #reported = new Map<string, string>();
  #last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly target: Target,
    controller: Controller,
    link: DriverLink,
  ) {
    this.memberships = new Memberships(target.device, controller, link);
    this.#bindings = new Bindings(target.device, controller);
  }

  get properties(): Properties {
    const { device, converters } = this.target;
    if (!converters) return {};
    const { definition, layout } = converters;
    const switches = [...layout.fields.values()].filter(({ control }) => control === 'on').map(({ expose }) => expose);
    const switchAt = (endpoint: Models.Endpoint) =>
      switches.find((one) => endpointFor(device, definition, one) === endpoint);
    const names = Object.entries(definition.endpoint?.(device) ?? {}).filter(([name]) => name !== 'default');
    const describe = (endpoint: Models.Endpoint): Endpoint => {
      const name = (switchAt(endpoint) ?? { endpoint: names.find(([, id]) => id === endpoint.ID)?.[0] }).endpoint;
      return { endpoint: endpoint.ID, name: name && safeName(name) };
    };
    // Some devices join groups on an endpoint that does not admit to it.
    const inUse = this.memberships.possible.map(([, endpoint]) => endpoint);
    const members = [...new Set([...groupEndpointsOf(device), ...inUse])]
      .sort((a, b) => Number(!switchAt(a)) - Number(!switchAt(b)))
      .map(describe);
    const sources = this.#bindings.sources.map((one) => ({
      ...describe(one),
      remote: sendsCommands(one) || undefined,
    }));
    return {
      ...(members.length > 0 && { groups: { ...GROUPING.groups, endpoints: members } }),
      ...(sources.length > 0 && { bindings: { ...GROUPING.bindings, endpoints: sources } }),
    };
  }

  /** The lists that differ from what was last reported, which they then count as. */
  takeChanges(): Record<string, Value> {
    const changes: Record<string, Value> = {};
    for (const name of Object.keys(this.properties)) {
      const list = name === 'groups' ? this.memberships.list : this.#bindings.list;
      if (this.#reported.get(name) !== JSON.stringify(list)) changes[name] = list;
      this.#reported.set(name, JSON.stringify(list));
    }
    return changes;
  }

  report(): void {
    const objects = this.takeChanges();
    if (Object.keys(objects).length > 0) this.target.report({ objects, presence: 'unknown' });
  }

  set(property: 'groups' | 'bindings', value: Value, radio: Radio): Promise<Failure | undefined> {
    if (property === 'bindings') return this.inTurn(() => this.#bindings.set(value as RemoteBinding[], radio));
    return this.inTurn(() => this.memberships.set(value as Membership[], radio));
  }

  /** Changes take turns, since each is worked out from what the last one has left. */
  inTurn<T>(change: () => Promise<T>): Promise<T> {
    const done = this.#last.then(change);
    this.#last = done.catch(() => {});
    return done;
  }
}
