import { parseDuration } from '../../schemas/amounts.js';
import {
  type OccupancyReport,
  REPORTS,
  type SensorReport,
  type TemperatureFigures,
  type TemperatureReport,
  WEEKDAYS,
} from '../../schemas/history.js';
import { UserError } from '../../schemas/user-error.js';
import { hoursAndMinutes, percent } from '../../schemas/words.js';
import { print, table } from './output.js';
import { findGateway, type RemoteFlags } from './remote.js';
import { findThing } from './things.js';

interface Flags extends RemoteFlags {
  readonly from?: string;
  readonly to?: string;
  readonly zone?: string;
  readonly node?: string;
  readonly csv?: boolean;
}

export async function report(name: string, flags: Flags): Promise<void> {
  if (!REPORTS.some((each) => each === name)) throw new UserError(`The reports are ${REPORTS.join(' and ')}.`);
  if (name === 'occupancy' && flags.node) throw new UserError('The occupancy report is of zones. Give --zone.');
  const remote = await findGateway(flags);
  const query = new URLSearchParams({ from: readDay(flags.from), to: readDay(flags.to) });
  for (const kind of ['zone', 'node'] as const)
    if (flags[kind]) query.set(kind, (await findThing(remote, `${kind}/${flags[kind]}`)).id);
  if (flags.csv) query.set('format', 'csv');
  const response = await remote.send(`reports/${name}?${query}`, { timeout: 300_000 });
  if (!response.ok) throw await remote.refusal(response);
  if (flags.csv) return void process.stdout.write(new Uint8Array(await response.arrayBuffer()));
  const found = await remote.read<TemperatureReport | OccupancyReport>(response);
  print(flags, found, () => [
    `${found.from} to ${found.to}, ${found.timezone}`,
    ...('zones' in found ? occupancyLines(found) : temperatureLines(found)),
  ]);
}

/** A duration means that long ago. */
const readDay = (text = '') => (parseDuration(text) === undefined ? text : `-${text}`);

function temperatureLines({ sensors, unit, timezone }: TemperatureReport): string[] {
  if (sensors.length === 0) return ['There is no thermometer here.'];
  const time = new Intl.DateTimeFormat('sv', { timeZone: timezone, dateStyle: 'short', timeStyle: 'short' });
  const span = (from: string, to: string | null) =>
    `${time.format(new Date(from))} to ${to ? time.format(new Date(to)) : 'now'}`;
  const row = (title: string, { min, mean, max, seconds_out_of_range, seconds_unknown }: TemperatureFigures) => [
    title,
    ...[min, mean, max].map((value) => value?.toFixed(1)),
    ...[seconds_out_of_range, seconds_unknown].map((seconds) => (seconds === null ? null : hoursAndMinutes(seconds))),
  ];
  const linesOf = (sensor: SensorReport) => {
    const { name, property, limit_min, limit_max, estimated, days, gaps, incidents } = sensor;
    const limits = [
      limit_min === null ? [] : `from ${limit_min}`,
      limit_max === null ? [] : `up to ${limit_max}`,
    ].flat();
    return [
      '',
      `${name}: ${property} in ${unit}${limits.length > 0 ? `, in range ${limits.join(' ')}` : ''}`,
      ...table([
        ['DAY', 'MIN', 'MEAN', 'MAX', 'OUT OF RANGE', 'UNKNOWN'],
        ...days.map((day) => row(day.date, day)),
        row('All', sensor),
      ]),
      ...(estimated ? ['Where readings have been pruned, time out of range is in whole quarters of an hour.'] : []),
      ...gaps.map(({ from, to }) => `Gap: ${span(from, to)}`),
      ...incidents.map(({ alarm, began, ended, peak, acknowledged: seen }) => {
        const details = [
          peak === null ? [] : `peak ${peak}`,
          seen ? `acknowledged by ${seen.by}` : [],
          seen?.note ?? [],
        ];
        return [`Incident: ${alarm}`, span(began, ended), ...details.flat()].join(', ');
      }),
    ];
  };
  return sensors.flatMap(linesOf);
}

function occupancyLines({ zones, unused }: OccupancyReport): string[] {
  if (zones.length === 0) return ['No zone here has a motion sensor.'];
  const hours = Array.from({ length: 24 }, (_, hour) => hour);
  const cells = (texts: readonly (string | number)[]) => texts.map((text) => String(text).padStart(3)).join('');
  const figure = (share: number | null) =>
    share === null ? '-' : share === 0 ? '.' : Math.min(99, Math.ceil(share * 100));
  return [
    '',
    ...table([
      ['ZONE', 'WITH MOTION', 'BUSIEST HOUR', 'UNKNOWN'],
      ...zones.map(({ zone, name, share, peak, seconds_unknown }) => [
        name,
        unused.includes(zone) ? 'unused' : percent(share),
        peak && `${peak.weekday} ${peak.hour}:00`,
        hoursAndMinutes(seconds_unknown),
      ]),
    ]),
    ...zones.flatMap(({ name, week, peak }) => {
      const rows = week.map((shares, day) => `${WEEKDAYS[day]}${cells(shares.map(figure))}`);
      return peak
        ? ['', `${name}, in % of each hour ("." is none, "-" is unknown)`, `   ${cells(hours)}`, ...rows]
        : [];
    }),
  ];
}
