// Tells a sketch's readings from the rest of what it prints: `temp=21.5 hum=40`, or a JSON object.
import { QUANTITIES } from '../../schemas/properties.js';
import { type Field, flatten } from './fields.js';
import { objectOf, parseLoose } from './loose-json.js';
import { parseBoolean, parseLabel, parseNumber, tidy } from './spelling.js';

export interface PrintedLine {
  readonly fields: readonly Field[];
  /** The id that the line gives for its sketch. */
  readonly id?: string;
  /** The line holds a measurement. Words alone, such as `ssid=home`, make no node. */
  readonly isReading: boolean;
  /** The line is JSON that could not be read to its end. */
  readonly isCut?: true;
}

/** A reset or an opening port leaves bytes that are not text, with no line end after them. */
const NOISE = /^[^={]*[\ufffd\p{Cc}](?<!\t)/u;
const FIRST_NAME = /^\p{L}[\p{L}\p{N}_.-]*\s*=(?!=)/u;
const NAME = /(?:^|[\s,;&|])(\p{L}[\p{L}\p{N}_.-]*)\s*=/u;
const ID_LABELS = /^(id|node|node_?id)$/i;
const SEPARATORS = ' \t,;&|';

/** Gives undefined for other text. A line that begins as JSON always gives fields, though perhaps none. */
export function parsePrintedLine(line: string): PrintedLine | undefined {
  const noise = NOISE.exec(line)?.[0] ?? '';
  const text = line.slice(noise.length).trim();
  const json = parseLoose(text);
  const object = objectOf(json.value);
  const all = object ? flatten(object) : pairsIn(text);
  if (!all || (!object && mayBeCut(all, noise))) return undefined;

  const fields = all.filter(([label]) => !ID_LABELS.test(label));
  const id = tidy(all.find(([label]) => ID_LABELS.test(label))?.[1] ?? '');
  return {
    fields,
    id: /^[^\ufffd\p{Cc}]+$/u.test(id) ? id : undefined,
    isReading: fields.some(isMeasured),
    isCut: (object && !json.isWhole) || undefined,
  };
}

function pairsIn(text: string): Field[] | undefined {
  if (!FIRST_NAME.test(text)) return undefined;
  const parts = text.split(NAME);
  const pairs: Field[] = [];
  for (let i = 1; i < parts.length; i += 2) {
    // Sketches that cannot print a degree sign use a star.
    const pair = [parts[i] ?? '', withoutSeparators(parts[i + 1] ?? '').replace(/\*(?=[CF]$)/, '°')] as const;
    // `rc=-2 try again in 5 seconds` is a sentence.
    if (!/^[^"'].* /.test(pair[1]) || isMeasured(pair)) pairs.push(pair);
  }
  return pairs.length > 0 ? pairs : undefined;
}

function withoutSeparators(value: string): string {
  let end = value.length;
  while (end > 0 && SEPARATORS.includes(value.charAt(end - 1))) end--;
  return value.slice(0, end).trimStart();
}

function isMeasured([label, raw]: Field): boolean {
  if (parseLabel(label).quantity) return true;
  const text = tidy(raw);
  return parseNumber(text) !== undefined || parseBoolean(text) !== undefined;
}

/** `perature=21.5` is what is left of a line that began before the port opened, or that noise has hit. */
function mayBeCut([[label] = ['', '']]: readonly Field[], noise: string): boolean {
  if (label.length > 2 && Object.keys(QUANTITIES).some((name) => name !== label && name.endsWith(label))) {
    return !parseLabel(label).quantity && label !== 'age';
  }
  return /^\p{L}/u.test(noise) && (label.length < 3 || !parseLabel(label).quantity);
}
