// Takes the reading that one mapping describes out of a message.
import { type Path, parsePath } from '../../schemas/json-path.js';
import { LIMITS } from '../../schemas/limits.js';
import { isWildcard, type Mapping, PLACEHOLDER } from '../../schemas/mapping.js';
import type { Reading } from '../../schemas/report.js';
import { round } from '../../schemas/units.js';
import { presenceIn } from '../text/fields.js';
import { type Loose, parseLoose, textOf } from '../text/loose-json.js';
import { type Label, parseLabel, parseReading, tidy } from '../text/spelling.js';

/** A message, whose JSON is read once however many mappings look into it. */
export class ParsedMessage {
  #json: ReturnType<typeof parseLoose> | undefined;

  constructor(
    readonly topic: string,
    readonly raw: string,
  ) {}

  get json(): ReturnType<typeof parseLoose> {
    this.#json ??= parseLoose(this.raw);
    return this.#json;
  }

  at(path: Path): string | undefined {
    if (path.length === 0) return this.raw;
    let value: Loose | undefined = this.json.value;
    for (const key of path) {
      if (value instanceof Map) value = value.get(key);
      else value = Array.isArray(value) ? value[Number(key)] : undefined;
    }
    return textOf(value);
  }
}

export interface Mapped {
  /** The node's address. */
  readonly node: string;
  readonly reading: Reading;
}

const pathOf = (text = '') => parsePath(text) ?? [];
const isSameWord = (a: string, b: string) => a.toLowerCase() === b.toLowerCase();

export class Extractor {
  readonly filter: readonly string[];
  /** Where the value is. It is empty for the whole payload. */
  readonly path: Path;
  /** Every path that the mapping looks at, with those of its conditions and placeholders. */
  readonly uses: readonly Path[];
  readonly #conditions: readonly (readonly [name: string, path: Path, wanted: string])[];
  /** The parsed property name. Undefined if it has a placeholder, and so depends on the message. */
  readonly #name: Label | undefined;

  constructor(readonly mapping: Mapping) {
    this.filter = mapping.topic.split('/');
    this.path = pathOf(mapping.path);
    this.#conditions = Object.entries(mapping.where ?? {}).map(([name, word]) => [name, pathOf(name), String(word)]);
    const placeholders = [...`${mapping.node}${mapping.property}`.matchAll(PLACEHOLDER)].map(([, name]) =>
      pathOf(name),
    );
    this.uses = [this.path, ...this.#conditions.map(([, path]) => path), ...placeholders];
    this.#name = mapping.property.includes('{') ? undefined : parseLabel(mapping.property);
  }

  get needsJson(): boolean {
    return this.path.length > 0;
  }

  /** Gives the node's address, if the topic alone decides it. */
  nodeOn(topic: string): string | undefined {
    return this.#fill(this.mapping.node, new ParsedMessage(topic, ''));
  }

  /** Gives a reading, or why the message holds none for this mapping. */
  apply(parsed: ParsedMessage): Mapped | string {
    for (const [name, path, wanted] of this.#conditions) {
      if (!isSameWord(parsed.at(path) ?? '', wanted)) return `Its ${name} is not "${wanted}".`;
    }
    const raw = parsed.at(this.path);
    if (raw === undefined) return parsed.json.value ? `It has no value at ${this.mapping.path}.` : 'It is not JSON.';
    const [node, label] = [this.#fill(this.mapping.node, parsed), this.#fill(this.mapping.property, parsed)];
    if (!node || !label) return `It has nothing to put in ${node ? this.mapping.property : this.mapping.node}.`;
    const reading = this.#read(this.#name ?? parseLabel(label), raw);
    if (reading.property === 'status') return { node, reading: asStatus(reading) };
    return { node, reading: this.mapping.level ? { ...reading, sense: 'level' } : reading };
  }

  #read(name: Label, raw: string): Reading {
    const { unit = name.unit, scale, offset, true: yes, false: no } = this.mapping;
    const { property, quantity, measures } = name;
    const reading = parseReading({ property, quantity, measures, unit }, raw);
    if (yes) {
      const isAmong = (words?: readonly string[]) => words?.some((word) => isSameWord(word, tidy(raw)));
      const worded = (value: boolean) => ({ property, raw, value });
      if (isAmong(yes)) return worded(true);
      if (no ? isAmong(no) : reading.value !== null) return worded(false);
      const reason = `${property} must be one of ${[...yes, ...(no ?? [])].join(', ')}.`;
      return { property, raw, value: null, rejection: { code: 'bad_value', reason } };
    }
    if (typeof reading.value !== 'number' || (scale === undefined && offset === undefined)) return reading;
    return { ...reading, value: round(reading.value * (scale ?? 1) + (offset ?? 0), 6), unit: unit ?? reading.unit };
  }

  /** Gives undefined if the message has nothing for one of the placeholders. */
  #fill(template: string, parsed: ParsedMessage): string | undefined {
    if (!template.includes('{')) return template;
    let isWhole = true;
    const filled = template.replace(PLACEHOLDER, (_, name: string) => {
      const part = /^\d+$/.test(name) ? this.#wildcard(Number(name), parsed.topic) : parsed.at(pathOf(name));
      if (!part || part === 'null' || part.length > LIMITS.textLength) isWhole = false;
      return part ?? '';
    });
    return isWhole ? filled : undefined;
  }

  #wildcard(number: number, topic: string): string {
    let seen = 0;
    const i = this.filter.findIndex((level) => isWildcard(level) && ++seen === number);
    return topic
      .split('/')
      .slice(i, this.filter[i] === '#' ? undefined : i + 1)
      .join('/');
  }
}

function asStatus({ property, raw = '', value }: Reading): Reading {
  const presence = presenceIn('online', typeof value === 'string' ? value : '', { property, value });
  if (presence) return { property, raw, value: presence === 'heard' ? 'online' : 'offline' };
  const reason = 'status must be online or offline, or a word that its mapping gives for true or false.';
  return { property, raw, value: null, rejection: { code: 'bad_value', reason } };
}
