// Sizes and durations as people write them.
import { own } from './properties.js';

const TIME: readonly (readonly [RegExp, number])[] = [
  [/^ms$/, 1],
  [/^(s|secs?|seconds?)$/, 1_000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hrs?|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
  [/^(w|weeks?)$/, 7 * 86_400_000],
  [/^(mo|months?)$/, 30 * 86_400_000],
  [/^(y|years?)$/, 365 * 86_400_000],
];

function split(text: string): [amount: number, unit: string] {
  // "1,5" is one and a half, but "1,500" could be either, and is not taken.
  const [, amount = 'none', unit = ''] = /^(\d{1,15}(?:\.\d+|,\d\d?)?)\s*([a-z]*)$/i.exec(text.trim()) ?? [];
  return [Number(amount.replace(',', '.')), unit.toLowerCase()];
}

const whole = (amount: number) => (Number.isSafeInteger(Math.round(amount)) ? Math.round(amount) : undefined);

/** Gives milliseconds for `90s`, `12h` or `30 days`. The unit cannot be left out. */
export function parseDuration(text: string): number | undefined {
  // To many people `6M` is months, and as minutes it would delete their history.
  if (/\d\s*M\s*$/.test(text)) return undefined;
  const [amount, unit] = split(text);
  return whole(amount * (TIME.find(([pattern]) => pattern.test(unit))?.[1] ?? Number.NaN));
}

/** Parses a duration as `parseDuration` does, and also takes a bare number as seconds. */
export const parseSpan = (text: string) => parseDuration(/^[\d.]+$/.test(text) ? `${text}s` : text);

/** Gives bytes for `500MB`, `2 GiB` or `1G`. */
export function parseSize(text: string): number | undefined {
  const [amount, unit] = split(text);
  const [, prefix = 'none', binary] = /^([kmgt]?)(i?)b?$/.exec(unit) ?? [];
  const power = own({ '': 0, k: 1, m: 2, g: 3, t: 4 }, prefix) ?? Number.NaN;
  return Number.isNaN(power) ? undefined : whole(amount * (binary ? 1024 : 1000) ** power);
}
