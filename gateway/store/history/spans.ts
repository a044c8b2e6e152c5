// Cuts time into the spans of a history query's `step`.
import { Temporal } from 'temporal-polyfill';

const HOUR = 3_600_000;
const WEEK = 7 * 24 * HOUR;
/** 1970 began on a Thursday, this long after a Monday. */
const SINCE_MONDAY = 3 * 24 * HOUR;

export interface Span {
  readonly start: number;
  /** Exclusive. */
  readonly end: number;
}

/** A stretch of time in which a zone's offset from UTC stays the same. */
interface Period extends Span {
  readonly offset: number;
}

function periodAt(at: number, timeZone: string): Period {
  const zoned = Temporal.Instant.fromEpochMilliseconds(at).toZonedDateTimeISO(timeZone);
  return {
    start: zoned.add({ nanoseconds: 1 }).getTimeZoneTransition('previous')?.epochMilliseconds ?? -Infinity,
    end: zoned.getTimeZoneTransition('next')?.epochMilliseconds ?? Infinity,
    offset: zoned.offsetNanoseconds / 1e6,
  };
}

/**
 * Gives the function that finds a moment's span. Spans count from the start of 1970, in UTC or, if the step is whole
 * hours, on the clock of `timeZone`. A day then has 23 or 25 hours where summer time begins or ends, and whole weeks
 * begin on a Monday.
 */
export function spansOf(step: number, timeZone?: string): (at: number) => Span {
  // Asking Temporal is slow, so it is asked once for each period and not for each span.
  const periods: Period[] = timeZone && step % HOUR === 0 ? [] : [{ start: -Infinity, end: Infinity, offset: 0 }];
  function periodOf(at: number): Period {
    const known = periods.findLast(({ start, end }) => at >= start && at < end);
    if (known) return known;
    periods.push(periodAt(at, String(timeZone)));
    return periodOf(at);
  }
  const shift = timeZone && step % WEEK === 0 ? SINCE_MONDAY : 0;
  const clockAt = (at: number) => at + periodOf(at).offset + shift;
  const indexAt = (at: number) => Math.floor(clockAt(at) / step);
  // The hour that a zone repeats is two spans, but a day whose first hour is repeated is one.
  const beginsSpan = (change: number) =>
    indexAt(change) !== indexAt(change - 1) || (step === HOUR && clockAt(change) % HOUR === 0);

  function startOf(at: number): number {
    const period = periodOf(at);
    const start = indexAt(at) * step - period.offset - shift;
    if (start > period.start) return start;
    return beginsSpan(period.start) ? period.start : startOf(period.start - 1);
  }
  function endOf(at: number): number {
    const period = periodOf(at);
    const end = (indexAt(at) + 1) * step - period.offset - shift;
    if (end < period.end) return end;
    return beginsSpan(period.end) ? period.end : endOf(period.end);
  }
  return (at) => ({ start: startOf(at), end: endOf(at) });
}
