// The devices behind a Tasmota Zigbee bridge, each of which is a node of its own.
import { CONTROLS } from '../../schemas/properties.js';
import type { Binding, Command } from '../../schemas/report.js';
import type { DeviceMessage, Host, Memory } from '../driver.js';
import { splitSuffix } from '../lights.js';
import { type Loose, type LooseObject, objectOf, shortText } from '../text/loose-json.js';
import { type Attributes, attributesIn, describedIn, readAttributes, SHORT_ADDRESS } from './zigbee-message.js';

/** What is stored of a node's device. */
interface Bridged {
  /** The address that it has now. Its node's is the one that it was first heard under. */
  readonly short: string;
  /** The endpoints that have a `Power`, in order of first sight. */
  readonly relays: readonly number[];
}

/** The `source` of a bridged node is this, and the prefix of its bridge's topics. */
const SOURCE = 'zigbee:';
/** A sensor on a battery may rightly be silent for a day. */
const EXPECTED_INTERVAL = 25 * 3600;

export const bridgePrefixOf = ({ source }: Binding) =>
  source.startsWith(SOURCE) ? source.slice(SOURCE.length) : undefined;

export class ZigbeeBridges {
  readonly #devices: Memory;
  /** From a bridge's prefix and an IEEE or short address to the address of that device's node. */
  readonly #addresses: Memory;

  constructor(private readonly host: Host) {
    this.#devices = host.memory('tasmota-zigbee');
    this.#addresses = host.memory('tasmota-zigbee-addresses');
  }

  /** Says whether the message is about a bridged device. */
  read(prefix: string, body: LooseObject, message: DeviceMessage): boolean {
    const state = objectOf(body.get('ZbState'));
    if (state) this.#noteAddresses(prefix, state.get('ShortAddr'), state.get('IEEEAddr'));
    const all = attributesIn(body);
    for (const attributes of all) this.#take(withoutDeviceLevel(prefix, attributes), attributes, message);
    return all.length > 0;
  }

  /** The payload of `ZbSend`. */
  command(device: Binding, { property, value }: Command): string | undefined {
    const { short, relays = [] } = this.#devices.get<Bridged>(keyOf(device)) ?? {};
    const Endpoint = relays[(Number(splitSuffix(property)[1].slice(1)) || 1) - 1];
    return Endpoint === undefined
      ? undefined
      : JSON.stringify({ Device: short, Endpoint, Send: { Power: Number(value) } });
  }

  forget(device: Binding): void {
    this.#devices.delete(keyOf(device));
  }

  #take(prefix: string, attributes: Attributes, message: DeviceMessage): void {
    const { short, fields, path } = attributes;
    this.#noteAddresses(prefix, short, fields.get('IEEEAddr'));
    const address = this.#addresses.get<string>(`${prefix} ${short}`) ?? short;
    const device = { family: 'tasmota', source: SOURCE + prefix, address };
    const described = { ...describedIn(attributes), expectedInterval: EXPECTED_INTERVAL };
    // ZbInfo holds the values that the bridge last heard, which may be days old.
    if (path[0] === 'ZbInfo')
      return void this.host.report({ device, admit: 'never', description: described, presence: 'unknown' }, message);

    const before = this.#devices.get<Bridged>(keyOf(device));
    const relays = [...(before?.relays ?? [])];
    const relay = (endpoint: number) => {
      if (!relays.includes(endpoint)) relays.push(endpoint);
      return relayName(relays.indexOf(endpoint));
    };
    const { report, unread } = readAttributes(attributes, relay, message.retain);
    const properties = Object.fromEntries(relays.map((_, i) => [relayName(i), CONTROLS.on]));
    const isTaken = this.host.report({ device, description: { ...described, properties }, ...report }, message);
    if (isTaken && (before?.short !== short || before.relays.length !== relays.length))
      this.#devices.set(keyOf(device), { short, relays });
    if (unread.length > 0)
      this.host.unread({ from: message.topic, raw: message.payload.toString(), fields: unread }, message);
  }

  /** A device may get another short address when it joins again, and its old one may go to another device. */
  #noteAddresses(prefix: string, shortGiven: Loose | undefined, ieeeGiven: Loose | undefined): void {
    const [short = '', ieee] = [shortText(shortGiven), shortText(ieeeGiven)];
    if (!ieee || !SHORT_ADDRESS.test(short)) return;
    const [byShort, byIeee, ofShort] = [`${prefix} ${short}`, `${prefix} ${ieee}`, `${prefix} ${short} ieee`];
    if (this.#addresses.get(ofShort) === ieee) return;
    const address = this.#addresses.get<string>(byIeee) ?? (this.#addresses.get(ofShort) ? ieee : short);
    this.#addresses.set(byIeee, address);
    this.#addresses.set(byShort, address);
    this.#addresses.set(ofShort, ieee);
  }
}

const keyOf = ({ source, address }: Binding) => `${source} ${address}`;
const relayName = (index: number) => (index === 0 ? 'on' : `on_${index + 1}`);

/** SetOption89 puts the device's address or name, and SetOption120 its endpoint, after the bridge's Topic. */
function withoutDeviceLevel(prefix: string, { short, fields }: Attributes): string {
  const own = [short.slice(2), shortText(fields.get('Name'))];
  const levels = prefix.split('/');
  const at = levels.findLastIndex((level) => own.includes(level) || own.includes(level.replace(/_\d+$/, '')));
  return at < 0 ? prefix : levels.toSpliced(at, 1).join('/');
}
