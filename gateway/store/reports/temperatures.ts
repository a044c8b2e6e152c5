// Each sensor's days: its extremes and mean, the time that it was out of range, and the time that is unknown.
import type { Incident } from '../../../schemas/alarms.js';
import type { SensorReport, TemperatureFigures, TemperatureReport } from '../../../schemas/history.js';
import { LIMITS } from '../../../schemas/limits.js';
import { shownUnit, shownValue, type Units } from '../../../schemas/temperature.js';
import { round } from '../../../schemas/units.js';
import { UserError } from '../../../schemas/user-error.js';
import { type Database, transaction } from '../database.js';
import { Outages } from '../history/outages.js';
import { type Quarter, QuarterReader, spanOfQuarter } from '../history/quarter-reader.js';
import { merge, QUARTER, type Rollup } from '../history/rollup.js';
import type { Series } from '../history/series-reader.js';
import { intersect, lengthOf, overlapWith, type SpanSet, subtract, toGaps, unite } from '../history/span-sets.js';
import type { Span } from '../history/spans.js';
import { type IncidentQuery, incidentPage } from '../incidents/log.js';
import { type Day, type PeriodQuery, periodOf, seconds } from './period.js';

export interface Sensor extends Pick<SensorReport, 'node' | 'name' | 'zone' | 'property'> {
  readonly min?: number;
  readonly max?: number;
  /** The longest silence that is normal for it, in milliseconds. */
  readonly interval: number;
}

export interface TemperatureQuery extends PeriodQuery, Pick<IncidentQuery, 'active' | 'lastSeq'> {
  readonly sensors: readonly Sensor[];
  readonly units: Units;
}

/** Takes a sensor's readings in order of time. Each stands until the next, unless that is overdue. */
class Timeline {
  readonly #silences: Span[] = [];
  readonly #excursions: Span[] = [];
  /** The end of the last quarter with a reading. */
  #heardUntil = -Infinity;
  #outsideSince: number | undefined;
  isEstimated = false;

  constructor(
    private readonly reader: QuarterReader,
    private readonly series: Series,
    private readonly sensor: Sensor,
  ) {}

  /** Most days have a reading in every quarter and none out of range, and their quarters need not be looked at. */
  addDay(day: Span): Rollup | undefined {
    const summary = this.reader.summary(this.series, day);
    if (summary?.quarters === 0) return undefined;
    const isPlain = summary?.quarters === (day.end - day.start) / QUARTER && this.#outsideSince === undefined;
    if (isPlain && !this.#isOutside(summary)) {
      this.#hear(day);
      return summary;
    }
    const quarters = this.reader.rollups(this.series, day);
    for (const quarter of quarters) this.addQuarter(quarter);
    return quarters.reduce<Rollup | undefined>((sum, [, rollup]) => merge(sum, rollup), undefined);
  }

