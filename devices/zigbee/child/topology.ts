// Reads the routers' neighbour tables, for the map and for each device's parent, which herdsman does not give.
import type { Controller, Models } from 'zigbee-herdsman';
import { COORDINATOR, type Neighbour } from '../rpc.js';
import { coordinatorOf, devicesOf } from './controller.js';
import { Debounced } from './debounced.js';
import { addressOf, type DriverLink } from './driver-link.js';

const RELATION = { parent: 0, child: 1, formerChild: 4 } as const;
const END_DEVICE = 2;
/** Tables that are read at once. A dead router takes ten seconds, and the stick's queue must keep room meanwhile. */
const AT_ONCE = 3;
const PING_AFTER = 240_000;

const nameOf = (device: Models.Device) => (device.type === 'Coordinator' ? COORDINATOR : addressOf(device));

export class Topology {
  readonly #parentUnknown = new Set<Models.Device>();
  readonly #search = new Debounced(() => this.#askUntilFound());
  #scanning: Promise<void> | undefined;

  constructor(
    private readonly controller: Controller,
    private readonly link: DriverLink,
  ) {}

  /** Reads every table. It fails only if the stick itself gives none. */
  scan(): Promise<void> {
    this.#scanning ??= this.#scan().finally(() => {
      this.#scanning = undefined;
    });
    return this.#scanning;
  }

  findParents(devices: readonly Models.Device[]): void {
    for (const device of devices) this.#parentUnknown.add(device);
    this.#search.request();
  }

  /** Quiet routers are pinged, since a plug may report nothing for a day and its loss should show sooner. */
  async pingRouters(): Promise<void> {
    for (const repeater of this.#repeaters()) {
      if (Date.now() - (repeater.lastSeen ?? 0) < PING_AFTER) continue;
      await repeater.ping().catch(this.link.debug);
    }
  }

  #repeaters(): Models.Device[] {
    return devicesOf(this.controller).filter(({ type }) => type === 'Router');
  }

  async #scan(): Promise<void> {
    const neighbours = await this.#read(coordinatorOf(this.controller));
    const unasked = this.#repeaters();
    const askOn = async () => {
      for (let repeater = unasked.shift(); repeater; repeater = unasked.shift()) {
        neighbours.push(...(await this.#read(repeater).catch(() => [])));
      }
    };
    await Promise.all(Array.from({ length: AT_ONCE }, askOn));
    this.link.neighbours(neighbours);
  }

  /** Reads tables only until every sought parent is found. */
  async #askUntilFound(): Promise<void> {
    const sought = new Set(this.#parentUnknown);
    this.#parentUnknown.clear();
    for (const owner of [coordinatorOf(this.controller), ...this.#repeaters()]) {
      if (sought.size > 0) await this.#read(owner, sought).catch(this.link.debug);
    }
  }

  /** Reports each parent that the table shows, and strikes that device from `sought`. */
  async #read(owner: Models.Device, sought?: Set<Models.Device>): Promise<Neighbour[]> {
    const { controller } = this;
    const reportParent = (child: Models.Device, parent: Models.Device) => {
      sought?.delete(child);
      this.link.report(child, { presence: 'unknown', link: { parent: nameOf(parent) } });
    };
    return (await owner.lqi()).flatMap(({ eui64, nwkAddress, relationship, deviceType, lqi }) => {
      // Some makers' repeaters leave the long address blank.
      const other = controller.getDeviceByIeeeAddr(eui64) ?? controller.getDeviceByNetworkAddress(nwkAddress);
      if (!other || other === owner || relationship === RELATION.formerChild) return [];
      if (relationship === RELATION.child || deviceType === END_DEVICE) reportParent(other, owner);
      else if (relationship === RELATION.parent) reportParent(owner, other);
      return [{ from: nameOf(owner), to: nameOf(other), link_quality: lqi }];
    });
  }
}
