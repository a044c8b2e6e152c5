// Everything else: the installer says which topic and JSON path is which node's property.
import { type Mapping, parseMappings, type RecentMessage } from '../../schemas/mapping.js';
import type { Failure } from '../../schemas/payloads.js';
import type { Properties, Value } from '../../schemas/properties.js';
import type { Binding, Reading } from '../../schemas/report.js';
import { matchesFilter } from '../../schemas/topics.js';
import type { Claim, DeviceMessage, Driver, Host } from '../driver.js';
import type { Contents } from '../text/fields.js';
import { isUnderstood } from '../text/spelling.js';
import { Recent } from './recent.js';
import { type Mapped, Rule, Sample } from './rule.js';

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
  /** Put it after all other drivers: it keeps what none of them took. */
  readonly lastResort: Driver;
  readonly #unclaimed: Recent;
  /** Kept apart, so that busy mapped topics cannot push out those that nobody has seen yet. */
  readonly #mapped: Recent;
  #exact = new Map<string, Rule[]>();
  /** By the first level of their filter. */
  #wild = new Map<string, Rule[]>();

  constructor(
    private readonly host: Host,
    private readonly configured: readonly Mapping[],
  ) {
    [this.#unclaimed, this.#mapped] = [new Recent(host.clock), new Recent(host.clock)];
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
    for (const rule of all.map((mapping) => new Rule(mapping))) {
      const { topic } = rule.mapping;
      const [index, key] = /[#+]/.test(topic) ? [this.#wild, rule.filter[0] ?? ''] : [this.#exact, topic];
      index.set(key, [...(index.get(key) ?? []), rule]);
    }
  }

  claim(topic: string): Claim | undefined {
    const rules = this.#rulesOn(topic);
    const [first] = rules;
    if (!first) return undefined;
    const node = first.nodeOn(topic);
    const isOneNode = node && rules.every((rule) => rule === first || rule.nodeOn(topic) === node);
    const device = isOneNode ? bindingOf(node) : undefined;
    return { device, receive: (message) => this.#receive(rules, message, device) };
  }

  /** Recent messages that give no reading as things stand, newest first. */
  unclaimed(): RecentMessage[] {
    return this.#recent().filter((message) => !this.#givesReading(message));
  }

  /** What these mappings would make of each recent message on their topics. Nothing changes. */
  attempt(mappings: readonly Mapping[]): { message: RecentMessage; outcomes: (Mapped | string)[] }[] {
    const rules = mappings.map((mapping) => new Rule(mapping));
    return this.#recent().flatMap((message) => {
      const sample = new Sample(message.topic, message.payload);
      const outcomes = rules.filter(isOn(message.topic)).map((rule) => rule.apply(sample));
      return outcomes.length > 0 ? { message, outcomes } : [];
    });
  }

  /** Many sensors may share a receiver's topic, so one that is mapped does not hide one that is not. */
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
    const sample = new Sample(topic, payload);
    return this.#rulesOn(topic).some((rule) => typeof rule.apply(sample) !== 'string');
  }

  #rulesOn(topic: string): readonly Rule[] {
    const exact = this.#exact.get(topic) ?? [];
    if (this.#wild.size === 0) return exact;
    const [first = ''] = topic.split('/', 1);
    return [...exact, ...[...(this.#wild.get(first) ?? []), ...(this.#wild.get('+') ?? [])].filter(isOn(topic))];
  }

  #receive(rules: readonly Rule[], message: DeviceMessage, claimed: Binding | undefined): void {
    if (message.payload.length === 0) return;
    const sample = new Sample(message.topic, message.payload.toString());
    const found = new Map<string, Reading[]>();
    for (const rule of rules) {
      const outcome = rule.apply(sample);
      if (typeof outcome === 'string') continue;
      const readings = found.get(outcome.node) ?? [];
      // Where two mappings give the same property, as one in the file and one that was set may, it is one reading.
      if (readings.every(({ property }) => property !== outcome.reading.property)) readings.push(outcome.reading);
      found.set(outcome.node, readings);
    }
    (found.size > 0 ? this.#mapped : this.#unclaimed).note(message);

    const isBroken = rules.every((rule) => rule.needsJson) && !sample.json.isWhole;
    const refuse = (reason: string, device?: Binding) =>
      this.host.refuse({ from: sample.topic, raw: sample.raw, reason, device }, message);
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

const isOn = (topic: string) => (rule: Rule) => matchesFilter(rule.filter, topic);

/** `status` and `rssi` are the owner's, and a device speaks to them in other ways than by a reading. */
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
