// Who hears whom. herdsman does not say through which repeater a device joined, so that too comes from these tables.
import type { Models } from 'zigbee-herdsman';
import { COORDINATOR, type Neighbour } from '../messages.js';
import { Chore } from './chore.js';
import { addressOf, type Mesh } from './member.js';

const RELATION = { parent: 0, child: 1, formerChild: 4 } as const;
const END_DEVICE = 2;
/** Few enough to leave room in the stick's queue, while dead repeaters take ten seconds each. */
const AT_ONCE = 3;
const QUIET_REPEATER = 240_000;

const nameOf = (device: Models.Device) => (device.type === 'Coordinator' ? COORDINATOR : addressOf(device));

export class Survey {
  readonly #orphans = new Set<Models.Device>();
  readonly #search = new Chore(() => this.#askUntilFound());
  #scanning: Promise<void> | undefined;

  constructor(private readonly mesh: Mesh) {}

  /** Fails only if the stick itself gives no table. */
  scan(): Promise<void> {
    this.#scanning ??= this.#scan().finally(() => {
      this.#scanning = undefined;
    });
    return this.#scanning;
  }

  findParents(devices: readonly Models.Device[]): void {
    for (const device of devices) this.#orphans.add(device);
    this.#search.soon();
  }

  /** A plug may have nothing to report for a day, and one that has been pulled out must not go unnoticed as long. */
  async callRepeaters(): Promise<void> {
    for (const repeater of this.#repeaters()) {
      if (Date.now() - (repeater.lastSeen ?? 0) < QUIET_REPEATER) continue;
      await repeater.ping().catch((error) => this.mesh.debug(error));
    }
  }

  #repeaters(): Models.Device[] {
    return this.mesh.devices().filter(({ type }) => type === 'Router');
  }

  async #scan(): Promise<void> {
    const neighbours = await this.#read(this.mesh.coordinator);
    const unasked = this.#repeaters();
    const askOn = async () => {
      for (let repeater = unasked.shift(); repeater; repeater = unasked.shift()) {
        neighbours.push(...(await this.#read(repeater).catch(() => [])));
      }
    };
    await Promise.all(Array.from({ length: AT_ONCE }, askOn));
    this.mesh.tell({ type: 'neighbours', neighbours });
  }

  /** Asks no more repeaters than it must. */
  async #askUntilFound(): Promise<void> {
    const sought = new Set(this.#orphans);
    this.#orphans.clear();
    for (const owner of [this.mesh.coordinator, ...this.#repeaters()]) {
      if (sought.size > 0) await this.#read(owner, sought).catch((error) => this.mesh.debug(error));
    }
  }

  /** Reports each parent that the table shows, and strikes that device from `sought`. */
  async #read(owner: Models.Device, sought?: Set<Models.Device>): Promise<Neighbour[]> {
    const { controller } = this.mesh;
    const adopt = (child: Models.Device, parent: Models.Device) => {
      sought?.delete(child);
      this.mesh.report(child, { presence: 'unknown', link: { parent: nameOf(parent) } });
    };
    return (await owner.lqi()).flatMap(({ eui64, nwkAddress, relationship, deviceType, lqi }) => {
      // Some makers' repeaters leave the long address blank.
      const other = controller.getDeviceByIeeeAddr(eui64) ?? controller.getDeviceByNetworkAddress(nwkAddress);
      if (!other || other === owner || relationship === RELATION.formerChild) return [];
      if (relationship === RELATION.child || deviceType === END_DEVICE) adopt(other, owner);
      else if (relationship === RELATION.parent) adopt(owner, other);
      return [{ from: nameOf(owner), to: nameOf(other), link_quality: lqi }];
    });
  }
}
