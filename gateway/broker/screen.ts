// Stands between mqtt-packet's parser and Aedes, where no hook does. It depends on the insides of both.
import type { EventEmitter } from 'node:events';
import type { ISubscription, Packet } from 'mqtt-packet';
import { decodePlain } from './decode.js';
import { fitsField } from './message.js';

export interface Parser extends EventEmitter {
  parse(bytes: Buffer): void;
  readonly error: Error | null;
  /** Its version is known once a CONNECT has been read. */
  readonly settings: { readonly protocolVersion?: number };
  /** The one that is being read. Its length is -1 until that has come. */
  readonly packet: { readonly cmd: string | null; readonly length: number };
  /** The bytes that it holds of that one's body. */
  readonly _list: { readonly length: number };
  _parseProperties(): Record<string, unknown> | false;
  _parseStringPair(): { readonly name: string | null; readonly value: string | null };
  _emitError(error: Error): void;
}

/** One filter of a SUBSCRIBE. Its `topic` is only what Aedes is shown. */
export interface Asked extends ISubscription {
  readonly filter: string;
  readonly subscriptionIdentifier?: number;
}

/** An acknowledgement as Aedes hands it on. */
export interface Ack {
  readonly messageId: number;
  readonly isPubrel?: boolean;
}

/** Aedes crashes on the filter `__proto__`, moves a filter that is a number to the front, and refuses `$share/`. */
const DISGUISE = '\0';
export const unmask = (filter: string) => (filter.startsWith(DISGUISE) ? filter.slice(1) : filter);
export const mask = (filter: string) =>
  filter === '__proto__' || /^(\$share\/|\0|\d+$)/.test(filter) ? DISGUISE + filter : filter;

export function screen(parser: Parser): void {
  parser.prependListener('packet', disguise);
  checkProperties(parser);
  takePlainPublishes(parser);
}

/** The parser gets the end of a packet that it has begun, and all from the first one that is not a plain PUBLISH. */
function takePlainPublishes(parser: Parser): void {
  const parse = parser.parse.bind(parser);
  parser.parse = (bytes) => {
    let at = parser.packet.length > 0 ? parser.packet.length - parser._list.length : 0;
    if (at > 0) parse(bytes.subarray(0, at));
    const { protocolVersion } = parser.settings;
    while (at < bytes.length && !parser.error) {
      const found = protocolVersion && parser.packet.cmd === null && decodePlain(bytes, at, protocolVersion);
      if (!found) return parse(bytes.subarray(at));
      at = found[1];
      parser.emit('packet', found[0]);
    }
  };
}

function disguise(packet: Packet): void {
  if (packet.cmd === 'subscribe') {
    // Aedes would merge a repeated filter with its twin, and leave the SUBACK one answer short.
    const seen = new Set<string>();
    packet.subscriptions = packet.subscriptions.map((asked, i): Asked => {
      const filter = asked.topic;
      const topic = seen.has(filter) ? `${DISGUISE}repeat ${i}` : mask(filter);
      seen.add(filter);
      return { ...asked, topic, filter };
    });
  }
  if (packet.cmd === 'unsubscribe') packet.unsubscriptions = packet.unsubscriptions.map(mask);
  // Aedes would answer a PUBREL before it is stored. It hands a PUBACK on without an answer.
  if (packet.cmd === 'pubrel') Object.assign(packet, { cmd: 'puback', isPubrel: true });
}

/**
 * The parser lets properties through that are cut short or given twice, and whatever uses them later throws. It also
 * groups user properties by name, which loses their order. As a list of single pairs they are written as they came.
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
    if (Object.values(properties).every(isSound) && pairs.every(({ name, value }) => isSound(name) && isSound(value))) {
      if (pairs.length > 0) properties.userProperties = pairs.map(({ name, value }) => ({ [String(name)]: value }));
      return properties;
    }
    parser._emitError(new Error('a property is malformed or given twice'));
    return false;
  };
}

/** The parser gives null or -1 for a value that is cut short, and an array for a repeated one. */
function isSound(value: unknown): boolean {
  if (typeof value === 'string') return fitsField(value) && !value.includes('\0');
  return value !== null && value !== -1 && !Array.isArray(value);
}
