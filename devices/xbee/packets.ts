// What a frame from the local radio says. Zigbee and DigiMesh radios use types 90 to 95, and 802.15.4 ones 80 to 83.

export interface Remote {
  /** 16 hex digits. */
  readonly address: string;
  /** The Zigbee network address, which can change. Absent for an 802.15.4 radio. */
  readonly network?: number;
  readonly rssi?: number;
}

export interface Sample {
  readonly digital: readonly (readonly [pin: number, high: boolean])[];
  readonly analog: readonly (readonly [pin: number, count: number])[];
  readonly supply?: number;
}

export type Packet =
  | { readonly kind: 'data'; readonly from: Remote; readonly data: Buffer }
  | { readonly kind: 'samples'; readonly from: Remote; readonly samples: readonly Sample[] }
  | {
      readonly kind: 'identification';
      readonly from: Remote;
      readonly name: string;
      readonly routes: boolean;
      readonly booted: boolean;
    }
  | { readonly kind: 'broken'; readonly reason: string };

const HEADER_BYTES: ReadonlyMap<number, number> = new Map([
  [0x80, 11],
  [0x82, 11],
  [0x90, 12],
  [0x91, 18],
  [0x92, 12],
  [0x95, 12],
]);
const DIGI_ENDPOINT = 0xe8;
const CLUSTER = { data: 0x11, sample: 0x92, identification: 0x95 };
const SUPPLY_PIN = 7;
const POWER_CYCLE = 3;

const SHORT: Packet = { kind: 'broken', reason: "An XBee frame's length does not fit what it holds." };
const NO_ADDRESS: Packet = {
  kind: 'broken',
  reason: 'A remote XBee sent no 64-bit address. On an 802.15.4 radio, set MY to FFFF.',
};

/** Gives undefined for frames that say nothing of a remote radio, such as transmit statuses. */
export function parsePacket(body: Buffer): Packet | undefined {
  const [type] = body;
  if (type === 0x81 || type === 0x83) return NO_ADDRESS;
  const header = HEADER_BYTES.get(type ?? 0);
  if (header === undefined) return undefined;
  if (body.length < header) return SHORT;
  const [address, data] = [body.toString('hex', 1, 9), body.subarray(header)];
  if (address === 'ffffffffffffffff') return NO_ADDRESS;

  if (type === 0x80 || type === 0x82) {
    const from = { address, rssi: -body.readUInt8(9) };
    return type === 0x80 ? { kind: 'data', from, data } : legacySamples(from, data);
  }
  const from = { address, network: body.readUInt16BE(9) };
  // With AO=1 everything comes as type 91, and its cluster says what it is.
  if (type === 0x91 && body[11] !== DIGI_ENDPOINT && body[12] !== DIGI_ENDPOINT) return undefined;
  const cluster = type === 0x91 ? body.readUInt16BE(13) : type === 0x90 ? CLUSTER.data : type;
  if (cluster === CLUSTER.data) return { kind: 'data', from, data };
  if (cluster === CLUSTER.sample) return zigbeeSample(from, data);
  return cluster === CLUSTER.identification ? identification(data) : undefined;
}

/** Whether a frame is the local radio's own answer or status, and so no message from a remote one. */
export const isStatus = ([type = 0]: Buffer) => type >= 0x88 && type <= 0x8b;

function pinsIn(mask: number): number[] {
  const pins: number[] = [];
  for (let pin = 0; mask >> pin > 0; pin++) if (mask & (1 << pin)) pins.push(pin);
  return pins;
}

/** Each sample is the digital levels, if any pin is digital, and then a count for each analog pin. */
function samplesIn(from: Remote, data: Buffer, count: number, digitalMask: number, analogMask: number): Packet {
  const [digitalPins, analogPins] = [pinsIn(digitalMask), pinsIn(analogMask)];
  const levelBytes = digitalMask ? 2 : 0;
  const size = levelBytes + 2 * analogPins.length;
  if (count === 0 || data.length !== count * size) return SHORT;
  const samples: Sample[] = [];
  for (let at = 0; at < data.length; at += size) {
    const levels = levelBytes && data.readUInt16BE(at);
    const analog = analogPins.map((pin, i) => [pin, data.readUInt16BE(at + levelBytes + 2 * i)] as const);
    const supply = analogPins.at(-1) === SUPPLY_PIN ? analog.pop()?.[1] : undefined;
    samples.push({ digital: digitalPins.map((pin) => [pin, (levels & (1 << pin)) !== 0]), analog, supply });
  }
  return { kind: 'samples', from, samples };
}

function zigbeeSample(from: Remote, data: Buffer): Packet {
  if (data.length < 4) return SHORT;
  return samplesIn(from, data.subarray(4), data.readUInt8(0), data.readUInt16BE(1), data.readUInt8(3));
}

/** One mask holds nine digital pins and, above them, six analog ones. */
function legacySamples(from: Remote, data: Buffer): Packet {
  if (data.length < 3) return SHORT;
  const mask = data.readUInt16BE(1);
  return samplesIn(from, data.subarray(3), data.readUInt8(0), mask & 0x1ff, (mask >> 9) & 0x3f);
}

/**
 * A node identification holds the address of the radio that it describes, which may differ from the one that passed it
 * on.
 */
function identification(data: Buffer): Packet {
  const end = data.indexOf(0, 10);
  if (end < 0 || data.length < end + 5) return SHORT;
  const from = { address: data.toString('hex', 2, 10), network: data.readUInt16BE(0) };
  const name = data.toString('latin1', 10, end).trim();
  return { kind: 'identification', from, name, routes: data[end + 3] !== 2, booted: data[end + 4] === POWER_CYCLE };
}

/**
 * The frame id is 0, which asks for no transmit status: the protocols that are carried have acknowledgements of their
 * own.
 */
export function transmitRequest({ address, network }: Remote, data: Buffer): Buffer {
  const route = network === undefined ? [0] : [network >> 8, network & 0xff, 0, 0];
  return Buffer.from([network === undefined ? 0x00 : 0x10, 0, ...Buffer.from(address, 'hex'), ...route, ...data]);
}
