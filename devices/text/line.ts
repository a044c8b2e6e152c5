// Tells a sketch's readings from the rest of what it prints: `temp=21.5 hum=40`, a JSON object, or a line for people.
import { QUANTITIES } from '../../schemas/properties.js';
import type { NodeView } from '../driver.js';
import type { Field } from './fields.js';
import { flatten } from './flatten.js';
import { objectOf, parseLoose, textOf } from './loose-json.js';
import { parseProse } from './prose.js';
import { parseBoolean, parseLabel, parseNumber, tidy } from './spelling.js';

export interface PrintedLine {
  readonly fields: readonly Field[];
  /** The id that the line gives for its sketch. */
  readonly id?: string;
  /** The line holds a measurement. Words alone, such as `ssid=home`, make no node. */
  readonly isReading: boolean;
  /** The line is JSON that could not be read to its end. */
  readonly isCut?: true;
  /** The probe that the line's temperature, or else the next one, is from. */
  readonly probe?: string;
  /** The labels whose values are sentences, and are not read. */
  readonly unread?: readonly string[];
}

/** A reset or an opening port leaves bytes that are not text, with no line end after them. */
const NOISE = /^[^={]*[\ufffd\p{Cc}](?<!\t)/u;
const FIRST_NAME = /^\p{L}[\p{L}\p{N}_.-]*\s*=(?!=)/u;
const NAME = /(?:^|[\s,;&|])(\p{L}[\p{L}\p{N}_.-]*)\s*=/u;
const ID_LABELS = /^(id|node|node_?id)$/i;
/** The OneWire example's dump of a thermometer's memory. */
const SCRATCHPAD = /^Data = [\dA-F ]+CRC=/;
const SEPARATORS = ' \t,;&|';

/**
 * Gives undefined for other text. A line that begins as JSON always gives fields, though perhaps none. `nodeOf` gives
 * the node of a line with this id.
 */
export function parsePrintedLine(
  line: string,
  nodeOf?: (id: string | undefined) => NodeView | undefined,
): PrintedLine | undefined {
  // A degree sign in Latin-1 is not UTF-8, but it is no noise either.
  const clean = line.replace(/(?<=\d ?)\ufffd(?= ?[CF])/g, '°');
  const noise = NOISE.exec(clean)?.[0] ?? '';
  const text = clean.slice(noise.length).trim();
  const json = parseLoose(text);
  const object = objectOf(json.value);
  if (object) {
    const node = nodeOf?.(idIn([...object].map(([key, value]) => [key, textOf(value) ?? ''])));
    return { ...withoutId(flatten(object, node)), isCut: json.isWhole ? undefined : true };
  }
  if (SCRATCHPAD.test(text)) return undefined;

  const pairs = pairsIn(text);
  const isSound = pairs.length > 0 && !pairs.some(isSentence);
  const prose = isSound ? undefined : parseProse(text);
  const isInProse = (pair: Field) => isSentence(pair) || prose?.fields.some(([label]) => label.endsWith(pair[0]));
  if (prose && pairs.every(isInProse)) {
    const isReading = prose.fields.length > 0 && !prose.isFailure;
    return mayBeCut(prose.fields, noise) ? undefined : { ...withoutId(prose.fields), isReading, probe: prose.probe };
  }
  const fields = pairs.filter((pair) => !isSentence(pair) || parseLabel(pair[0]).quantity);
  if (fields.length === 0 || mayBeCut(fields, noise)) return undefined;
  const unread = pairs.filter((pair) => !fields.includes(pair)).map(([label]) => label);
  // The thermocouple examples print `C = 22.25`. A node that has stored that as `c` keeps its series.
  const [, unit = '', raw = ''] = /^([CF]) = (\S+)$/.exec(text) ?? [];
  const isThermocouple = unit && !nodeOf?.(undefined)?.property(unit.toLowerCase());
  return { ...withoutId(isThermocouple ? [[`temp_${unit}`, raw]] : fields), unread };
}

function idIn(fields: readonly Field[]): string | undefined {
  const id = tidy(fields.find(([label]) => ID_LABELS.test(label))?.[1] ?? '');
  return /^[^\ufffd\p{Cc}]+$/u.test(id) ? id : undefined;
}

function withoutId(all: readonly Field[]): PrintedLine {
  const fields = all.filter(([label]) => !ID_LABELS.test(label));
  return { fields, id: idIn(all), isReading: fields.some(isMeasured) };
}

function pairsIn(text: string): Field[] {
  const parts = FIRST_NAME.test(text) ? text.split(NAME) : [];
  const pairs: Field[] = [];
  for (let i = 1; i < parts.length; i += 2) {
    // Sketches that cannot print a degree sign use a star.
    pairs.push([parts[i] ?? '', withoutSeparators(parts[i + 1] ?? '').replace(/\*(?=[CF]$)/, '°')]);
  }
  return pairs;
}

/** `rc=-2 try again in 5 seconds` is a sentence, and `pir=motion detected` is not. */
function isSentence([label, raw]: Field): boolean {
  if (!/^[^"'].* /.test(raw)) return false;
  return parseNumber(raw) === undefined && parseBoolean(raw, parseLabel(label).quantity) === undefined;
}

function withoutSeparators(value: string): string {
  let end = value.length;
  while (end > 0 && SEPARATORS.includes(value.charAt(end - 1))) end--;
  return value.slice(0, end).trimStart();
}

function isMeasured([label, raw]: Field): boolean {
  if (parseLabel(label).quantity || label.toLowerCase() === 'action') return true;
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
