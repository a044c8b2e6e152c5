// The commonest packets are written out here, since mqtt-packet is slower at them. A property test compares the bytes.
import { generate } from 'mqtt-packet';
import type { DeliveryOptions, Message, MessageProperties } from './message.js';

export interface PublishHeader extends DeliveryOptions {
  readonly messageId?: number;
  readonly dup?: boolean;
}

export const PUBLISH = 0x30;
export const PUBACK = 0x40;
export const PUBREC = 0x50;
export const PUBREL = 0x62;
export const PUBCOMP = 0x70;

export const REASON = {
  success: 0,
  notAuthorized: 0x87,
  topicInvalid: 0x90,
  receiveMaximumExceeded: 0x93,
  quotaExceeded: 0x97,
};

/** Encodes PUBLISH packets. Subscribers whose packets would be identical share one buffer. */
export class Encoder {
  #last: { message: Message; version: number; retain: boolean; packet: Buffer } | undefined;

  /** `secondsLeft` is the message's remaining life, if it has one. */
  publish(message: Message, header: PublishHeader, version: number, secondsLeft?: number): Buffer {
    const { qos, retain, identifiers } = header;
    if (qos > 0 || identifiers || secondsLeft !== undefined)
      return encodePublish(message, header, version, secondsLeft);
    const last = this.#last;
    if (last?.message === message && last.version === version && last.retain === retain) return last.packet;
    this.#last = { message, version, retain, packet: encodePublish(message, header, version) };
    return this.#last.packet;
  }
}

function encodePublish(message: Message, header: PublishHeader, version: number, secondsLeft?: number): Buffer {
  const { identifiers, qos, retain, messageId, dup = false } = header;
  const hasProperties = message.properties || identifiers || secondsLeft !== undefined;
  if (version < 5 || !hasProperties) return encodePlain(message, header, version);
  const properties: MessageProperties = { ...message.properties };
  if (identifiers) properties.subscriptionIdentifier = [...identifiers];
  if (secondsLeft !== undefined) properties.messageExpiryInterval = secondsLeft;
  const { topic, payload } = message;
  return generate({ cmd: 'publish', topic, payload, qos, retain, messageId, dup, properties }, { protocolVersion: 5 });
}

/** Nearly every packet has no properties, and mqtt-packet takes several times as long to encode those. */
function encodePlain({ topic, payload }: Message, header: PublishHeader, version: number): Buffer {
  const { qos, retain, messageId = 0, dup } = header;
  const topicBytes = Buffer.byteLength(topic);
  const length = 2 + topicBytes + (qos > 0 ? 2 : 0) + (version === 5 ? 1 : 0) + Buffer.byteLength(payload);
  const packet = Buffer.allocUnsafe(length + (length < 2 ** 7 ? 2 : length < 2 ** 14 ? 3 : length < 2 ** 21 ? 4 : 5));
  packet[0] = PUBLISH | (dup ? 8 : 0) | (qos << 1) | (retain ? 1 : 0);
  let at = 1;
  for (let rest = length; rest > 0; rest >>= 7) packet[at++] = (rest & 0x7f) | (rest > 0x7f ? 0x80 : 0);
  at = packet.writeUInt16BE(topicBytes, at);
  at += packet.write(topic, at);
  if (qos > 0) at = packet.writeUInt16BE(messageId, at);
  if (version === 5) packet[at++] = 0;
  if (typeof payload === 'string') packet.write(payload, at);
  else packet.set(payload, at);
  return packet;
}

export interface Ack {
  readonly type: number;
  readonly id: number;
  /** The reason code, which only MQTT 5 has. */
  readonly reason?: number;
}

export function encodeAcks(acks: readonly Ack[]): Buffer {
  const bytes: number[] = [];
  for (const { type, id, reason } of acks) {
    bytes.push(type, reason ? 4 : 2, id >> 8, id & 0xff);
    if (reason) bytes.push(reason, 0);
  }
  return Buffer.from(bytes);
}
