// The work on groups that nobody waits for: asking devices what they are in, and keeping the zones' groups right.
import type { Controller } from 'zigbee-herdsman';
import type { SiteSettings } from '../../rpc.js';
import { Debounced } from '../debounced.js';
import { isAlwaysAwake } from '../device-traits.js';
import type { DriverLink } from '../driver-link.js';
import type { PairedDevice } from '../paired-device.js';
import { isUnanswered } from '../radio-errors.js';
import type { Radio } from '../to-zigbee.js';
import type { TransmitGate } from '../transmit-gate.js';
import { possibleMembersOf } from './members.js';
import { ZoneGroups } from './zone-groups.js';

const DEVICES_AT_ONCE = 4;
/** A device that speaks and yet ignores what it is asked is left alone for this long. */
const PAUSE = 300_000;

export class GroupSync {
  readonly #zoneGroups: ZoneGroups;
  readonly #radio: Radio;
  readonly #round = new Debounced(() => this.#run());
  readonly #hasBeenRead = new WeakSet<PairedDevice>();
  /** The devices that did not answer, each with the time from which a word from it starts another try. */
  #silent = new WeakMap<PairedDevice, number>();
  readonly #hasFailed = new WeakSet<PairedDevice>();
  #resumed: Promise<unknown> | undefined;

  constructor(
    private readonly controller: Controller,
    private readonly devices: ReadonlyMap<string, PairedDevice>,
    private readonly link: DriverLink,
    gate: TransmitGate,
  ) {
    this.#radio = (request) => gate.run({ recovery: false }, request);
    this.#zoneGroups = new ZoneGroups(controller, devices, this.#radio);
  }

  /** Until each device has its definition, its zone would seem to have lost a light. */
  start(zones: SiteSettings['zones'], resumed: Promise<unknown>): void {
    this.#resumed = resumed;
    this.setZones(zones);
  }

  setZones(zones: SiteSettings['zones']): void {
    this.#zoneGroups.zones = zones;
    this.#silent = new WeakMap();
    this.request();
  }

  request(): void {
    this.#round.request();
  }

  heard(paired: PairedDevice): void {
    if (performance.now() >= (this.#silent.get(paired) ?? Infinity)) this.#retry(paired);
  }

  /** The device has got power, or has been set up, perhaps after a reset that emptied its tables. */
  returned(paired: PairedDevice): void {
    this.#hasBeenRead.delete(paired);
    this.#hasFailed.delete(paired);
    this.#retry(paired);
  }

  #retry(paired: PairedDevice): void {
    this.#silent.delete(paired);
    this.request();
  }

  async #run(): Promise<void> {
    if (!this.#resumed) return;
    await this.#resumed;
    const plan = this.#zoneGroups.plan();
    const isInUse =
      plan.length > 0 || [...this.controller.getGroupsIterator()].some((one) => possibleMembersOf(one).length > 0);
    const waiting = [...this.devices.values()].values();
    const syncDevice = async (paired: PairedDevice) => {
      if (!this.#hasBeenRead.has(paired)) {
        // A device that does not say what it is in may still join.
        await paired.grouping.memberships.readFromDevice(this.#radio).catch(this.link.debug);
        this.#hasBeenRead.add(paired);
      }
      await this.#zoneGroups.apply(plan, paired);
    };
    const work = async () => {
      for (const paired of waiting) {
        const isDue = isInUse && isAlwaysAwake(paired.device) && paired.setup.isIdle && !this.#silent.has(paired);
        if (isDue) await paired.grouping.inTurn(() => syncDevice(paired)).catch((error) => this.#failed(paired, error));
        paired.grouping.report();
      }
    };
    await Promise.all(Array.from({ length: DEVICES_AT_ONCE }, work));
    if (isInUse) await this.link.sendFiles();
    if (plan.some(([group]) => group.meta.zone === null)) this.request();
  }

  #failed(paired: PairedDevice, error: unknown): void {
    this.link.debug(error);
    this.#silent.set(paired, isUnanswered(error) && !this.#hasFailed.has(paired) ? 0 : performance.now() + PAUSE);
    this.#hasFailed.add(paired);
  }
}