  addQuarter([quarter, rollup]: Quarter): void {
    const [span, isOutside] = [spanOfQuarter(quarter), this.#isOutside(rollup)];
    this.#hear(span);
    const [{ min = -Infinity, max = Infinity }, wasOutside] = [this.sensor, this.#outsideSince !== undefined];
    if (wasOutside ? rollup.least > max || rollup.greatest < min : !isOutside) return;
    const samples = this.reader.samples(this.series, quarter);
    if (samples.length === rollup.count) {
      for (const { at, value } of samples) this.#note(at, value < min || value > max);
    } else {
      this.isEstimated = true;
      this.#note(span.start, isOutside);
    }
  }

  finish(end: number): { silences: SpanSet; excursions: SpanSet } {
    this.#hear({ start: end, end });
    this.#note(end, false);
    return { silences: unite(this.#silences), excursions: unite(this.#excursions) };
  }

  #isOutside({ least, greatest }: Rollup): boolean {
    return least < (this.sensor.min ?? -Infinity) || greatest > (this.sensor.max ?? Infinity);
  }

  #hear({ start, end }: Span): void {
    if (start - this.#heardUntil >= this.sensor.interval) this.#silences.push({ start: this.#heardUntil, end: start });
    this.#heardUntil = end;
  }

  #note(at: number, isOutside: boolean): void {
    if (!isOutside && this.#outsideSince !== undefined) this.#excursions.push({ start: this.#outsideSince, end: at });
    this.#outsideSince = isOutside ? (this.#outsideSince ?? at) : undefined;
  }
}

interface Context {
  readonly reader: QuarterReader;
  readonly outages: Outages;
  readonly days: readonly Day[];
  readonly past: Span;
  /** Gives a temperature in the report's unit. */
  shown(value: number | null | undefined): number | null;
}

function reportOf(sensor: Sensor, { reader, outages, days, past, shown }: Context): Omit<SensorReport, 'incidents'> {
  const { node, name, zone, property, min, max } = sensor;
  const series = reader.find({ kind: 'node', id: node }, property, 'number') ?? { id: -1, type: 'number' };
  const [timeline, before] = [new Timeline(reader, series, sensor), reader.lastBefore(series, past.start)];
  if (before) timeline.addQuarter(before);
  const sums = days.map((day) => timeline.addDay(day));
  const { silences, excursions } = timeline.finish(past.end);
  // A thermometer that sleeps between its readings is offline most of the time, and misses nothing.
  const unknown = intersect(unite([...silences, ...outages.of(series, [node], QUARTER)]), [past]);
  const outside = subtract(intersect(excursions, [past]), unknown);

  const figuresOf = (sum: Rollup | undefined, outsideMs: number, unknownMs: number): TemperatureFigures => ({
    min: shown(sum?.least),
    mean: shown(sum && round(sum.total / sum.count, 3)),
    max: shown(sum?.greatest),
    readings: sum?.count ?? 0,
    seconds_out_of_range: (min ?? max) === undefined ? null : seconds(outsideMs),
    seconds_unknown: seconds(unknownMs),
  });
  const [outsideIn, unknownIn] = [overlapWith(outside), overlapWith(unknown)];
  const whole = sums.reduce((all, sum) => (sum ? merge(all, sum) : all), undefined);
  return {
    ...{ node, name, zone, property, limit_min: shown(min), limit_max: shown(max) },
    ...figuresOf(whole, lengthOf(outside), lengthOf(unknown)),
    estimated: timeline.isEstimated,
    days: days.map((day, i) => ({ date: day.date, ...figuresOf(sums[i], outsideIn(day), unknownIn(day)) })),
    gaps: toGaps(unknown),
  };
}

export function temperatureReport(db: Database, query: TemperatureQuery): TemperatureReport {
  const [{ days, past, heading }, { units, active, lastSeq }] = [periodOf(query), query];
  if (days.length * query.sensors.length > LIMITS.reportRows)
    throw new UserError(`A report has up to ${LIMITS.reportRows} days of all its sensors. Give a zone or fewer days.`);
  const shown = (value: number | null | undefined) =>
    typeof value === 'number' ? shownValue(value, '°C', units) : null;
  const unit = shownUnit('°C' as const, units);
  const all = incidentPage(db, { from: past.start, to: past.end, afterSeq: 0, limit: Infinity, active, lastSeq });
  const incidentsOf = ({ node, name, property }: Sensor): Incident[] =>
    all.incidents
      .filter((incident) => incident.node === node && (incident.property === property || incident.alarm === 'silence'))
      .map((incident) =>
        incident.unit === '°C'
          ? { ...incident, name, unit, peak: shown(incident.peak), limit: shown(incident.limit as number | null) }
          : { ...incident, name },
      );
  const sensors = transaction(
    db,
    () => {
      const reader = new QuarterReader(db);
      const context = { reader, outages: new Outages(reader, past), days, past, shown };
      return query.sensors.map((sensor) => ({ ...reportOf(sensor, context), incidents: incidentsOf(sensor) }));
    },
    'DEFERRED',
  );
  return { ...heading, unit, sensors };
}
