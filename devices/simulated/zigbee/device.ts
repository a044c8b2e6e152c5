import { BindingTable, type Destination } from './bindings.js';
import { type Bytes, bytes, eui, u16 } from './bytes.js';
import { GroupTable } from './groups.js';
import { changeLight, type LightState } from './light.js';
import { OtaClient } from './ota.js';
import { CLUSTER, type Frame, readFrame, STATUS, serverFrame, typed } from './zcl.js';

/** Typed values by attribute id. */
type Attributes = Readonly<Record<number, Buffer>>;

export interface Model {
  readonly manufacturer: string;
  readonly manufacturerCode: number;
  readonly modelId: string;
  readonly repeater?: true;
  /** It reports to the coordinator without being bound to it. */
  readonly unbound?: true;
  /** The clusters that each endpoint serves, besides Basic. The last endpoint is the one that senses. */
  readonly endpoints: Readonly<Record<number, Readonly<Record<number, Attributes>>>>;
  readonly clientClusters?: readonly number[];
  /** How it says that someone is there, or has gone. */
  motion?(device: SimulatedDevice, present: boolean): void;
  /** For a button: the On/Off command that it sends for each kind of press. */
  readonly presses?: Readonly<Record<string, number>>;
  /** Obeys a command of one of its clusters. */
  obey?(device: SimulatedDevice, cluster: number, frame: Frame): void;
}

/** What a device is given when it joins. */
export interface Membership {
  readonly key: string;
  readonly shortAddress: number;
  readonly parent: SimulatedDevice | undefined;
  /** Sends to the coordinator, unless the frame has destinations. */
  transmit(endpoint: number, cluster: number, frame: Buffer, to?: readonly Destination[]): void;
  announce(): void;
}

const ZONE = { state: 0x0000, enrolResponse: 0x00 } as const;
const PROFILE = 0x0104;

/** One Zigbee device, which answers and reports in ZCL frames. */
export class SimulatedDevice {
  membership: Membership | undefined;
  /** While false its radio is off: it can still speak, but hears nothing. */
  listening = true;
  linkQuality = 150;
  /** The status that it answers writes with. */
  writeStatus: number = STATUS.success;
  /** The status that it answers commands with, and whether it carries them out. Real models do not always agree. */
  commandStatus: number = STATUS.success;
  obeys = true;
  /** ZDO requests, by cluster id, that it turns down. */
  readonly refusing = new Set<number>();
  /** Clusters for which it refuses to set up reporting. */
  readonly unreportable = new Set<number>();
  /** While false it misses the frames that are sent to its groups, which nothing acknowledges or repeats. */
  hearsGroups = true;
  readonly groups = new GroupTable();
  readonly bindings = new BindingTable();
  /** The latest frames that it was sent, each with the number of the group that it came through, if any. */
  readonly received: (Frame & { readonly cluster: number; readonly group?: number })[] = [];
  /** Present if the model has the OTA cluster. */
  readonly ota: OtaClient | undefined;
  readonly #attributes = new Map<string, Buffer>();
  readonly #sensingEndpoint: number;
  #sequence = 0;

  constructor(
    readonly model: Model,
    readonly address: string,
  ) {
    const basic = {
      0: typed.u8(3),
      4: typed.text(model.manufacturer),
      5: typed.text(model.modelId),
      7: typed.enum8(model.repeater ? 1 : 3),
      16384: typed.text('1.0.4'),
    };
    for (const [endpoint, clusters] of Object.entries(model.endpoints)) {
      for (const [cluster, attributes] of Object.entries<Attributes>({ [CLUSTER.basic]: basic, ...clusters })) {
        for (const [id, value] of Object.entries(attributes))
          this.#attributes.set(`${endpoint}/${cluster}/${id}`, value);
      }
    }
    const firmware = { manufacturerCode: model.manufacturerCode, imageType: 1, fileVersion: 0x104 };
    if (model.clientClusters?.includes(CLUSTER.ota)) this.ota = new OtaClient(this, firmware);
    this.#sensingEndpoint = Number(Object.keys(model.endpoints).at(-1));
  }

  /** An attribute's value, as an unsigned number. */
  attribute(cluster: number, id: number): number | undefined {
    const value = this.#attributes.get(`${this.#sensingEndpoint}/${cluster}/${id}`);
    return value?.readUIntLE(1, value.length - 1);
  }

  store(cluster: number, id: number, value: Buffer, endpoint = this.#sensingEndpoint): void {
    this.#attributes.set(`${endpoint}/${cluster}/${id}`, value);
  }

  motion(present = true): void {
    this.model.motion?.(this, present);
  }

  press(kind = 'single'): void {
    const command = this.model.presses?.[kind];
    if (command === undefined) throw new Error(`A ${this.model.modelId} has no press "${kind}".`);
    this.command(CLUSTER.onOff, command);
  }

  /** Someone works a plug or a bulb without the gateway. */
  byHand(change: LightState): void {
    changeLight(this, change);
  }

  temperature(celsius: number, endpoint?: number): void {
    this.report(CLUSTER.temperature, 0, typed.i16(Math.round(celsius * 100)), { endpoint });
  }

