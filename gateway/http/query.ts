// Reads query parameters. An empty one counts as absent.
import type { Context } from 'hono';
import { Temporal } from 'temporal-polyfill';
import { parseDuration, parseSpan } from '../../schemas/amounts.js';
import { Refusal } from './context.js';

export const badParameter = (name: string, allowed: string) =>
  new Refusal(400, 'bad_value', `${name} must be ${allowed}.`);

export function readNumber(c: Context, name: string, min: number, max: number): number | undefined {
  const text = c.req.query(name);
  if (!text) return undefined;
  if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  throw badParameter(name, `a whole number from ${min} to ${max}`);
}

export function wantsCsv(c: Context): boolean {
  const format = c.req.query('format');
  if (format && format !== 'csv' && format !== 'json') throw badParameter('format', 'json or csv');
  return format ? format === 'csv' : (c.req.header('accept')?.includes('text/csv') ?? false);
}

/** Reads a duration parameter, in milliseconds. */
export function readDuration(c: Context, name: string): number | undefined {
  const text = c.req.query(name);
  if (!text) return undefined;
  const duration = parseSpan(text);
  if (duration) return duration;
  throw badParameter(name, 'seconds, or a duration such as 5m, 1h or 1d');
}

const ISO_DATE = /^\d{4}-\d\d-\d\d(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d)?)?$/;
/** A Unix time below this is read as seconds, and any other as milliseconds. */
const MILLISECONDS_FROM = 1e11;

/** A date without an offset is on the clock of `timeZone`, or else in UTC. */
export function readTime(c: Context, name: string, now: number, timeZone?: string): number | undefined {
  // An unescaped "+" arrives as a space.
  const text = c.req
    .query(name)
    ?.replace(/^(.{10}) /, '$1T')
    .replace(' ', '+');
  if (!text) return undefined;
  let time = Number.NaN;
  if (text === 'now') time = now;
  else if (/^\d{1,15}(\.\d+)?$/.test(text))
    time = Math.round(Number(text) * (Number(text) < MILLISECONDS_FROM ? 1000 : 1));
  else if (text.startsWith('-')) time = now - (parseDuration(text.slice(1)) ?? Number.NaN);
  else if (ISO_DATE.test(text)) time = Date.parse(/T[\d:.]+$/.test(text) ? `${text}Z` : text);
  if (Number.isNaN(time))
    throw badParameter(name, 'a date such as 2026-03-01T08:00:00Z, Unix time, or a time ago such as -24h');
  if (!timeZone || !/^\d{4}-\d\d-\d\d(T[\d:.]+)?$/.test(text)) return time;
  const onTheClock = Temporal.Instant.fromEpochMilliseconds(time).toZonedDateTimeISO('UTC').toPlainDateTime();
  return onTheClock.toZonedDateTime(timeZone).epochMilliseconds;
}

/** Gives an IANA name. */
export function readTimeZone(c: Context, name: string): string | undefined {
  // An unescaped "+", as in Etc/GMT+5, arrives as a space.
  const timeZone = c.req.query(name)?.replace(' ', '+');
  try {
    return timeZone ? new Intl.DateTimeFormat('en', { timeZone }).resolvedOptions().timeZone : undefined;
  } catch {
    throw badParameter(name, 'an IANA time zone, such as Europe/Berlin');
  }
}

/** Reads `from` and `to`, either of which may be left out. */
export function readRange(c: Context, now: number, timeZone?: string): { from: number; to: number } {
  const from = readTime(c, 'from', now, timeZone) ?? -Number.MAX_SAFE_INTEGER;
  const to = readTime(c, 'to', now, timeZone) ?? Number.MAX_SAFE_INTEGER;
  if (from > to) throw badParameter('from', 'no later than to');
  return { from, to };
}

/** Gives a date without a time as it is, since whose day it is depends on a time zone. Any other form gives a moment. */
export function readDay(c: Context, name: string, now: number, timeZone: string): string | number | undefined {
  const [text = '', time] = [c.req.query(name), readTime(c, name, now, timeZone)];
  if (!/^\d{4}-\d\d-\d\d$/.test(text)) return time;
  if (new Date(text).toISOString().startsWith(text)) return text;
  throw badParameter(name, 'a day that exists');
}

/** Gives the parameters that a route does not have, if there are any, and names them in a header for the sake of CSV. */
export function noteIgnored(c: Context, known: readonly string[]): string[] | undefined {
  const ignored = Object.keys(c.req.query()).filter((name) => !known.includes(name));
  if (ignored.length === 0) return undefined;
  c.header('x-ignored-parameters', ignored.map(encodeURIComponent).join(', '));
  return ignored;
}
