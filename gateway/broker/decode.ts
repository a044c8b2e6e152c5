// The commonest packet is read here, since mqtt-packet takes a sixth of a reading's time over it. Whatever is unusual or
// wrong is left to mqtt-packet. A property test compares the two.
import type { IPublishPacket } from 'mqtt-packet';
import { PUBLISH } from './encode.js';
import type { QoS } from './message.js';

/** `length` is the Remaining Length. */
type PlainPublish = IPublishPacket & { readonly length: number };

const TWO_BYTE_LENGTH = 0x80;

/** Gives the packet at `start` if it is a whole PUBLISH of under 16 KB with no properties. */
export function decodePlain(bytes: Buffer, start: number, version: number): PlainPublish | undefined {
  const [flags = 0, low = 0, high = 0] = [bytes[start], bytes[start + 1], bytes[start + 2]];
  const [qos, isShort] = [(flags >> 1) & 3, low < TWO_BYTE_LENGTH];
  if ((flags & 0xf0) !== PUBLISH || qos > 2 || (!isShort && (high === 0 || high >= 0x80))) return undefined;
  const length = isShort ? low : (low & 0x7f) | (high << 7);
  const end = start + sizeOnWire(length);
  if (length < 2 || end > bytes.length) return undefined;

  const topicStart = end - length + 2;
  const topicEnd = topicStart + bytes.readUInt16BE(topicStart - 2);
  const payloadStart = topicEnd + (qos > 0 ? 2 : 0) + (version === 5 ? 1 : 0);
  if (payloadStart > end || (version === 5 && bytes[payloadStart - 1] !== 0)) return undefined;
  return {
    cmd: 'publish',
    retain: (flags & 1) !== 0,
    qos: qos as QoS,
    dup: (flags & 8) !== 0,
    length,
    topic: bytes.toString('utf8', topicStart, topicEnd),
    messageId: qos > 0 ? bytes.readUInt16BE(topicEnd) : undefined,
    payload: bytes.subarray(payloadStart, end),
  };
}

/** The size of a packet that `decodePlain` has read, with its fixed header. */
export const sizeOnWire = (length: number) => length + (length < TWO_BYTE_LENGTH ? 2 : 3);
