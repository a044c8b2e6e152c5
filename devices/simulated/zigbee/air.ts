// The simulated mesh: which devices have joined, through which parent, and which can be reached.
import type { Destination } from './bindings.js';
import { type Bytes, bytes, eui, hexOf, u16, u32 } from './bytes.js';
import { nodeDescriptor, type SimulatedDevice } from './device.js';
import type { HeldNetwork } from './flash.js';

/** The stick that the mesh talks to. A new one may take its place. */
export interface Coordinator {
  readonly address: Buffer;
  /** The network that it is running, if any. */
  readonly running: HeldNetwork | undefined;
  readonly endpoints: ReadonlySet<number>;
  indicate(subsystem: number, command: number, ...data: readonly Bytes[]): void;
}

export const AF = 4;
export const ZDO = 5;

const BROADCAST = 0xfff8;
const CONFIRM = { delivered: 0x00, noRoute: 0xcd, asleep: 0xf0 } as const;
const GROUP_MODE = 1;
const NOT_SUPPORTED = 0x84;
const NEIGHBOURS_PER_FRAME = 3;

export class Air {
  coordinator: Coordinator | undefined;
  /** The latest frames that were sent to groups, by the stick or by a remote. */
  readonly groupcasts: { readonly group: number; readonly cluster: number; readonly frame: Buffer }[] = [];
  readonly #members = new Map<number, SimulatedDevice>();
  /** Until when each repeater lets devices join, by its short address. */
  readonly #openUntil = new Map<number, number>();
  #lastAddress = 0x1000;

