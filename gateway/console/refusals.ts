// Rewords the gateway's refusals, which speak of keys, `null` and °C, for a person who has filled in a form.
import { own } from '../../schemas/properties.js';
import { shownValue, type Units } from '../../schemas/temperature.js';
import { labelOf } from './format.js';

/** A form's labels, by the keys that the gateway knows its fields by. */
export type Labels = Readonly<Record<string, string>>;

/** The ways in which a refusal begins with its key: `hold must`, `url: It must`, `"scale" of mapping 2 is wrong. It must`. */
const KEYED = /^(?:([a-z][a-z\d_]*) (?=must |may |and )|([a-z][a-z\d_]*): |"(\w+)" of mapping \d+ is wrong\. )(.*)/s;

/** A range in °C. Its steps are left out in °F, since the gateway rounds such a value to the nearest step. */
const CELSIUS_RANGE = /((?:-?[\d.]+ to )?-?[\d.]+) °C(?:, in steps of \d+(?:\.\d+)?)?/;

export function inPlainWords(reason: string, labels: Labels = {}, units: Units = 'metric'): string {
  const [, subject, prefix, quoted, rest = ''] = KEYED.exec(reason) ?? [];
  const key = subject ?? prefix ?? quoted;
  if (!key) return reason;
  const quote = (name: string) => `“${own(labels, name) ?? labelOf(name)}”`;
  const degrees = (figure: string) => String(shownValue(Number(figure), '°C', units, key));
  const words = rest
    .replace(/^It (?=must )/, '')
    .replace(/^and (\w+)/, (_, other) => `and ${quote(other)}`)
    .replace(/, or null\b/, ', or empty')
    .replace(/\bnull or\b/, 'empty or')
    .replace(/\btrue or false\b/, 'on or off')
    .replace(/\btext of (1 to \d+ characters)/, '$1 long')
    .replace(/(\d) s\b/, '$1 seconds')
    .replace(CELSIUS_RANGE, (text, range) => (units === 'metric' ? text : `${range.replace(/-?[\d.]+/g, degrees)} °F`));
  return `${quote(key)}${/^[a-z]/.test(words) ? '' : ':'} ${words}`;
}
