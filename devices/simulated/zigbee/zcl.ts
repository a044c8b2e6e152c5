// As much of the Zigbee Cluster Library as the simulated devices use.
import { type Bytes, bytes, u16, u32 } from './bytes.js';

export const CLUSTER = {
  basic: 0x0000,
  power: 0x0001,
  identify: 0x0003,
  groups: 0x0004,
  onOff: 0x0006,
  level: 0x0008,
  ota: 0x0019,
  pollControl: 0x0020,
  color: 0x0300,
  illuminance: 0x0400,
  temperature: 0x0402,
  humidity: 0x0405,
  occupancy: 0x0406,
  zone: 0x0500,
  warning: 0x0502,
  infrared: 0xed00,
  tuya: 0xef00,
  lumi: 0xfcc0,
} as const;

export const STATUS = {
  success: 0x00,
  unsupportedAttribute: 0x86,
  invalidValue: 0x87,
  noSpace: 0x89,
  duplicate: 0x8a,
  notFound: 0x8b,
  unreportable: 0x8c,
} as const;

/** A typed value is its type's id, and then its bytes. */
export const typed = {
  bool: (value: boolean) => bytes(0x10, Number(value)),
  map8: (value: number) => bytes(0x18, value),
  map16: (value: number) => bytes(0x19, u16(value)),
  u8: (value: number) => bytes(0x20, value),
  u16: (value: number) => bytes(0x21, u16(value)),
  u32: (value: number) => bytes(0x23, u32(value)),
  i16: (value: number) => bytes(0x29, u16(value)),
  enum8: (value: number) => bytes(0x30, value),
  enum16: (value: number) => bytes(0x31, u16(value)),
  text: (value: string | Buffer) => bytes(0x42, Buffer.byteLength(value), Buffer.from(value)),
  address: (value: Buffer) => bytes(0xf0, value),
};

export interface Frame {
  /** A command of its cluster, rather than one that all clusters have. */
  readonly specific: boolean;
  readonly wantsResponse: boolean;
  readonly manufacturer?: number;
  readonly sequence: number;
  readonly command: number;
  readonly body: Buffer;
}

export function readFrame(data: Buffer): Frame {
  const control = data.readUInt8(0);
  const start = control & 0x04 ? 3 : 1;
  return {
    specific: (control & 0x01) !== 0,
    wantsResponse: (control & 0x10) === 0,
    manufacturer: control & 0x04 ? data.readUInt16LE(1) : undefined,
    sequence: data.readUInt8(start),
    command: data.readUInt8(start + 1),
    body: data.subarray(start + 2),
  };
}

/** A frame from a cluster's server, which asks for no default response. */
export function serverFrame(
  { specific, manufacturer, sequence, command }: Pick<Frame, 'specific' | 'manufacturer' | 'sequence' | 'command'>,
  ...body: readonly Bytes[]
): Buffer {
  const control = 0x18 | Number(specific);
  return bytes(manufacturer === undefined ? control : [control | 0x04, u16(manufacturer)], sequence, command, body);
}
