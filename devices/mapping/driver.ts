// Devices of no known family. The installer says which topic and JSON path gives which property of which node.
import { formatPath, type Path } from '../../schemas/json-path.js';
import { type Mapping, parseMappings, type RecentMessage } from '../../schemas/mapping.js';
import type { Failure } from '../../schemas/payloads.js';
import type { Properties, Value } from '../../schemas/properties.js';
import type { Binding, Reading } from '../../schemas/report.js';
import { matchesFilter, toId } from '../../schemas/topics.js';
import type { Claim, DeviceMessage, Driver, Host } from '../driver.js';
import { type Contents, parseAction } from '../text/fields.js';
import { stringifyLoose } from '../text/loose-json.js';
import { isUnderstood } from '../text/spelling.js';
import { Extractor, ParsedMessage } from './extractor.js';
import { Families } from './families.js';
import { RecentMessages } from './recent-messages.js';
import { unusedIn, without } from './remainder.js';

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
  readonly #families: Families;
  #exact = new Map<string, Extractor[]>();
  /** The mappings with a wildcard, by the first level of their filter. */
  #wild = new Map<string, Extractor[]>();

  /** `families` read what the mappings leave of a message, and `unread` is what they have left in turn. */
  constructor(
    private readonly host: Host,
    private readonly configured: readonly Mapping[],
    families: readonly Driver[],
    private readonly unread: RecentMessages,
  ) {
    [this.#unclaimed, this.#mapped] = [new RecentMessages(host.clock), new RecentMessages(host.clock)];
    this.#families = new Families(families);
    const overhear = ({ topic, payload, account }: DeviceMessage) => {
      this.#unclaimed.note({ from: topic, raw: payload }, account);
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
    const receive = (message: DeviceMessage) => this.#receive(extractors, message, device);
    const family = this.#families.claim(topic);
    return { device: family?.device ?? device, clearable: family?.clearable, receive };
  }

  /** Recent messages that are not read as things stand, or only in part. Newest first. */
  unclaimed(): RecentMessage[] {
    const messages = newestFirst([...this.#unclaimed.list(), ...this.unread.list()]).flatMap((message) => {
      const parsed = new ParsedMessage(message.topic, message.payload);
      const matching = this.#extractorsOn(message.topic).filter((each) => typeof each.apply(parsed) !== 'string');
      // A retained action is not read, whatever maps it.
      if (matching.length === 0 || message.unread?.includes('action')) return message;
      const { value } = parsed.json;
      if (!value || matching.some(({ needsJson }) => !needsJson)) return [];
      const used = matching.flatMap(({ uses }) => uses);
      const taken = used.map(formatPath);
      const unread = message.unread?.filter((field) => !taken.includes(field)) ?? unusedIn(value, used);
      return unread.length > 0 ? { ...message, unread } : [];
    });
    return firstOfEach(messages, ({ topic, unread }) => `${unread !== undefined} ${topic}`);
  }

  /** What these mappings would make of each recent message on their topics. Nothing changes. */
  attempt(mappings: readonly Mapping[]) {
    const extractors = mappings.map((mapping) => new Extractor(mapping));
    return this.#recent().flatMap((message) => {
      const parsed = new ParsedMessage(message.topic, message.payload);
      const outcomes = extractors.filter(isOn(message.topic)).map((extractor) => {
        const outcome = extractor.apply(parsed);
        return typeof outcome === 'string'
          ? outcome
          : { ...outcome, device: this.#deviceFor(outcome.node, message.topic) };
      });
      return outcomes.length > 0 ? { message, outcomes } : [];
    });
  }

  /**
   * Many sensors may share a receiver's topic, so each topic keeps its latest mapped message and its latest unmapped
   * one.
   */
  #recent(): RecentMessage[] {
    const all = newestFirst([...this.#mapped.list(), ...this.#unclaimed.list(), ...this.unread.list()]);
    return firstOfEach(all, (message) => `${this.#givesReading(message)} ${message.topic}`);
  }

  #givesReading({ topic, payload }: RecentMessage): boolean {
    const parsed = new ParsedMessage(topic, payload);
    return this.#extractorsOn(topic).some((extractor) => typeof extractor.apply(parsed) !== 'string');
  }

  #extractorsOn(topic: string): readonly Extractor[] {
    const exact = this.#exact.get(topic) ?? [];
    if (this.#wild.size === 0) return exact;
    const [first = ''] = topic.split('/', 1);
    // The topics under `mote/` are motegate's own, so a mapping has to name them.
    const anywhere = first === 'mote' ? [] : (this.#wild.get('+') ?? []);
    return [...exact, ...[...(this.#wild.get(first) ?? []), ...anywhere].filter(isOn(topic))];
  }

  /** Hands the values that no mapping took to the message's family, or else lists them. Says whether it has a family. */
  #passOnRest(message: DeviceMessage, parsed: ParsedMessage, matching: readonly Extractor[]): boolean {
    if (matching.some(({ needsJson }) => !needsJson)) return false;
    const { value, isWhole } = parsed.json;
    const taken = matching.map(({ path }) => path);
    // A message that is cut short goes on as it is, so that its family sees the cut.
    const isReduced = value && isWhole && taken.length > 0;
    if (
      this.#families.read(
        isReduced ? { ...message, payload: Buffer.from(stringifyLoose(without(value, taken))) } : message,
      )
    )
      return true;
    const { topic: from, raw } = parsed;
    // `flatMap` is slow, and this runs for each message.
    const used = ([] as Path[]).concat(...matching.map(({ uses }) => uses));
    const fields = value && matching.length > 0 ? unusedIn(value, used) : [];
    if (matching.length === 0) this.#unclaimed.note({ from, raw }, message.account);
    else if (fields.length > 0) this.host.unread({ from, raw, fields }, message);
    return false;
  }

  /** A mapping that names the node of the topic's own device adds to that node, unless it has made one already. */
  #deviceFor(node: string, topic: string): Binding {
    const mapped = bindingOf(node);
    const device = this.host.node(mapped) ? undefined : this.#families.claim(topic)?.device;
    return device && (this.host.node(device)?.id ?? toId(device.address)) === toId(node) ? device : mapped;
  }

  #receive(extractors: readonly Extractor[], message: DeviceMessage, claimed: Binding | undefined): void {
    if (message.payload.length === 0) return void this.#families.read(message);
    const parsed = new ParsedMessage(message.topic, message.payload.toString());
    const found = new Map<string, Reading[]>();
    const matching: Extractor[] = [];
    for (const extractor of extractors) {
      const outcome = extractor.apply(parsed);
      if (typeof outcome === 'string') continue;
      matching.push(extractor);
      const readings = found.get(outcome.node) ?? [];
      // Where two mappings give the same property, as one in the file and one that was set may, it is one reading.
      if (readings.every(({ property }) => property !== outcome.reading.property)) readings.push(outcome.reading);
      found.set(outcome.node, readings);
    }
    if (found.size > 0) this.#mapped.note({ from: parsed.topic, raw: parsed.raw }, message.account);
    const hasFamily = this.#passOnRest(message, parsed, matching);

    const isBroken = extractors.every((extractor) => extractor.needsJson) && !parsed.json.isWhole;
    const refuse = (reason: string, device?: Binding) =>
      this.host.refuse({ from: parsed.topic, raw: parsed.raw, reason, device }, message);
    for (const [node, readings] of found) {
      const [device, isSound] = [this.#deviceFor(node, parsed.topic), readings.some(isUnderstood)];
      const accepted = this.host.report(
        {
          device,
          admit: isSound && !isBroken ? undefined : 'never',
          ...contentsOf(readings, message.retain),
        },
        message,
      );
      if (!accepted && !isSound) refuse(`It holds no value that suits ${readings[0]?.property}.`, device);
      if (message.retain && readings.some(({ property }) => property === 'action'))
        this.host.unread({ from: parsed.topic, raw: parsed.raw, fields: ['action'] }, message);
    }
    if (isBroken && !hasFamily) refuse('Its mapping has a path, so it must be a whole JSON object or list.', claimed);
  }
}

const newestFirst = (messages: RecentMessage[]) => messages.sort((a, b) => b.at.localeCompare(a.at));

function firstOfEach(messages: readonly RecentMessage[], keyOf: (message: RecentMessage) => string): RecentMessage[] {
  const first = new Map<string, RecentMessage>();
  for (const message of messages) {
    const key = keyOf(message);
    if (!first.has(key)) first.set(key, message);
  }
  return [...first.values()];
}

const isOn = (topic: string) => (extractor: Extractor) => matchesFilter(extractor.filter, topic);

/**
 * The gateway works out `status` and `rssi` itself, so mapped values for them become the report's presence and link.
 */
function contentsOf(all: readonly Reading[], isRetained: boolean): Contents {
  const readings: Reading[] = [];
  const contents: { -readonly [K in keyof Contents]: Contents[K] } = { readings };
  for (const reading of all) {
    const { property, value } = reading;
    if (property === 'status' && value !== null) contents.presence = value === 'online' ? 'heard' : 'gone';
    else if (property === 'rssi' && typeof value === 'number') contents.link = { rssi: value };
    else if (property === 'action') {
      const action = isRetained ? undefined : parseAction(reading.raw ?? '');
      contents.presses = action === undefined ? undefined : [{ action }];
    } else readings.push(reading);
  }
  return contents;
}
