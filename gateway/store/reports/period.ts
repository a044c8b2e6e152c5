import { Temporal } from 'temporal-polyfill';
import { LIMITS } from '../../../schemas/limits.js';
import { UserError } from '../../../schemas/user-error.js';
import { type Span, spansOf } from '../history/spans.js';

const DAY = 86_400_000;

export interface PeriodQuery {
  /** A day such as `2026-03-01`, or a moment in it. */
  readonly from: string | number;
  /** The last day, or the moment before which the report ends. */
  readonly to: string | number;
  readonly timeZone: string;
  readonly now: number;
  readonly ignored?: readonly string[];
}

export interface Day extends Span {
  readonly date: string;
}

/** Gives the whole days of a report, none of which is still to come, and the time that has passed of them. */
export function periodOf({ from, to, timeZone, now, ignored }: PeriodQuery) {
  const momentOf = (day: string) => Temporal.PlainDate.from(day).toZonedDateTime(timeZone).epochMilliseconds;
  const first = typeof from === 'string' ? momentOf(from) : from;
  const last = Math.min(now, typeof to === 'string' ? momentOf(to) : Math.max(to - 1, Math.min(to, first)));
  const dayAt = spansOf(DAY, timeZone);
  if (first > now || dayAt(first).start > last) throw new UserError('from must be no later than to, or than today.');
  if (last - first >= LIMITS.reportDays * DAY) throw new UserError(`A report covers up to ${LIMITS.reportDays} days.`);

  // Swedish writes a date as ISO 8601 does.
  const { format } = new Intl.DateTimeFormat('sv', { timeZone });
  const days: Day[] = [];
  for (let day = dayAt(first); day.start <= last; day = dayAt(day.end)) days.push({ ...day, date: format(day.start) });
  const [{ start, date: firstDate }, { end, date: lastDate }] = [days[0] as Day, days.at(-1) as Day];
  const heading = { from: firstDate, to: lastDate, timezone: timeZone, ignored };
  return { days, past: { start, end: Math.min(end, now + 1) }, heading };
}

export const seconds = (milliseconds: number) => Math.round(milliseconds / 1000);
