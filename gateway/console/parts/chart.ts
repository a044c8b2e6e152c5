import Plot from 'uplot';
import type { HistoryPage } from '../../../schemas/payloads.js';
import type { Property } from '../../../schemas/properties.js';
import { dateOf, labelOf, show } from '../format.js';

const HEIGHT = 200;
const TWO_DAYS = 172_800;

/** Seconds since 1970, and the value. Null breaks the line. */
export type Dot = readonly [at: number, value: number | null];

/** A line across an outage would show readings that nobody took. `silence` is the longest that is normal, in seconds. */
export function dotsOf(points: HistoryPage['points'], silence: number): Dot[] {
  const times = points.map(({ at }) => Date.parse(at) / 1000);
  const pauses = times.map((at, i) => at - (times[i - 1] ?? at));
  // A battery is reported far less often than its node is heard.
  const usual = pauses.toSorted((a, b) => a - b)[Math.floor(pauses.length / 2)] ?? 0;
  return points.flatMap(({ value }, i): Dot[] => {
    const [at = 0, pause = 0] = [times[i], pauses[i]];
    const dot = [at, Number(value)] as const;
    return pause > Math.max(silence, 5 * usual) ? [[at - pause / 2, null], dot] : [dot];
  });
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
export function draw(box: HTMLElement, dots: readonly Dot[], { name, property, from, to }: Frame): () => void {
  // Asked at each drawing, since light may turn to dark.
  const colour = (variable: string) => () => getComputedStyle(box).getPropertyValue(variable);
  const axis = { stroke: colour('--muted'), font: '12px system-ui', ticks: { show: false } };
  const isBoolean = property.type === 'boolean';
  const word = (value: number | null) => show(name, isBoolean && value !== null ? value > 0 : value, property.unit);
  const ticks = new Intl.DateTimeFormat(
    undefined,
    to - from > TWO_DAYS ? { day: 'numeric', month: 'short' } : { timeStyle: 'short' },
  );
  const tick = (at: number) => ticks.format(at * 1000);
  const isBlank = (i: number) => (dots[i]?.[1] ?? null) === null;
  const lone = [...dots.keys()].filter((i) => !isBlank(i) && isBlank(i - 1) && isBlank(i + 1));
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
          points: { show: dots.length < 12, filter: (_, __, all) => (all ? null : lone) },
          paths: isBoolean ? Plot.paths.stepped?.({ align: 1 }) : undefined,
          value: (_, value) => word(value),
        },
      ],
    },
    [dots.map(([at]) => Math.max(from, at)), dots.map(([, value]) => value)],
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
