import type { IPublishPacket } from 'mqtt-packet';
import { PUBLISH } from './encode.js';
import type { QoS } from './message.js';

type PlainPublish = IPublishPacket & { readonly length: number };

/**
 * Reads the PUBLISH at `start`, if it is whole, sound, short and has no properties. Nearly every packet is, and
 * mqtt-packet makes a quarter of a reading's garbage over those. It is left to judge all others.
 */
export function decodePlain(bytes: Buffer, start: number, version: number): [PlainPublish, end: number] | undefined {
  const [flags = 0, low = 0, high = 0] = [bytes[start], bytes[start + 1], bytes[start + 2]];
  const qos = (flags >> 1) & 3;
  const isShort = low < 0x80;
  if ((flags & 0xf0) !== PUBLISH || qos > 2 || (!isShort && high >= 0x80)) return undefined;
  const length = isShort ? low : (low & 0x7f) | (high << 7);
  const body = start + (isShort ? 2 : 3);
  const end = body + length;
  if (length < 2 || end > bytes.length) return undefined;

  const topicEnd = body + 2 + bytes.readUInt16BE(body);
  const payload = topicEnd + (qos > 0 ? 2 : 0) + (version === 5 ? 1 : 0);
  if (payload > end || (version === 5 && bytes[payload - 1] !== 0)) return undefined;
  const packet: PlainPublish = {
    cmd: 'publish',
    retain: (flags & 1) !== 0,
    qos: qos as QoS,
    dup: (flags & 8) !== 0,
    length,
    topic: bytes.toString('utf8', body + 2, topicEnd),
    messageId: qos > 0 ? bytes.readUInt16BE(topicEnd) : undefined,
    payload: bytes.subarray(payload, end),
  };
  return [packet, end];
}
