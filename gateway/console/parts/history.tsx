import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { HistoryPage } from '../../../schemas/payloads.js';
import { own, type Property } from '../../../schemas/properties.js';
import { shownUnit, shownValue } from '../../../schemas/temperature.js';
import type { Thing } from '../../client/index.js';
import { count, labelOf, show } from '../format.js';
import { useLoad, useSite } from '../hooks.js';
import { draw, withGaps } from './chart.js';
import { Chips } from './controls.js';
import { Card, ErrorNote } from './layout.js';
import { readingsOf } from './readings.js';

/** For each range, the seconds that it spans and the seconds that each point sums up. */
const RANGES = { Hour: [3600, 10], Day: [86_400, 300], Week: [604_800, 1800], Month: [2_592_000, 7200] } as const;
const RAW_POINTS = 30_000;

export function History({ thing }: { thing: Thing }) {
  const readings = readingsOf(thing);
  const [chosen, choose] = useState<string>();
  const [range, setRange] = useState('Day');
  const name = chosen ?? readings[0];
  const property = name && thing.info?.properties[name];
  if (!property) return null;
  const picker = (
    <select aria-label="Reading" value={name} onInput={(event) => choose(event.currentTarget.value)}>
      {readings.map((reading) => (
        <option key={reading} value={reading}>
          {labelOf(reading)}
        </option>
      ))}
    </select>
  );
  return (
    <Card title="History" actions={picker}>
      <div class="stack">
        <Series key={`${name} ${range}`} thing={thing} name={name} property={property} range={range} />
        <Chips
          label="Time range"
          value={range}
          onChange={setRange}
          options={Object.keys(RANGES).map((key) => [key, key])}
        />
      </div>
    </Card>
  );
}

interface SeriesProps {
  readonly thing: Thing;
  readonly name: string;
  readonly property: Property;
  readonly range: string;
  /** Limits to draw, in the unit that people are shown. */
  readonly marks?: readonly number[];
}

export function Series({ thing, name, property: declared, range, marks }: SeriesProps) {
  const site = useSite();
  const property = { ...declared, unit: shownUnit(declared.unit, site.units) };
  const [span, step] = own(RANGES, range) ?? RANGES.Day;
  // Booleans are fetched raw, since the maximum of each step would draw a moment's motion as hours of it.
  const detail = property.type === 'boolean' ? `limit=${RAW_POINTS}` : `step=${step}`;
  const path = `${thing.kind}s/${thing.id}/history/${name}?from=-${span}s&${detail}`;
  const { data, error } = useLoad<HistoryPage>(path, Math.floor(Date.now() / 1000 / step));
  const box = useRef<HTMLDivElement>(null);
  const points = useMemo(
    () =>
      (data?.points ?? [])
        .filter(({ value }) => typeof value !== 'string')
        .map(({ at, value }) => ({ at, value: shownValue(Number(value), declared.unit, site.units, name) })),
    [data, site.units],
  );
  const expected = property.type === 'number' && thing.state.expected_interval?.value;
  const line = useMemo(() => withGaps(points, expected ? Number(expected) + step : Infinity), [points, expected]);

  useEffect(() => {
    if (!box.current || points.length === 0) return undefined;
    const end = site.now() / 1000;
    return draw(box.current, line, { name, property, from: end - span, to: end, marks });
  }, [line, marks?.join()]);

  const values = property.type === 'number' ? points.map(({ value }) => Number(value)) : [];
  const [low, high] = [Math.min(...values), Math.max(...values)].map((value) => show(name, value, property.unit));
  const summary = `${labelOf(name)} over the last ${range.toLowerCase()}${property.type === 'number' ? `: ${low} to ${high}` : ''}`;
  const gaps = line.length - points.length;
  if (error) return <ErrorNote>{error}</ErrorNote>;
  if (data?.next) return <p class="chart blank muted">Too many readings to draw. Choose a shorter time.</p>;
  if (points.length === 0) return <p class="chart blank muted">{data ? 'No readings in this time.' : 'Loading…'}</p>;
  return (
    <div class="chart" ref={box} role="img" aria-label={gaps ? `${summary}, with ${count(gaps, 'gap')}` : summary} />
  );
}
