// A year's report is megabytes of text, so the reader thread makes the bytes too.
import { type OccupancyReport, type TemperatureReport, WEEKDAYS } from '../../../schemas/history.js';
import { round } from '../../../schemas/units.js';
import { toCsv } from '../../system/csv.js';

type Rows = unknown[][];

/** A row for each sensor and day. An incident is on the day that it began, or on the first if it began before. */
function temperatureRows({ sensors, unit, from, timezone }: TemperatureReport): Rows {
  const heading = [
    ...['node', 'name', 'zone', 'property', 'date', 'min', 'mean', 'max', 'unit', 'readings'],
    ...['limit_min', 'limit_max', 'minutes_out_of_range', 'minutes_unknown', 'incidents', 'notes'],
  ];
  const { format } = new Intl.DateTimeFormat('sv', { timeZone: timezone });
  const minutes = (seconds: number | null) => seconds && round(seconds / 60, 2);
  const rows = sensors.flatMap(({ node, name, zone, property, limit_min, limit_max, days, incidents }) => {
    const dates = incidents.map(({ began }) => [from, format(new Date(began))].sort()[1]);
    return days.map(({ date, min, mean, max, readings, seconds_out_of_range, seconds_unknown }) => {
      const begun = incidents.filter((_, i) => dates[i] === date);
      const notes = begun.flatMap(({ acknowledged: seen }) => (seen?.note ? `${seen.by}: ${seen.note}` : []));
      return [
        ...[node, name, zone, property, date, min, mean, max, unit, readings, limit_min, limit_max],
        ...[minutes(seconds_out_of_range), minutes(seconds_unknown), begun.length, notes.join('\n')],
      ];
    });
  });
  return [heading, ...rows];
}

/** A row for each zone and weekday, and a column for each hour. */
function occupancyRows({ zones }: OccupancyReport): Rows {
  const hours = Array.from({ length: 24 }, (_, hour) => `${String(hour).padStart(2, '0')}:00`);
  const rows = zones.flatMap(({ zone, name, week }) =>
    week.map((shares, day) => [zone, name, WEEKDAYS[day], ...shares.map((share) => share && round(share, 6))]),
  );
  return [['zone', 'name', 'weekday', ...hours], ...rows];
}

export function encodeReport(report: TemperatureReport | OccupancyReport, format: 'json' | 'csv') {
  if (format === 'json') return new TextEncoder().encode(JSON.stringify(report));
  // Without a byte order mark, Excel reads UTF-8 as the local code page.
  return new TextEncoder().encode(
    `\ufeff${toCsv('zones' in report ? occupancyRows(report) : temperatureRows(report))}`,
  );
}
