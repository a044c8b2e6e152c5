import Plot from 'uplot';
import type { HistoryPage } from '../../../schemas/payloads.js';
import type { Property } from '../../../schemas/properties.js';
import { dateOf, labelOf, show } from '../format.js';

const HEIGHT = 200;
const TWO_DAYS = 172_800;

/** A point of a chart: seconds since 1970, and the value. A null value breaks the line. */
export type Point = readonly [at: number, value: number | null];

/** Breaks the line at each outage, so that it shows no readings that nobody took. `silence` is in seconds. */
export function withGaps(points: HistoryPage['points'], silence: number): Point[] {
  const times = points.map(({ at }) => Date.parse(at) / 1000);
  const pauses = times.map((at, i) => at - (times[i - 1] ?? at));
  // The series' median pause also counts, since a battery is reported far less often than its node is heard.
  const usual = pauses.toSorted((a, b) => a - b)[Math.floor(pauses.length / 2)] ?? 0;
  return points.flatMap(({ value }, i): Point[] => {
    const [at = 0, pause = 0] = [times[i], pauses[i]];
    const point = [at, Number(value)] as const;
    return pause > Math.max(silence, 5 * usual) ? [[at - pause / 2, null], point] : [point];
  });
}

interface ChartOptions {
  readonly name: string;
  readonly property: Property;
  readonly from: number;
  readonly to: number;
  /** Limits, which are drawn as dashed lines and kept in view. */
  readonly marks?: readonly number[];
}

/** Pads the value axis, so that the noise of a steady reading does not fill the chart. */
function padded(low: number, high: number): [number, number] {
  const margin = Math.max((high - low) / 10, Math.abs(high) / 50) || 1;
  return [low - margin, high + margin];
}

function drawMarks(plot: Plot, marks: readonly number[], colour: string): void {
  const { ctx, bbox } = plot;
  ctx.save();
  Object.assign(ctx, { strokeStyle: colour, lineWidth: devicePixelRatio });
  ctx.setLineDash([6 * devicePixelRatio, 4 * devicePixelRatio]);
  ctx.beginPath();
  for (const y of marks.map((mark) => plot.valToPos(mark, 'y', true))) {
    ctx.moveTo(bbox.left, y);
    ctx.lineTo(bbox.left + bbox.width, y);
  }
  ctx.stroke();
  ctx.restore();
}

/** Draws a chart in `box`, and gives a function that removes it. */
export function draw(
  box: HTMLElement,
  line: readonly Point[],
  { name, property, from, to, marks = [] }: ChartOptions,
): () => void {
  // Colours are looked up at each drawing, since the theme may change between light and dark.
  const colour = (variable: string) => () => getComputedStyle(box).getPropertyValue(variable);
  const axis = { stroke: colour('--muted'), font: '12px system-ui', ticks: { show: false } };
  const isBoolean = property.type === 'boolean';
  const word = (value: number | null) => show(name, isBoolean && value !== null ? value > 0 : value, property.unit);
  const ticks = new Intl.DateTimeFormat(
    undefined,
    to - from > TWO_DAYS ? { day: 'numeric', month: 'short' } : { timeStyle: 'short' },
  );
  const tick = (at: number) => ticks.format(at * 1000);
  const isBlank = (i: number) => (line[i]?.[1] ?? null) === null;
  const lone = [...line.keys()].filter((i) => !isBlank(i) && isBlank(i - 1) && isBlank(i + 1));
  const plot = new Plot(
    {
      width: box.clientWidth,
      height: HEIGHT,
      padding: [10, 20, 0, 0],
      cursor: { y: false, drag: { x: false } },
      scales: {
        x: { range: [from, to] },
        y: {
          range: isBoolean ? [0, 1.1] : (_, low, high) => padded(Math.min(low, ...marks), Math.max(high, ...marks)),
        },
      },
      hooks: { draw: [(drawn) => drawMarks(drawn, marks, colour('--critical')())] },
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
          points: { show: line.length < 12, filter: (_, __, all) => (all ? null : lone) },
          paths: isBoolean ? Plot.paths.stepped?.({ align: 1 }) : undefined,
          value: (_, value) => word(value),
        },
      ],
    },
    [line.map(([at]) => Math.max(from, at)), line.map(([, value]) => value)],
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
