import { useState } from 'preact/hooks';
import { titleOfAlarm } from '../../../schemas/alarms.js';
import type { SensorReport, TemperatureFigures, TemperatureReport } from '../../../schemas/history.js';
import { hoursAndMinutes } from '../../../schemas/words.js';
import { count, labelOf } from '../format.js';
import { Empty } from '../parts/layout.js';

const LISTED_GAPS = 20;
const [LONG_DAY, SHORT_DAY] = [{ year: 'numeric' } as const, { weekday: 'short' } as const].map(
  (part) => new Intl.DateTimeFormat(undefined, { ...part, day: 'numeric', month: 'short', timeZone: 'UTC' }),
);

export const dayOf = (date: string, format = LONG_DAY) => format?.format(new Date(date));

/** Sensors that were out of range come first, and then the others that have limits. */
const urgencyOf = ({ seconds_out_of_range: seconds }: SensorReport) => (seconds === null ? 0 : seconds > 0 ? 2 : 1);

export function Temperatures({ report }: { report: TemperatureReport }) {
  if (report.sensors.length === 0)
    return (
      <Empty icon="temperature" title="No thermometers">
        Nothing here has reported a temperature.
      </Empty>
    );
  return report.sensors
    .toSorted((a, b) => urgencyOf(b) - urgencyOf(a))
    .map((sensor) => <Sensor key={`${sensor.node}/${sensor.property}`} sensor={sensor} report={report} />);
}

/** A sensor's days are shown once it is opened. Those of a sensor with limits are always printed. */
function Sensor({ sensor, report }: { sensor: SensorReport; report: TemperatureReport }) {
  const { name, property, min, max, limit_min, limit_max, seconds_out_of_range: outside, seconds_unknown } = sensor;
  const [isOpen, setOpen] = useState(report.sensors.length === 1);
  const amount = (value: number) => `${value.toFixed(1)}\u00a0${report.unit}`;
  const limits = [
    limit_min === null ? [] : `from ${amount(limit_min)}`,
    limit_max === null ? [] : `up to ${amount(limit_max)}`,
  ];
  const facts = [
    min === null || max === null ? 'No readings' : `${amount(min)} to ${amount(max)}`,
    outside === null ? [] : `allowed ${limits.flat().join(' ')}`,
    seconds_unknown > 0 ? `${hoursAndMinutes(seconds_unknown)} unknown` : [],
    sensor.incidents.length > 0 ? count(sensor.incidents.length, 'incident') : [],
  ];
  return (
    <section class="card sensor">
      <header>
        <h2>
          <button type="button" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
            {property === 'temperature' ? name : `${name}: ${labelOf(property)}`}
          </button>
        </h2>
        {outside !== null && min !== null && (
          <strong class={outside > 0 ? 'critical' : 'good'}>
            {outside > 0
              ? `${hoursAndMinutes(outside)} out of range`
              : seconds_unknown > 0
                ? 'In range when known'
                : 'In range'}
          </strong>
        )}
      </header>
      <p class="muted">{facts.flat().join(' · ')}</p>
      {(isOpen || outside !== null) && (
        <div class={isOpen ? '' : 'printed'}>
          <Days sensor={sensor} report={report} />
        </div>
      )}
    </section>
  );
}

function Days({ sensor, report: { unit, timezone } }: { sensor: SensorReport; report: TemperatureReport }) {
  const { name, limit_min, limit_max, days, gaps, incidents, estimated } = sensor;
  const time = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short', timeZone: timezone });
  const span = (from: string, to: string | null) =>
    to ? time.formatRange(new Date(from), new Date(to)) : `since ${time.format(new Date(from))}`;
  const isOutside = (value: number | null) =>
    value !== null && (value < (limit_min ?? value) || value > (limit_max ?? value));
  const line = (title: string | undefined, figures: TemperatureFigures) => (
    <tr key={title}>
      <th scope="row">{title}</th>
      {(['min', 'mean', 'max'] as const).map((key) => (
        <td key={key} class={isOutside(figures[key]) ? 'critical' : ''}>
          {figures[key]?.toFixed(1) ?? '–'}
        </td>
      ))}
      {figures.seconds_out_of_range !== null && (
        <td class="critical">{figures.seconds_out_of_range > 0 && hoursAndMinutes(figures.seconds_out_of_range)}</td>
      )}
      <td>{figures.seconds_unknown > 0 && hoursAndMinutes(figures.seconds_unknown)}</td>
    </tr>
  );
  const titles = ['Day', 'Min', 'Mean', 'Max', sensor.seconds_out_of_range === null ? [] : 'Out of range', 'Unknown'];
  return (
    <>
      <table class="days" aria-label={`${name} by day, in ${unit}`}>
        <thead>
          <tr>
            {titles.flat().map((title) => (
              <th key={title}>{title}</th>
            ))}
          </tr>
        </thead>
        <tbody>{days.map((day) => line(dayOf(day.date, SHORT_DAY), day))}</tbody>
        <tfoot>{line('All', sensor)}</tfoot>
      </table>
      <ul class="remarks">
        {incidents.map(({ id, began, ended, peak, acknowledged: seen, ...alarm }) => (
          <li key={id}>
            <strong>{titleOfAlarm(alarm)}:</strong> {span(began, ended)}
            {peak !== null && `, peak ${peak.toFixed(1)}\u00a0${unit}`}.{' '}
            {seen ? `Acknowledged by ${seen.by}${seen.note ? `: “${seen.note}”` : '.'}` : 'Not acknowledged.'}
          </li>
        ))}
        {gaps.slice(0, LISTED_GAPS).map(({ from, to }) => (
          <li key={from}>
            <strong>Gap:</strong> {span(from, to)}
          </li>
        ))}
        {gaps.length > LISTED_GAPS && <li>And {count(gaps.length - LISTED_GAPS, 'more gap')}.</li>}
        {estimated && (
          <li>Where single readings are no longer kept, time out of range is in whole quarters of an hour.</li>
        )}
      </ul>
    </>
  );
}
