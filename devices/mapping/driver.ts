// Devices of no known family. The installer says which topic and JSON path gives which property of which node.
import { type Mapping, parseMappings, type RecentMessage } from '../../schemas/mapping.js';
import type { Failure } from '../../schemas/payloads.js';
import type { Properties, Value } from '../../schemas/properties.js';
import type { Binding, Reading } from '../../schemas/report.js';
import { matchesFilter } from '../../schemas/topics.js';
import type { Claim, DeviceMessage, Driver, Host } from '../driver.js';
import type { Contents } from '../text/fields.js';
import { isUnderstood } from '../text/spelling.js';
import { Extractor, type Mapped, ParsedMessage } from './extractor.js';
import { RecentMessages } from './recent-messages.js';

const SETTING: Properties = {
  mappings: {
    type: 'list',
    default: [],
    role: 'installer',
    description: "Turns other devices' topics into readings. Those of the config file apply as well",
  },
};

const bindingOf = (address: string): Binding => ({ family: 'mapping', source: 'mqtt', address });

export class MappingDriver implements Driver {
  readonly family = 'mapping';
  readonly properties = SETTING;
  /** A driver to be asked after all others. It lists the messages that none of them took. */
  readonly lastResort: Driver;
  readonly #unclaimed: RecentMessages;
  /** Mapped messages have a list of their own, so that busy mapped topics cannot push unclaimed ones out. */
  readonly #mapped: RecentMessages;
  #exact = new Map<string, Extractor[]>();
  /** The mappings with a wildcard, by the first level of their filter. */
  #wild = new Map<string, Extractor[]>();

  constructor(
    private readonly host: Host,
    private readonly configured: readonly Mapping[],
  ) {
    [this.#unclaimed, this.#mapped] = [new RecentMessages(host.clock), new RecentMessages(host.clock)];
    const overhear = (message: DeviceMessage) => {
      this.#unclaimed.note(message);
      return false;
    };
    this.lastResort = { family: 'unclaimed', overhear };
    this.changed('mappings', host.gateway.value('mappings') ?? []);
  }

  check(_property: string, value: Value): Failure | undefined {
    const mappings = parseMappings(value);
    return typeof mappings === 'string' ? { code: 'bad_value', reason: mappings } : undefined;
  }

  changed(_property: string, value: Value): void {
    const set = parseMappings(value);
    const all = [...this.configured, ...(typeof set === 'string' ? [] : set)];
    [this.#exact, this.#wild] = [new Map(), new Map()];
    for (const extractor of all.map((mapping) => new Extractor(mapping))) {
      const { topic } = extractor.mapping;
      const [index, key] = /[#+]/.test(topic) ? [this.#wild, extractor.filter[0] ?? ''] : [this.#exact, topic];
      index.set(key, [...(index.get(key) ?? []), extractor]);
    }
  }

  claim(topic: string): Claim | undefined {
    const extractors = this.#extractorsOn(topic);
    const [first] = extractors;
    if (!first) return undefined;
    const node = first.nodeOn(topic);
    const isOneNode = node && extractors.every((extractor) => extractor === first || extractor.nodeOn(topic) === node);
    const device = isOneNode ? bindingOf(node) : undefined;
    return { device, receive: (message) => this.#receive(extractors, message, device) };
  }

  /** Recent messages that give no reading as things stand, newest first. */
  unclaimed(): RecentMessage[] {
    return this.#recent().filter((message) => !this.#givesReading(message));
  }

  /** What these mappings would make of each recent message on their topics. Nothing changes. */
  attempt(mappings: readonly Mapping[]): { message: RecentMessage; outcomes: (Mapped | string)[] }[] {
    const extractors = mappings.map((mapping) => new Extractor(mapping));
    return this.#recent().flatMap((message) => {
      const parsed = new ParsedMessage(message.topic, message.payload);
      const outcomes = extractors.filter(isOn(message.topic)).map((extractor) => extractor.apply(parsed));
      return outcomes.length > 0 ? { message, outcomes } : [];
    });
  }

  /**
   * Many sensors may share a receiver's topic, so each topic keeps its latest mapped message and its latest unmapped
   * one.
   */
  #recent(): RecentMessage[] {
    const latest = new Map<string, RecentMessage>();
    for (const message of [...this.#mapped.list(), ...this.#unclaimed.list()].sort((a, b) =>
      b.at.localeCompare(a.at),
    )) {
      const key = `${this.#givesReading(message)} ${message.topic}`;
      if (!latest.has(key)) latest.set(key, message);
    }
    return [...latest.values()];
  }

  #givesReading({ topic, payload }: RecentMessage): boolean {
    const parsed = new ParsedMessage(topic, payload);
    return this.#extractorsOn(topic).some((extractor) => typeof extractor.apply(parsed) !== 'string');
  }

  #extractorsOn(topic: string): readonly Extractor[] {
    const exact = this.#exact.get(topic) ?? [];
    if (this.#wild.size === 0) return exact;
    const [first = ''] = topic.split('/', 1);
    return [...exact, ...[...(this.#wild.get(first) ?? []), ...(this.#wild.get('+') ?? [])].filter(isOn(topic))];
  }

  #receive(extractors: readonly Extractor[], message: DeviceMessage, claimed: Binding | undefined): void {
    if (message.payload.length === 0) return;
    const parsed = new ParsedMessage(message.topic, message.payload.toString());
    const found = new Map<string, Reading[]>();
    for (const extractor of extractors) {
      const outcome = extractor.apply(parsed);
      if (typeof outcome === 'string') continue;
      const readings = found.get(outcome.node) ?? [];
      // Where two mappings give the same property, as one in the file and one that was set may, it is one reading.
      if (readings.every(({ property }) => property !== outcome.reading.property)) readings.push(outcome.reading);
      found.set(outcome.node, readings);
    }
    (found.size > 0 ? this.#mapped : this.#unclaimed).note(message);

    const isBroken = extractors.every((extractor) => extractor.needsJson) && !parsed.json.isWhole;
    const refuse = (reason: string, device?: Binding) =>
      this.host.refuse({ from: parsed.topic, raw: parsed.raw, reason, device }, message);
    for (const [node, readings] of found) {
      const [device, isSound] = [bindingOf(node), readings.some(isUnderstood)];
      const accepted = this.host.report(
        {
          device,
          admit: isSound && !isBroken ? undefined : 'never',
          ...contentsOf(readings),
        },
        message,
      );
      if (!accepted && !isSound) refuse(`It holds no value that suits ${readings[0]?.property}.`, device);
    }
    if (isBroken) refuse('Its mapping has a path, so it must be a whole JSON object or list.', claimed);
  }
}

const isOn = (topic: string) => (extractor: Extractor) => matchesFilter(extractor.filter, topic);

/**
 * The gateway works out `status` and `rssi` itself, so mapped values for them become the report's presence and link.
 */
function contentsOf(all: readonly Reading[]): Contents {
  const readings: Reading[] = [];
  const contents: { -readonly [K in keyof Contents]: Contents[K] } = { readings };
  for (const reading of all) {
    const { property, value } = reading;
    if (property === 'status' && value !== null) contents.presence = value === 'online' ? 'heard' : 'gone';
    else if (property === 'rssi' && typeof value === 'number') contents.link = { rssi: value };
    else readings.push(reading);
  }
  return contents;
}
