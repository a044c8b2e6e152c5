// Puts one device's endpoints into groups, and takes them out.
import type { Controller, Models } from 'zigbee-herdsman';
import type { Membership } from '../../../../schemas/groups.js';
import type { Failure } from '../../../../schemas/payloads.js';
import type { DriverLink } from '../driver-link.js';
import { statusIn } from '../radio-errors.js';
import type { Radio } from '../to-zigbee.js';
import {
  groupNumbered,
  isConfirmedMember,
  isForZone,
  markConfirmed,
  markUnconfirmed,
  mayBeMember,
  ZONE_NUMBERS,
} from './members.js';

export type GroupEndpoint = readonly [group: Models.Group, endpoint: Models.Endpoint];

const LAST_NUMBER = 0xfff7;

export const groupEndpointsOf = ({ endpoints }: Models.Device) =>
  endpoints.filter((endpoint) => endpoint.supportsInputCluster('genGroups'));

export class Memberships {
  constructor(
    private readonly device: Models.Device,
    private readonly controller: Controller,
    private readonly link: DriverLink,
  ) {}

  /** The groups that people have put it in. */
  get list(): Membership[] {
    return this.possible
      .filter(([group, endpoint]) => !isForZone(group) && group.hasMember(endpoint))
      .map(([{ groupID }, { ID }]) => ({ group: groupID, endpoint: ID }))
      .sort((a, b) => a.group - b.group);
  }

  /** Each group that one of its endpoints may be in, confirmed or not. */
  get possible(): GroupEndpoint[] {
    return [...this.controller.getGroupsIterator()].flatMap((group) =>
      this.device.endpoints.flatMap((endpoint): GroupEndpoint[] =>
        mayBeMember(group, endpoint) ? [[group, endpoint]] : [],
      ),
    );
  }

  async set(wanted: readonly Membership[], radio: Radio): Promise<Failure | undefined> {
    const pairs: GroupEndpoint[] = [];
    for (const { group: number, endpoint: id } of wanted) {
      const [group, endpoint] = [groupNumbered(this.controller, number), this.device.getEndpoint(id)];
      if (!endpoint) return { code: 'bad_value', reason: `The device has no endpoint ${id}.` };
      if (isForZone(group)) return { code: 'conflict', reason: `The number ${number} is in use for a zone's lights.` };
      pairs.push([group, endpoint]);
    }
    const unwanted = this.possible.filter(
      ([group, endpoint]) => !isForZone(group) && !pairs.some((pair) => pair[0] === group && pair[1] === endpoint),
    );
    // Leaving comes first, since it makes room.
    for (const pair of unwanted) await this.leave(pair, radio);
    for (const pair of pairs) if (!isConfirmedMember(...pair)) await this.join(pair, radio);
    return undefined;
  }

  join(pair: GroupEndpoint, radio: Radio): Promise<void> {
    return this.#change(pair, radio, () => pair[1].addToGroup(pair[0]));
  }

  async leave(pair: GroupEndpoint, radio: Radio): Promise<void> {
    await this.#change(pair, radio, () => pair[1].removeFromGroup(pair[0]));
    this.#dropIfUnused(pair[0]);
  }

  /** Asks the device which groups it is in. A remote may have put it in one, or the database may be from a backup. */
  async readFromDevice(radio: Radio): Promise<void> {
    for (const endpoint of groupEndpointsOf(this.device)) {
      const answer = await radio(() =>
        endpoint.command('genGroups', 'getMembership', { groupcount: 0, grouplist: [] }),
      );
      const numbers: unknown = answer && 'grouplist' in answer && answer.grouplist;
      if (!Array.isArray(numbers)) continue;
      for (const number of numbers.filter((one) => one >= 1 && one <= LAST_NUMBER)) {
        const isStray =
          !this.controller.getGroupByID(number) && number >= ZONE_NUMBERS.first && number <= ZONE_NUMBERS.last;
        const group = groupNumbered(this.controller, number);
        if (isStray) group.meta.zone = null;
        group.addMember(endpoint);
      }
      for (const [group] of this.possible.filter((pair) => pair[1] === endpoint)) {
        if (!numbers.includes(group.groupID)) group.removeMember(endpoint);
        markConfirmed(group, endpoint);
      }
    }
  }

  /** The membership is stored as unconfirmed before the frame goes, since the device may obey although its answer is lost. */
  #change([group, endpoint]: GroupEndpoint, radio: Radio, request: () => Promise<void>): Promise<void> {
    return radio(async () => {
      const wasSure = isConfirmedMember(group, endpoint) || !mayBeMember(group, endpoint);
      markUnconfirmed(group, endpoint);
      await this.link.sendFiles();
      try {
        await request();
      } catch (error) {
        if (statusIn(error) && wasSure) markConfirmed(group, endpoint);
        throw error;
      }
      markConfirmed(group, endpoint);
    });
  }

  #dropIfUnused(group: Models.Group): void {
    const isBound = ({ endpoints }: Models.Device) =>
      endpoints.some(({ binds }) => binds.some(({ target }) => target === group));
    const isHeld = group.members.length > 0 || group.meta.unconfirmed || group.meta.zone;
    if (!isHeld && ![...this.controller.getDevicesIterator()].some(isBound)) group.removeFromDatabase();
  }
}
