import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import Plot from 'uplot';
import type { HistoryPage } from '../../../schemas/payloads.js';
import { own, type Property } from '../../../schemas/properties.js';
import type { Thing } from '../../client/index.js';
import { dateOf, labelOf, show } from '../format.js';
import { useLoad, useSite } from '../hooks.js';
import { Chips } from './controls.js';
import { Card, Trouble } from './layout.js';

/** Seconds: how far back, and how much each point sums up. */
const RANGES = { Hour: [3600, 10], Day: [86_400, 300], Week: [604_800, 1800], Month: [2_592_000, 7200] } as const;
const RAW_POINTS = 30_000;
const HEIGHT = 200;
const FIRST = ['temperature', 'motion'];

/** A thing's readings, the two that motegate is for first. */
export function readingsOf({ info, state }: Thing): string[] {
  const isReading = ({ type, role }: Property) => !role && (type === 'number' || type === 'boolean');
  const names = Object.entries(info?.properties ?? {}).flatMap(([name, property]) =>
    isReading(property) && (state[name]?.value ?? null) !== null ? name : [],
  );
  return [...FIRST.filter((name) => names.includes(name)), ...names.filter((name) => !FIRST.includes(name))];
}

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

function Series({ thing, name, property, range }: { thing: Thing; name: string; property: Property; range: string }) {
  const site = useSite();
  const [span, step] = own(RANGES, range) ?? RANGES.Day;
  // A step's maximum would hide the clear that came in the same step, and draw a moment's motion as hours of it.
  const detail = property.type === 'boolean' ? `limit=${RAW_POINTS}` : `step=${step}`;
  const path = `${thing.kind}s/${thing.id}/history/${name}?from=-${span}s&${detail}`;
  const { data, error } = useLoad<HistoryPage>(path, Math.floor(Date.now() / 1000 / step));
  const box = useRef<HTMLDivElement>(null);
  const points = useMemo(() => data?.points.filter(({ value }) => typeof value !== 'string') ?? [], [data]);

  useEffect(() => {
    if (!box.current || points.length === 0) return undefined;
    const end = site.now() / 1000;
    return draw(box.current, points, { name, property, from: end - span, to: end });
  }, [points]);

  const values = property.type === 'number' ? points.map(({ value }) => Number(value)) : [];
  const [low, high] = [Math.min(...values), Math.max(...values)].map((value) => show(name, value, property.unit));
  const summary = `${labelOf(name)} over the last ${range.toLowerCase()}${property.type === 'number' ? `: ${low} to ${high}` : ''}`;
  if (error) return <Trouble>{error}</Trouble>;
  if (data?.next) return <p class="chart blank muted">Too many readings to draw. Choose a shorter time.</p>;
  if (points.length === 0) return <p class="chart blank muted">{data ? 'No readings in this time.' : 'Loading…'}</p>;
  return <div class="chart" ref={box} role="img" aria-label={summary} />;
}

interface Frame {
  readonly name: string;
  readonly property: Property;
  readonly from: number;
  readonly to: number;
}

/** A steady reading is drawn steady, and not as its noise blown up. */
function padded(low: number, high: number): [number, number] {
  const margin = Math.max((high - low) / 10, Math.abs(high) / 50) || 1;
  return [low - margin, high + margin];
}

/** Gives a function that takes the chart away again. */
function draw(box: HTMLElement, points: HistoryPage['points'], { name, property, from, to }: Frame): () => void {
  // Asked at each drawing, since light may turn to dark.
  const colour = (variable: string) => () => getComputedStyle(box).getPropertyValue(variable);
  const axis = { stroke: colour('--muted'), font: '12px system-ui', ticks: { show: false } };
  const isBoolean = property.type === 'boolean';
  const word = (value: number | null) => show(name, isBoolean && value !== null ? value > 0 : value, property.unit);
  const ticks = new Intl.DateTimeFormat(
    undefined,
    to - from > RANGES.Day[0] * 2 ? { day: 'numeric', month: 'short' } : { timeStyle: 'short' },
  );
  const tick = (at: number) => ticks.format(at * 1000);
  const plot = new Plot(
    {
      width: box.clientWidth,
      height: HEIGHT,
      padding: [10, 20, 0, 0],
      cursor: { y: false, drag: { x: false } },
      scales: { x: { range: [from, to] }, y: { range: isBoolean ? [0, 1.1] : (_, low, high) => padded(low, high) } },
      axes: [
        { ...axis, grid: { show: false }, space: 70, size: 28, values: (_, splits) => splits.map(tick) },
        {
          ...axis,
          grid: { stroke: colour('--line'), width: 1 },
          size: isBoolean ? 60 : 48,
          ...(isBoolean && { splits: [0, 1], values: (_, splits) => splits.map(word) }),
        },
      ],
      series: [
        { value: (_, at) => (at === null ? '–' : dateOf(at * 1000)) },
        {
          label: labelOf(name),
          stroke: colour('--accent'),
          fill: isBoolean ? colour('--accent-soft') : undefined,
          width: 2,
          points: { show: points.length < 12 },
          paths: isBoolean ? Plot.paths.stepped?.({ align: 1 }) : undefined,
          value: (_, value) => word(value),
        },
      ],
    },
    [points.map(({ at }) => Math.max(from, Date.parse(at) / 1000)), points.map(({ value }) => Number(value))],
    box,
  );
  const resizing = new ResizeObserver(() => plot.setSize({ width: box.clientWidth, height: HEIGHT }));
  resizing.observe(box);
  const scheme = matchMedia('(prefers-color-scheme: dark)');
  scheme.onchange = () => plot.redraw();
  return () => {
    scheme.onchange = null;
    resizing.disconnect();
    plot.destroy();
  };
}
