// What `GET /history` and the reports answer.
import type { Incident } from './alarms.js';
import type { HistoryPage } from './payloads.js';

/** A stretch of time of which nothing is known. */
export interface Gap {
  readonly from: string;
  readonly to: string;
}

/** An answer names the parameters that its route does not have. */
export interface Answer {
  readonly ignored?: readonly string[];
}

export interface SeriesHistory<V = HistoryPage['points'][number]['value']> {
  /** As it was asked for, such as `node/hall/temperature:max`. */
  readonly series: string;
  readonly unit: string | null;
  readonly points: readonly { readonly at: string; readonly value: V }[];
  /** When the gateway was down, or the sensor was not online. */
  readonly gaps: readonly Gap[];
}

export interface SeriesPage extends Answer {
  readonly series: readonly SeriesHistory[];
}

export const REPORTS = ['temperatures', 'occupancy'] as const;

/** A report covers whole days of `timezone`. `from` is the first and `to` the last, as in `2026-03-31`. */
interface Period extends Answer {
  readonly from: string;
  readonly to: string;
  readonly timezone: string;
}

/** The temperatures are null where there is no reading. The mean is that of the readings. */
export interface TemperatureFigures {
  readonly min: number | null;
  readonly mean: number | null;
  readonly max: number | null;
  readonly readings: number;
  /** Null for a sensor without limits. */
  readonly seconds_out_of_range: number | null;
  readonly seconds_unknown: number;
}

export interface SensorReport extends TemperatureFigures {
  readonly node: string;
  readonly name: string;
  readonly zone: string | null;
  readonly property: string;
  /** The limits that it has now, by which all the days are judged. */
  readonly limit_min: number | null;
  readonly limit_max: number | null;
  /** Some time out of range is counted in whole quarters of an hour, since its readings have been pruned. */
  readonly estimated: boolean;
  readonly days: readonly (TemperatureFigures & { readonly date: string })[];
  readonly gaps: readonly Gap[];
  readonly incidents: readonly Incident[];
}

export interface TemperatureReport extends Period {
  readonly unit: '°C' | '°F';
  readonly sensors: readonly SensorReport[];
}

export const WEEKDAYS = ['Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat', 'Sun'] as const;

/** A share is the part of the known time, 0 to 1, for which `motion` was true. It is null if no time is known. */
export interface ZoneOccupancy {
  readonly zone: string;
  readonly name: string;
  readonly share: number | null;
  readonly seconds_known: number;
  readonly seconds_unknown: number;
  /** Seven rows from Monday on, each with the shares of 24 hours. */
  readonly week: readonly (readonly (number | null)[])[];
  readonly peak: { readonly weekday: (typeof WEEKDAYS)[number]; readonly hour: number; readonly share: number } | null;
}

export interface OccupancyReport extends Period {
  /** The zones that have a motion sensor, busiest first. */
  readonly zones: readonly ZoneOccupancy[];
  /** The ids of those that were watched and saw no motion. */
  readonly unused: readonly string[];
}
