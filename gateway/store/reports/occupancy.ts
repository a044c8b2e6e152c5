// For each zone, the part of each hour of the week for which it had motion.
import { type OccupancyReport, WEEKDAYS, type ZoneOccupancy } from '../../../schemas/history.js';
import { round } from '../../../schemas/units.js';
import { type Database, transaction } from '../database.js';
import { cutBy, levelsOf } from '../history/levels.js';
import { Outages } from '../history/outages.js';
import { QuarterReader } from '../history/quarter-reader.js';
import { intersect, lengthOf, overlapWith, type SpanSet, subtract, unite } from '../history/span-sets.js';
import { type Span, spansOf } from '../history/spans.js';
import { type PeriodQuery, periodOf, seconds } from './period.js';

const HOUR = 3_600_000;

export interface WatchedZone extends Pick<ZoneOccupancy, 'zone' | 'name'> {
  /** The ids of its motion sensors. */
  readonly sensors: readonly string[];
}

export interface OccupancyQuery extends PeriodQuery {
  readonly zones: readonly WatchedZone[];
}

/** `cell` is its hour of the week, from 0 for Monday's first to 167. */
type Hour = Span & { readonly cell: number };

function hoursOf({ start, end }: Span, timeZone: string): Hour[] {
  const clock = new Intl.DateTimeFormat('en-US', { timeZone, weekday: 'short', hour: 'numeric', hourCycle: 'h23' });
  const [hourAt, hours] = [spansOf(HOUR, timeZone), [] as Hour[]];
  for (let hour = hourAt(start); hour.start < end; hour = hourAt(hour.end)) {
    const text = clock.format(hour.start);
    hours.push({ ...hour, cell: WEEKDAYS.findIndex((day) => text.includes(day)) * 24 + Number(/\d+/.exec(text)) });
  }
  return hours;
}

function sumByCell(set: SpanSet, hours: readonly Hour[]): number[] {
  const [overlap, sums] = [overlapWith(set), new Array<number>(7 * 24).fill(0)];
  for (const hour of hours) sums[hour.cell] = (sums[hour.cell] ?? 0) + overlap(hour);
  return sums;
}

const shareOf = (occupied: number, known = 0) => (known > 0 ? round(occupied / known, 9) : null);

function occupancyOf(watched: WatchedZone, reader: QuarterReader, outages: Outages, past: Span, hours: Hour[]) {
  const { zone, name, sensors } = watched;
  const series = reader.find({ kind: 'zone', id: zone }, 'motion', 'boolean') ?? { id: -1, type: 'boolean' };
  const gaps = outages.of(series, sensors);
  const { whileFalse, whileTrue } = levelsOf(reader, series, past, cutBy(gaps));
  // A zone is still from the day that it is made, which says nothing until it has a sensor.
  const firsts = [whileTrue, ...sensors.map((id) => outages.statusOf(id).whileTrue)].map(([first]) => first?.start);
  const unwatched = { start: -Infinity, end: Math.min(...firsts.map((start) => start ?? Infinity)) };
  const known = subtract(unite([...whileFalse, ...whileTrue]), unite([unwatched, ...gaps]));
  const [occupied, knownByCell] = [intersect(whileTrue, known), sumByCell(known, hours)];
  const cells = sumByCell(occupied, hours).map((sum, cell) => shareOf(sum, knownByCell[cell]));
  const share = Math.max(...cells.map(Number));
  const peak = cells.indexOf(share);
  return {
    zone,
    name,
    share: shareOf(lengthOf(occupied), lengthOf(known)),
    seconds_known: seconds(lengthOf(known)),
    seconds_unknown: seconds(lengthOf([past]) - lengthOf(known)),
    week: WEEKDAYS.map((_, day) => cells.slice(day * 24, (day + 1) * 24)),
    peak: share > 0 ? { weekday: WEEKDAYS[Math.floor(peak / 24)] ?? 'Mon', hour: peak % 24, share } : null,
  };
}

export function occupancyReport(db: Database, query: OccupancyQuery): OccupancyReport {
  const { past, heading } = periodOf(query);
  const hours = hoursOf(past, query.timeZone);
  const zones: ZoneOccupancy[] = transaction(
    db,
    () => {
      const reader = new QuarterReader(db);
      const outages = new Outages(reader, past);
      return query.zones.map((zone) => occupancyOf(zone, reader, outages, past, hours));
    },
    'DEFERRED',
  );
  zones.sort((a, b) => (b.share ?? -1) - (a.share ?? -1));
  return { ...heading, zones, unused: zones.filter(({ share }) => share === 0).map(({ zone }) => zone) };
}