  report(cluster: number, id: number, value: Buffer, from: { endpoint?: number; manufacturer?: number } = {}): void {
    this.store(cluster, id, value, from.endpoint);
    if (!this.model.unbound && this.bindings.destinationsOf(cluster).length === 0) return;
    const header = { specific: false, manufacturer: from.manufacturer, sequence: this.nextSequence(), command: 0x0a };
    this.send(cluster, serverFrame(header, u16(id), value), from.endpoint);
  }

  /** Sends a command of one of the clusters that it serves. */
  notify(cluster: number, command: number, ...body: readonly Bytes[]): void {
    this.send(cluster, serverFrame({ specific: true, sequence: this.nextSequence(), command }, body));
  }

  /** Sends a command as a cluster's client, as a remote does: to whatever is bound, or else to the coordinator. */
  command(cluster: number, command: number, ...body: readonly Bytes[]): void {
    const bound = this.bindings.destinationsOf(cluster, this.#sensingEndpoint);
    const frame = bytes(0x11, this.nextSequence(), command, body);
    this.membership?.transmit(this.#sensingEndpoint, cluster, frame, bound.length > 0 ? bound : undefined);
  }

  send(cluster: number, frame: Buffer, endpoint = this.#sensingEndpoint): void {
    this.membership?.transmit(endpoint, cluster, frame);
  }

  nextSequence(): number {
    this.#sequence = (this.#sequence + 1) % 256;
    return this.#sequence;
  }

  restart(): void {
    this.membership?.announce();
  }

  /** Forgets the network, the groups and the bindings, as holding the device's button does. */
  factoryReset(): void {
    this.membership = undefined;
    this.groups.clear();
    this.bindings.clear();
    this.store(CLUSTER.zone, ZONE.state, typed.enum8(0));
  }

  /** The body of its answer to a ZDO request about itself. */
  describe(request: number, data: Buffer): Bytes {
    const { repeater, manufacturerCode, endpoints, clientClusters = [] } = this.model;
    const self = u16(this.membership?.shortAddress ?? 0);
    const list = (ids: readonly number[]) => [ids.length, ids.map(u16)];
    if (request === 0x02) return [self, nodeDescriptor(repeater ? 1 : 2, manufacturerCode)];
    if (request === 0x05) return [self, Object.keys(endpoints).length, Object.keys(endpoints).map(Number)];
    if (request === 0x33) return this.bindings.page(data.readUInt8());
    if (request !== 0x04) return [];
    const endpoint = data.readUInt8(2);
    const served = [CLUSTER.basic, ...Object.keys(endpoints[endpoint] ?? {}).map(Number)];
    const descriptor = bytes(endpoint, u16(PROFILE), u16(0x0107), 1, list(served), list(clientClusters));
    return [self, descriptor.length, descriptor];
  }

  get announcement(): Buffer {
    return bytes(u16(this.membership?.shortAddress ?? 0), eui(this.address), this.model.repeater ? 0x8e : 0x80);
  }

  receive(endpoint: number, cluster: number, data: Buffer, group?: number): void {
    const frame = readFrame(data);
    if (this.received.push({ ...frame, cluster, ...(group !== undefined && { group }) }) > 100) this.received.shift();
    const reply = (command: number, body: Bytes) =>
      this.send(cluster, serverFrame({ ...frame, specific: false, command }, body), endpoint);
    const key = (id: number) => `${endpoint}/${cluster}/${id}`;

    if (frame.specific && cluster === CLUSTER.ota) this.ota?.receive(frame);
    else if (frame.specific && cluster === CLUSTER.groups) {
      const response = this.groups.obey(endpoint, frame);
      if (response) this.send(cluster, serverFrame(frame, response), endpoint);
    } else if (frame.specific) {
      if (frame.wantsResponse) reply(0x0b, [frame.command, this.commandStatus]);
      if (cluster === CLUSTER.zone && frame.command === ZONE.enrolResponse)
        this.store(cluster, ZONE.state, typed.enum8(1));
      if (this.obeys) this.model.obey?.(this, cluster, frame);
    } else if (frame.command === 0x00) {
      const ids = Array.from({ length: frame.body.length / 2 }, (_, i) => frame.body.readUInt16LE(2 * i));
      const record = (value?: Buffer) => (value ? [STATUS.success, value] : STATUS.unsupportedAttribute);
      reply(
        0x01,
        ids.map((id) => [u16(id), record(this.#attributes.get(key(id)))]),
      );
    } else if (frame.command === 0x02) {
      // herdsman's converters write these models one attribute at a time.
      const id = frame.body.readUInt16LE();
      const status = this.#attributes.has(key(id)) ? this.writeStatus : STATUS.unsupportedAttribute;
      if (status === STATUS.success) this.#attributes.set(key(id), Buffer.from(frame.body.subarray(2)));
      reply(0x04, status === STATUS.success ? status : [status, u16(id)]);
    } else if (frame.command === 0x06) {
      // A refusal repeats the direction and the attribute.
      reply(0x07, this.unreportable.has(cluster) ? [STATUS.unreportable, frame.body.subarray(0, 3)] : STATUS.success);
    }
  }
}

/** The kind is 0 for a coordinator, 1 for a repeater and 2 for an end device. */
export function nodeDescriptor(kind: number, manufacturerCode: number): Buffer {
  return bytes(kind, 0x40, kind === 2 ? 0x80 : 0x8e, u16(manufacturerCode), 80, u16(160), u16(22 << 9), u16(160), 0);
}
