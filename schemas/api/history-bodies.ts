// The answers of `GET /history` and of the reports.
import { z } from 'zod';
import type { Incident } from '../alarms.js';
import { type OccupancyReport, type SeriesPage, type TemperatureReport, WEEKDAYS } from '../history.js';
import { date, text, value } from './shapes.js';

const figure = (words: string) => z.number().nullable().describe(words);

export const IGNORED = z.array(z.string()).optional().describe('The parameters that this route does not have');
export const POINTS = z.array(z.object({ at: date('With `step`, the start of its span'), value: value('The value') }));

const GAPS = z
  .array(z.object({ from: date('Its start'), to: date('Its end') }))
  .describe('The times of which nothing is known');

export const SERIES_PAGE = z.object({
  series: z.array(
    z.object({ series: text('As it was asked for'), unit: z.string().nullable(), points: POINTS, gaps: GAPS }),
  ),
  ignored: IGNORED,
}) satisfies z.ZodType<SeriesPage>;

const PERIOD = z.object({
  from: text('The first day'),
  to: text('The last day'),
  timezone: text('Whose days they are'),
  ignored: IGNORED,
});

const FIGURES = z.object({
  min: figure('The least reading'),
  mean: figure('The mean of the readings'),
  max: figure('The greatest reading'),
  readings: z.number(),
  seconds_out_of_range: figure('Null without limits'),
  seconds_unknown: z.number(),
});

export const temperatureReport = (incident: z.ZodType<Incident>) =>
  PERIOD.extend({
    unit: z.enum(['°C', '°F']),
    sensors: z.array(
      FIGURES.extend({
        node: text("The node's id"),
        name: text('Its name'),
        zone: z.string().nullable(),
        property: text('`temperature`, or the name of another probe'),
        limit_min: figure('Its present lower limit'),
        limit_max: figure('Its present upper limit'),
        estimated: z.boolean().describe('Some time out of range is counted in whole quarters of an hour'),
        days: z.array(FIGURES.extend({ date: text('The day') })),
        gaps: GAPS,
        incidents: z.array(incident),
      }),
    ),
  }) satisfies z.ZodType<TemperatureReport>;

const SHARE = figure('The part of the known time, 0 to 1, with motion');

export const OCCUPANCY_REPORT = PERIOD.extend({
  zones: z
    .array(
      z.object({
        zone: text("The zone's id"),
        name: text('Its name'),
        share: SHARE,
        seconds_known: z.number(),
        seconds_unknown: z.number(),
        week: z.array(z.array(SHARE)).describe('Seven rows from Monday on, of 24 hours each'),
        peak: z.object({ weekday: z.enum(WEEKDAYS), hour: z.number(), share: z.number() }).nullable(),
      }),
    )
    .describe('Busiest first'),
  unused: z.array(z.string()).describe('The zones that were watched and saw no motion'),
}) satisfies z.ZodType<OccupancyReport>;
