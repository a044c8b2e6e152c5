// Puts one device's endpoints into groups, and takes them out.
import type { Controller, Models } from 'zigbee-herdsman';
import type { Membership } from '../../../../schemas/groups.js';
import type { Failure } from '../../../../schemas/payloads.js';
import type { DriverLink } from '../driver-link.js';
import { statusIn } from '../radio-errors.js';
import type { Radio } from '../to-zigbee.js';
import {
  groupNumbered,
  isForZone,
  markConfirmed,
  markUnconfirmed,
  mayHold,
  surelyHolds,
  ZONE_NUMBERS,
} from './holders.js';

export type Seat = readonly [group: Models.Group, endpoint: Models.Endpoint];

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
    return this.seats
      .filter(([group, endpoint]) => !isForZone(group) && group.hasMember(endpoint))
      .map(([{ groupID }, { ID }]) => ({ group: groupID, endpoint: ID }))
      .sort((a, b) => a.group - b.group);
  }

  /** Each group that it may be in. */
  get seats(): Seat[] {
    return [...this.controller.getGroupsIterator()].flatMap((group) =>
      this.device.endpoints.flatMap((endpoint): Seat[] => (mayHold(group, endpoint) ? [[group, endpoint]] : [])),
    );
  }

  async set(wanted: readonly Membership[], radio: Radio): Promise<Failure | undefined> {
    const seats: Seat[] = [];
    for (const { group: number, endpoint: id } of wanted) {
      const [group, endpoint] = [groupNumbered(this.controller, number), this.device.getEndpoint(id)];
      if (!endpoint) return { code: 'bad_value', reason: `The device has no endpoint ${id}.` };
      if (isForZone(group)) return { code: 'conflict', reason: `The number ${number} is in use for a zone's lights.` };
      seats.push([group, endpoint]);
    }
    const unwanted = this.seats.filter(
      ([group, endpoint]) => !isForZone(group) && !seats.some((seat) => seat[0] === group && seat[1] === endpoint),
    );
    // Leaving comes first, since it makes room.
    for (const seat of unwanted) await this.leave(seat, radio);
    for (const seat of seats) if (!surelyHolds(...seat)) await this.join(seat, radio);
    return undefined;
  }

  join(seat: Seat, radio: Radio): Promise<void> {
    return this.#change(seat, radio, () => seat[1].addToGroup(seat[0]));
  }

  async leave(seat: Seat, radio: Radio): Promise<void> {
    await this.#change(seat, radio, () => seat[1].removeFromGroup(seat[0]));
    this.#dropIfUnused(seat[0]);
  }

  /** Asks the device which groups it is in. A remote may have put it in one, or the database may be from a backup. */
  async survey(radio: Radio): Promise<void> {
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
      for (const [group] of this.seats.filter((seat) => seat[1] === endpoint)) {
        if (!numbers.includes(group.groupID)) group.removeMember(endpoint);
        markConfirmed(group, endpoint);
      }
    }
  }

  /** The doubt is on disk before the frame goes, since the device may obey although its answer is lost. */
  #change([group, endpoint]: Seat, radio: Radio, request: () => Promise<void>): Promise<void> {
    return radio(async () => {
      const wasSure = surelyHolds(group, endpoint) || !mayHold(group, endpoint);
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
