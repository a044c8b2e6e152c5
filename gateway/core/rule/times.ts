// Times of day as dates, in a site's time zone and under its sun. All dates are milliseconds since 1970.
import { getTimes } from 'suncalc';
import { Temporal } from 'temporal-polyfill';
import { DAYS, type Span, TIME_OF_DAY } from '../../../schemas/rule.js';
import type { Place } from '../gateway/place.js';

type Day = Temporal.PlainDate;
type Days = Span['days'];

/** Enough days ahead to meet each weekday. */
const WEEK = 8;
const DAY = 86_400_000;

export const needsSun = (time: string) => time.startsWith('sun');

function parse(time: string) {
  const [, hour = 0, minute = 0, second = 0, sun, minutes = 0, hours = 0] = TIME_OF_DAY.exec(time) ?? [];
  const clock = Temporal.PlainTime.from({ hour: Number(hour), minute: Number(minute), second: Number(second) });
  const isLate = sun ? sun === 'sunset' : clock.hour >= 12;
  return { clock, sun, offset: (Number(hours) * 60 + Number(minutes)) * 60_000, isLate };
}

function dayOf(date: number, { timezone }: Place): Day {
  return Temporal.Instant.fromEpochMilliseconds(date).toZonedDateTimeISO(timezone).toPlainDate();
}

const isOneOf = (days: Days, day: Day) => !days || days.some((name) => DAYS.indexOf(name) + 1 === day.dayOfWeek);

export const isDayNow = (days: Days, date: number, place: Place) => isOneOf(days, dayOf(date, place));

/** A time that summer time skips is at the jump, and one that it repeats is its first. */
function clockDate(clock: Temporal.PlainTime, day: Day, { timezone }: Place): number {
  const earlier = day.toPlainDateTime(clock).toZonedDateTime(timezone, { disambiguation: 'earlier' });
  const exists = earlier.toPlainTime().equals(clock);
  return ((!exists && earlier.getTimeZoneTransition('next')) || earlier).epochMilliseconds;
}

function sunOn(day: Day, place: Place) {
  const { latitude = 0, longitude = 0 } = place.location ?? {};
  return getTimes(new Date(clockDate(Temporal.PlainTime.from('12:00'), day, place)), latitude, longitude);
}

/**
 * In a polar night the sun rises and sets at noon, and in a polar day at midnight. `happens` is false for those
 * stand-ins, and `begins` is false for the one that would begin a span of light that is dark, or the reverse.
 */
function dateOf(time: string, day: Day, place: Place) {
  const { clock, sun, offset, isLate } = parse(time);
  if (!sun) return { date: clockDate(clock, day, place), happens: true, begins: true };
  const times = sunOn(day, place);
  const event = isLate ? times.sunset : times.sunrise;
  if (event) return { date: event.getTime() + offset, happens: true, begins: true };
  const standIn = times.alwaysUp ? (isLate ? sunOn(day.add({ days: 1 }), place) : times).nadir : times.solarNoon;
  return { date: standIn.getTime() + offset, happens: false, begins: isLate !== Boolean(times.alwaysUp) };
}

/** From sunset to 23:00 is empty when the sun sets later than that, and does not run on to the next evening. */
function isOvernight(span: Span): boolean {
  const [from, to] = [parse(span.from), parse(span.to)];
  if (from.isLate !== to.isLate) return from.isLate;
  if (from.sun && to.sun) return to.offset <= from.offset;
  return !from.sun && !to.sun && Temporal.PlainTime.compare(to.clock, from.clock) <= 0;
}

/** Says whether `date` lies in a span, and when that may next change. */
export function spanAt(span: Span, date: number, place: Place): { holds: boolean; changesAt: number } {
  const [today, days] = [dayOf(date, place), Number(isOvernight(span))];
  // A sunset after midnight and a long offset can each push a span into a later day.
  for (let ahead = -2; ahead < WEEK; ahead++) {
    const day = today.add({ days: ahead });
    if (!isOneOf(span.days, day)) continue;
    const end = dateOf(span.to, day.add({ days }), place).date;
    if (end <= date) continue;
    const start = dateOf(span.from, day, place);
    if (!start.begins || end <= start.date) continue;
    return start.date <= date ? { holds: true, changesAt: end } : { holds: false, changesAt: start.date };
  }
  return { holds: false, changesAt: date + DAY };
}

/** Gives the first such time after `date`, or undefined if there is none within a week. */
export function nextTime(time: string, days: Days, date: number, place: Place): number | undefined {
  const today = dayOf(date, place);
  for (let ahead = -1; ahead < WEEK; ahead++) {
    const day = today.add({ days: ahead });
    const next = isOneOf(days, day) ? dateOf(time, day, place) : undefined;
    if (next?.happens && next.date > date) return next.date;
  }
  return undefined;
}
