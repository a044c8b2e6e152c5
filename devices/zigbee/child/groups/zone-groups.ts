// Keeps a group for the lights of each zone, so that the zone switches in one frame.
import { randomInt } from 'node:crypto';
import type { Controller, Models } from 'zigbee-herdsman';
import type { SiteSettings } from '../../rpc.js';
import { endpointFor } from '../converter-for.js';
import { isAlwaysAwake } from '../device-traits.js';
import type { PairedDevice } from '../paired-device.js';
import { statusIn } from '../radio-errors.js';
import { fieldNamed, type Radio } from '../to-zigbee.js';
import { deviceIn, isConfirmedMember, isForZone, keyOf, possibleMembersOf, ZONE_NUMBERS } from './members.js';
import type { GroupEndpoint } from './memberships.js';

export class ZoneGroups {
  #zones: SiteSettings['zones'] = {};
  /** What devices have turned down, as a bulb with a full table does. It is asked again when the zones change. */
  readonly #refused = new Set<string>();

  constructor(
    private readonly controller: Controller,
    private readonly devices: ReadonlyMap<string, PairedDevice>,
    private readonly radio: Radio,
  ) {}

  set zones(zones: SiteSettings['zones']) {
    this.#zones = zones;
    this.#refused.clear();
  }

  /** Gives each zone a group, and gives the lights that belong in each. */
  plan(): GroupEndpoint[] {
    const wanted = this.#lightsByZone();
    const kept = new Map<string, Models.Group>();
    for (const group of [...this.controller.getGroupsIterator(isForZone)]) {
      const hasRemovedMember = possibleMembersOf(group).some((key) => !this.devices.has(deviceIn(key)));
      if (wanted.has(group.meta.zone) && !hasRemovedMember) kept.set(group.meta.zone, group);
      else if (possibleMembersOf(group).length === 0) group.removeFromDatabase();
      else retire(group);
    }
    return [...wanted].flatMap(([zone, lights]) => {
      const group = kept.get(zone) ?? this.#newGroup(zone);
      return group ? lights.map((light): GroupEndpoint => [group, light]) : [];
    });
  }

  /** Brings one device into line with the plan. It throws if the device does not answer. */
  async apply(plan: readonly GroupEndpoint[], { device, grouping: { memberships } }: PairedDevice): Promise<void> {
    const wanted = plan.filter(([group, light]) => light.deviceIeeeAddress === device.ieeeAddr && group.meta.zone);
    const unwanted = memberships.possible.filter(
      ([group, endpoint]) => isForZone(group) && !wanted.some((pair) => pair[0] === group && pair[1] === endpoint),
    );
    try {
      for (const pair of unwanted) await this.#unlessRefused(pair, () => memberships.leave(pair, this.radio));
    } finally {
      // A group that a light cannot be got out of is of no use to the others, so their zone gets another.
      for (const [group, endpoint] of unwanted) if (possibleMembersOf(group).includes(keyOf(endpoint))) retire(group);
    }
    for (const pair of wanted.filter((one) => !isConfirmedMember(...one)))
      await this.#unlessRefused(pair, () => memberships.join(pair, this.radio));
  }

  async #unlessRefused([group, endpoint]: GroupEndpoint, change: () => Promise<void>): Promise<void> {
    const key = `${group.groupID}/${keyOf(endpoint)}`;
    if (this.#refused.has(key)) return;
    await change().catch((error) => (statusIn(error) ? this.#refused.add(key) : Promise.reject(error)));
  }

  /** One light needs no group, and a floor with only one room's lights shares that room's. */
  #lightsByZone(): Map<string, Models.Endpoint[]> {
    const [found, seen] = [new Map<string, Models.Endpoint[]>(), new Set<string>()];
    for (const zone of Object.keys(this.#zones).sort()) {
      const lights = (this.#zones[zone] ?? []).flatMap((address) => this.#lightOf(address) ?? []);
      const key = lights.map(keyOf).sort().join();
      if (lights.length > 1 && !seen.has(key)) found.set(zone, lights);
      seen.add(key);
    }
    return found;
  }

  #lightOf(address: string): Models.Endpoint | undefined {
    const { device, converters } = this.devices.get(`0x${address}`) ?? {};
    const expose = converters && fieldNamed(converters, 'on')?.expose;
    if (!device || !expose || !isAlwaysAwake(device)) return undefined;
    const endpoint = endpointFor(device, converters.definition, expose);
    return endpoint?.supportsInputCluster('genGroups') ? endpoint : undefined;
  }

  /** The number is random, so that it is not one that lights were given after the backup that this may run from. */
  #newGroup(zone: string): Models.Group | undefined {
    const { first, last } = ZONE_NUMBERS;
    const free = Array.from({ length: last - first + 1 }, (_, i) => first + i).filter(
      (number) => !this.controller.getGroupByID(number),
    );
    if (free.length === 0) return undefined;
    const group = this.controller.createGroup(free[randomInt(free.length)] as number);
    group.meta.zone = zone;
    group.save();
    return group;
  }
}

function retire(group: Models.Group): void {
  if (group.meta.zone === null) return;
  group.meta.zone = null;
  group.save();
}
