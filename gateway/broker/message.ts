import type { IPublishPacket } from 'mqtt-packet';
import { LIMITS } from '../../schemas/limits.js';

export type QoS = 0 | 1 | 2;
export type MessageProperties = NonNullable<IPublishPacket['properties']>;

export interface Message {
  readonly topic: string;
  readonly payload: Buffer | string;
  readonly qos: QoS;
  readonly retain: boolean;
  /** The MQTT 5 properties that are forwarded to subscribers. */
  readonly properties?: MessageProperties;
  /** When its Message Expiry Interval ends, in steady time. */
  readonly expiresAt?: number;
}

/** How a message is sent to one session, going by its subscriptions. */
export interface DeliveryOptions {
  readonly qos: QoS;
  readonly retain: boolean;
  readonly identifiers?: readonly number[];
}

export interface Subscription {
  readonly filter: string;
  readonly qos: QoS;
  readonly noLocal?: boolean;
  readonly retainAsPublished?: boolean;
  readonly identifier?: number;
}

/** Retained messages that match a filter. Each batch is made when it is asked for, so none is ever out of date. */
export type RetainedSource = (filter: readonly string[]) => Iterable<readonly Message[]>;

export interface StoredMessage extends Omit<Message, 'payload' | 'properties'> {
  readonly base64: string;
  readonly properties?: Omit<MessageProperties, 'correlationData'> & { readonly correlationData?: string };
}

const FIELD_BYTES = 65_535;

/** A byte that is not UTF-8 is decoded as U+FFFD, which takes three, so text that came in may be too long to go out. */
export function fitsField(text: string): boolean {
  return text.length * 3 <= FIELD_BYTES || Buffer.byteLength(text) <= FIELD_BYTES;
}

export function isWithinLevelLimit(topic: string): boolean {
  return topic.length < LIMITS.topicLevels || topic.split('/').length <= LIMITS.topicLevels;
}

/** A control character in a topic makes some subscribers drop their whole connection. */
export function isPublishable(topic: string): boolean {
  return isWithinLevelLimit(topic) && fitsField(topic) && !/^$|[#+\p{Cc}]/u.test(topic);
}

export function sizeOf({ topic, payload, properties }: Message): number {
  return topic.length + payload.length + (properties ? JSON.stringify(properties).length : 0);
}

/** A parsed payload is a view of a whole network read. A message that is kept gets a copy, so the read can be freed. */
export function withOwnBuffers(message: Message): Message {
  const { payload, properties } = message;
  const own = typeof payload === 'string' ? message : { ...message, payload: copy(payload) };
  if (!properties?.correlationData) return own;
  return { ...own, properties: { ...properties, correlationData: copy(properties.correlationData) } };
}

const copy = (bytes: Buffer) => Buffer.from(new Uint8Array(bytes).buffer);

export function toStored({ topic, payload, qos, retain, properties, expiresAt }: Message): StoredMessage {
  const base64 = Buffer.from(payload).toString('base64');
  const correlationData = properties?.correlationData?.toString('base64');
  return { topic, base64, qos, retain, expiresAt, properties: properties && { ...properties, correlationData } };
}

export function fromStored({ base64, properties, ...rest }: StoredMessage): Message {
  const { correlationData, ...others } = properties ?? {};
  const restored =
    correlationData === undefined ? others : { ...others, correlationData: Buffer.from(correlationData, 'base64') };
  return { ...rest, payload: Buffer.from(base64, 'base64'), properties: properties && restored };
}

/** Leaves out what belongs to one connection, such as a topic alias or a will's delay. */
export function forwardedProperties(all: MessageProperties | undefined): MessageProperties | undefined {
  if (!all) return undefined;
  const { payloadFormatIndicator, contentType, responseTopic, correlationData, userProperties } = all;
  const given = Object.entries({ payloadFormatIndicator, contentType, responseTopic, correlationData, userProperties });
  const kept = given.filter(([, value]) => value !== undefined);
  return kept.length > 0 ? Object.fromEntries(kept) : undefined;
}