  isOpen(parent?: SimulatedDevice): boolean {
    return performance.now() < (this.#openUntil.get(parent?.membership?.shortAddress ?? 0) ?? 0);
  }

  /** Says whether the device was let in. Without a parent it joins the stick itself. */
  join(device: SimulatedDevice, parent?: SimulatedDevice): boolean {
    if (!this.isOpen(parent)) return false;
    this.rejoin(device, parent);
    return true;
  }

  /** A device that has the key may come back while joining is closed, with a new address and perhaps a new parent. */
  rejoin(device: SimulatedDevice, parent?: SimulatedDevice): void {
    const shortAddress = ++this.#lastAddress;
    const key = this.coordinator?.running?.key ?? '';
    const toStick = (endpoint: number, cluster: number, frame: Buffer, group = 0) => {
      if (!this.#inRange(device) || !this.coordinator?.endpoints.has(1)) return;
      const from = [u16(group), u16(cluster), u16(shortAddress), endpoint];
      this.coordinator.indicate(AF, 0x81, from, 1, 0, device.linkQuality, 0, u32(0), 0, frame.length, frame);
    };
    const transmit = (endpoint: number, cluster: number, frame: Buffer, destinations?: readonly Destination[]) => {
      if (!destinations) return toStick(endpoint, cluster, frame);
      for (const to of destinations) {
        if ('group' in to) {
          toStick(endpoint, cluster, frame, to.group);
          this.#groupcast(key, to.group, cluster, frame);
          continue;
        }
        const peer = this.#listeners(key).find(({ address }) => address === to.address);
        if (peer) peer.receive(to.endpoint, cluster, frame);
        else if (this.coordinator?.address.equals(eui(to.address))) toStick(endpoint, cluster, frame);
      }
    };
    const announce = () => this.coordinator?.indicate(ZDO, 0xc1, u16(shortAddress), device.announcement);
    device.membership = { key, shortAddress, parent, transmit, announce };
    this.#members.set(shortAddress, device);
    const through = u16(parent?.membership?.shortAddress ?? 0);
    this.coordinator?.indicate(ZDO, 0xca, u16(shortAddress), eui(device.address), through);
    announce();
  }

  leave(device: SimulatedDevice): void {
    this.coordinator?.indicate(ZDO, 0xc9, u16(device.membership?.shortAddress ?? 0), eui(device.address), 0, 0, 0);
    device.factoryReset();
  }

  /** AF's data request. */
  deliver(data: Buffer): void {
    const device = this.#member(data.readUInt16LE());
    const status = !device ? CONFIRM.noRoute : device.listening ? CONFIRM.delivered : CONFIRM.asleep;
    this.coordinator?.indicate(AF, 0x80, status, data.readUInt8(3), data.readUInt8(6));
    if (device?.listening) device.receive(data.readUInt8(2), data.readUInt16LE(4), data.subarray(10));
  }

  /** AF's extended data request, which herdsman uses for groups and broadcasts. */
  broadcast(data: Buffer): void {
    this.coordinator?.indicate(AF, 0x80, CONFIRM.delivered, data.readUInt8(12), data.readUInt8(15));
    if (data[0] !== GROUP_MODE) return;
    const key = this.coordinator?.running?.key ?? '';
    this.#groupcast(key, data.readUInt16LE(1), data.readUInt16LE(13), data.subarray(20));
  }

  /** A ZDO request that goes on the air, or that the stick answers for itself. */
  ask(request: number, data: Buffer): void {
    if (request <= 0x01) return this.#lookUp(request, data);
    const isPermit = request === 0x36;
    const target = data.readUInt16LE(isPermit ? 1 : 0);
    if (isPermit) this.#permit(target, data.readUInt8(3));
    const device = this.#member(target);
    if (target !== 0 && !device?.listening) return;

    const answer = (...body: Bytes[]) => this.coordinator?.indicate(ZDO, request | 0x80, u16(target), body);
    const body = data.subarray(2);
    if (device?.refusing.has(request)) answer(NOT_SUPPORTED, u16(target), 0);
    else if (device && request === 0x21) answer(device.bindings.bind(body));
    else if (device && request === 0x22) answer(device.bindings.unbind(body));
    else if (request === 0x31) answer(0, this.#neighbours(device, body.readUInt8()));
    else answer(0, device ? device.describe(request, body) : this.#describeStick(request, body));
    if (request === 0x34 && device) this.leave(device);
  }

  #groupcast(key: string, group: number, cluster: number, frame: Buffer): void {
    if (this.groupcasts.push({ group, cluster, frame: Buffer.from(frame) }) > 100) this.groupcasts.shift();
    for (const device of this.#listeners(key).filter(({ hearsGroups }) => hearsGroups))
      for (const endpoint of device.groups.endpointsIn(group)) device.receive(endpoint, cluster, frame, group);
  }

  /** The devices of a network hear one another whether or not its stick runs. */
  #listeners(key: string): SimulatedDevice[] {
    return [...new Set(this.#members.values())].filter((device) => device.listening && this.#inRange(device, key));
  }

  #inRange({ membership }: SimulatedDevice, key = this.coordinator?.running?.key): boolean {
    if (!membership || membership.key !== key) return false;
    return !membership.parent || (membership.parent.listening && this.#inRange(membership.parent, key));
  }

  #member(shortAddress: number): SimulatedDevice | undefined {
    const device = this.#members.get(shortAddress);
    return device?.membership?.shortAddress === shortAddress && this.#inRange(device) ? device : undefined;
  }

  #present(): SimulatedDevice[] {
    return [...this.#members.keys()].flatMap((shortAddress) => this.#member(shortAddress) ?? []);
  }

  #permit(target: number, seconds: number): void {
    const repeaters = [...this.#members].filter(([, { model }]) => model.repeater).map(([address]) => address);
    for (const address of target >= BROADCAST ? [0, ...repeaters] : [target]) {
      this.#openUntil.set(address, performance.now() + seconds * 1000);
    }
  }

  #lookUp(request: number, data: Buffer): void {
    const device =
      request === 0x00
        ? this.#present().find(({ address }) => address === hexOf(data.subarray(0, 8)))
        : this.#member(data.readUInt16LE());
    if (!device?.listening || !device.membership) return;
    this.coordinator?.indicate(ZDO, request | 0x80, 0, eui(device.address), u16(device.membership.shortAddress), 0, 0);
  }

  #describeStick(request: number, body: Buffer): Bytes {
    const endpoints = [...(this.coordinator?.endpoints ?? [])];
    if (request === 0x02) return [u16(0), nodeDescriptor(0, 0)];
    if (request === 0x05) return [u16(0), endpoints.length, endpoints];
    return request === 0x04 ? [u16(0), 8, body.readUInt8(2), u16(0x0104), u16(5), 0, 0, 0] : [];
  }

  /** One page of the table of a repeater, or else of the stick. */
  #neighbours(owner: SimulatedDevice | undefined, start: number): Bytes {
    const network = eui(this.coordinator?.running?.extendedPanId ?? '');
    const row = (device: SimulatedDevice | undefined, isChild: boolean, quality: number) => {
      const kind = !device ? 0x04 : device.model.repeater ? 0x05 : 0x02;
      const address = device ? eui(device.address) : (this.coordinator?.address ?? []);
      return bytes(
        network,
        address,
        u16(device?.membership?.shortAddress ?? 0),
        kind | (Number(isChild) << 4),
        2,
        1,
        quality,
      );
    };
    const children = this.#present().filter(({ membership }) => membership?.parent === owner);
    const table = children.map((child) => row(child, true, child.linkQuality)).slice(0, 254);
    if (owner) table.push(row(owner.membership?.parent, false, owner.linkQuality));
    const page = table.slice(start, start + NEIGHBOURS_PER_FRAME);
    return [table.length, start, page.length, page];
  }
}
