import { generate } from 'mqtt-packet';
import type { Message, MessageProperties, Terms } from './message.js';

export interface Envelope extends Terms {
  readonly messageId?: number;
  readonly dup?: boolean;
}

const PUBLISH = 0x30;
export const PUBACK = 0x40;
export const PUBREC = 0x50;
export const PUBREL = 0x62;
export const PUBCOMP = 0x70;

/** `secondsLeft` is the message's remaining life, if it has one. */
export function encodePublish(message: Message, envelope: Envelope, version: number, secondsLeft?: number): Buffer {
  const { identifiers, qos, retain, messageId, dup = false } = envelope;
  if (version < 5 || (!message.properties && !identifiers && secondsLeft === undefined)) {
    return encodePlain(message, envelope, version);
  }
  const properties: MessageProperties = { ...message.properties };
  if (identifiers) properties.subscriptionIdentifier = [...identifiers];
  if (secondsLeft !== undefined) properties.messageExpiryInterval = secondsLeft;
  const { topic, payload } = message;
  return generate({ cmd: 'publish', topic, payload, qos, retain, messageId, dup, properties }, { protocolVersion: 5 });
}

/** Nearly every packet has no properties, and mqtt-packet takes several times as long over those. */
function encodePlain(
  { topic, payload }: Message,
  { qos, retain, messageId = 0, dup }: Envelope,
  version: number,
): Buffer {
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

/** Only MQTT 5 may be given a reason. */
export function encodeAck(type: number, messageId: number, reason = 0): Buffer {
  const id = [messageId >> 8, messageId & 0xff];
  return Buffer.from(reason ? [type, 4, ...id, reason, 0] : [type, 2, ...id]);
}
