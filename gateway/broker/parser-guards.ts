// Checks and rewrites packets between mqtt-packet's parser and Aedes, which has no hook there.
import type { EventEmitter } from 'node:events';
import type { ISubscription, Packet } from 'mqtt-packet';
import { decodePlain, sizeOnWire } from './decode.js';
import { fitsField } from './message.js';

export interface Parser extends EventEmitter {
  /** The CONNECT, once there has been one. */
  readonly settings: { readonly protocolVersion?: number };
  /** The packet that has been begun, and the bytes that have come of it. */
  readonly packet: { readonly cmd: string | null; readonly length: number; readonly qos: number };
  readonly _list: Pick<Buffer, 'length' | 'readUInt16BE'>;
  /** How much of the packet has been read. */
  readonly _pos: number;
  readonly error: Error | null;
  parse(bytes: Buffer): unknown;
  _parsePublish(): void;
  _parseProperties(): Record<string, unknown> | false;
  _parseStringPair(): { readonly name: string | null; readonly value: string | null };
  _emitError(error: Error): void;
}

/** One entry of a SUBSCRIBE. `filter` is what the client sent, and `topic` the masked form that Aedes sees. */
export interface RequestedSubscription extends ISubscription {
  readonly filter: string;
  readonly subscriptionIdentifier?: number;
}

/** An acknowledgement as Aedes hands it on. */
export interface Ack {
  readonly messageId: number;
  readonly isPubrel?: boolean;
}

/** A prefix for the filters that Aedes mishandles: it crashes on `__proto__`, reorders numbers and refuses `$share/`. */
const MASK = '\0';
export const unmask = (filter: string) => (filter.startsWith(MASK) ? filter.slice(1) : filter);
export const mask = (filter: string) =>
  filter === '__proto__' || /^(\$share\/|\0|\d+$)/.test(filter) ? MASK + filter : filter;

export function guardParser(parser: Parser): void {
  parser.prependListener('packet', rewriteForAedes);
  checkProperties(parser);
  checkPublishLength(parser);
  takePlainPublishes(parser);
}

/** The parser would take a PUBLISH's missing packet id or properties from the bytes of the next packet. */
function checkPublishLength(parser: Parser): void {
  const parsePublish = parser._parsePublish.bind(parser);
  parser._parsePublish = () => {
    const { length, qos } = parser.packet;
    const topicBytes = length < 2 ? 0 : parser._list.readUInt16BE(0);
    const hasRoom = length >= 2 + topicBytes + (qos > 0 ? 2 : 0) + (parser.settings.protocolVersion === 5 ? 1 : 0);
    if (hasRoom) parsePublish();
    if (!parser.error && (!hasRoom || parser._pos > length)) parser._emitError(new Error('a PUBLISH is cut short'));
  };
}

/** The parser gets the end of a packet that it has begun, and all from the first that is not a plain PUBLISH. */
function takePlainPublishes(parser: Parser): void {
  const parse = parser.parse.bind(parser);
  parser.parse = (bytes) => {
    if (parser.error) return parse(bytes);
    let at = parser.packet.length > 0 ? parser.packet.length - parser._list.length : 0;
    if (at > 0) parse(bytes.subarray(0, at));
    const { protocolVersion } = parser.settings;
    while (at < bytes.length && !parser.error) {
      const packet = protocolVersion && parser.packet.cmd === null && decodePlain(bytes, at, protocolVersion);
      if (!packet) return parse(bytes.subarray(at));
      at += sizeOnWire(packet.length);
      parser.emit('packet', packet);
    }
    return undefined;
  };
}

function rewriteForAedes(packet: Packet): void {
  if (packet.cmd === 'subscribe') {
    // Aedes would merge a repeated filter with its twin, and leave the SUBACK one answer short.
    const seen = new Set<string>();
    packet.subscriptions = packet.subscriptions.map((requested, i): RequestedSubscription => {
      const filter = requested.topic;
      const topic = seen.has(filter) ? `${MASK}repeat ${i}` : mask(filter);
      seen.add(filter);
      return { ...requested, topic, filter };
    });
  }
  if (packet.cmd === 'unsubscribe') packet.unsubscriptions = packet.unsubscriptions.map(mask);
  // Aedes would answer a PUBREL before its effect is stored, so it is passed off as a PUBACK, which gets no answer.
  if (packet.cmd === 'pubrel') Object.assign(packet, { cmd: 'puback', isPubrel: true });
}

/**
 * The parser lets properties through that are cut short or given twice, and whatever uses them later throws. It also
 * groups user properties by name, which loses their order. So they are kept as a list of single pairs.
 */
function checkProperties(parser: Parser): void {
  const { _parseProperties: parseAll, _parseStringPair: parsePair } = parser;
  let pairs: ReturnType<typeof parsePair>[] = [];
  parser._parseStringPair = () => {
    const pair = parsePair.call(parser);
    pairs.push(pair);
    return pair;
  };
  parser._parseProperties = () => {
    pairs = [];
    const properties = parseAll.call(parser);
    if (!properties) return false;
    if (
      Object.values(properties).every(isWellFormed) &&
      pairs.every(({ name, value }) => isWellFormed(name) && isWellFormed(value))
    ) {
      if (pairs.length > 0) properties.userProperties = pairs.map(({ name, value }) => ({ [String(name)]: value }));
      return properties;
    }
    parser._emitError(new Error('a property is malformed or given twice'));
    return false;
  };
}

/** The parser gives null or -1 for a value that is cut short, and an array for a repeated one. */
function isWellFormed(value: unknown): boolean {
  if (typeof value === 'string') return fitsField(value) && !value.includes('\0');
  return value !== null && value !== -1 && !Array.isArray(value);
}
