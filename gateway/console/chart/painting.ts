// What is painted on a chart's canvas besides its line: gaps, limits, and a boolean's bands.
import type Plot from 'uplot';
import type { Trace } from './trace.js';
import { MINUTE, type Span } from './view.js';

/** A limit, in the unit that people are shown. */
export interface Mark {
  readonly side: 'min' | 'max';
  readonly value: number;
  readonly label: string;
}

/** With a step this long, pulses are thinner than a pixel, so their share of each step is drawn over pale bands. */
const SHARES_FROM = 15 * MINUTE;

export const showsShares = ({ bands, step }: Trace) => bands !== undefined && step >= SHARES_FROM;

/** Colours are looked up at each drawing, since the theme may change between light and dark. */
export const colourOf = (plot: Plot, variable: string) => getComputedStyle(plot.root).getPropertyValue(variable);

function paintInside(plot: Plot, paint: (ctx: CanvasRenderingContext2D, box: Plot.BBox) => void): void {
  const { ctx, bbox } = plot;
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  ctx.beginPath();
  paint(ctx, bbox);
  ctx.restore();
}

/** Adds a span's column to the path, `part` of the chart high. However short the span is, it gets a pixel. */
function addColumn(plot: Plot, { from, to }: Span, part = 1): void {
  const { left, top, width, height } = plot.bbox;
  const [start = 0, end = 0] = [from, to].map((at) => Math.round(plot.valToPos(at, 'x', true)));
  if (end < left || start > left + width) return;
  const [x, least] = [Math.max(left, start), Math.ceil(devicePixelRatio)];
  const wide = Math.max(least, Math.min(left + width, end) - x);
  plot.ctx.rect(Math.min(x, left + width - wide), top + height * (1 - part), wide, height * part);
}

/** Hatches unknown time, as the occupancy report does. */
export function paintGaps(plot: Plot, gaps: readonly Span[]): void {
  paintInside(plot, (ctx, { left, top, width, height }) => {
    for (const gap of gaps) addColumn(plot, gap);
    Object.assign(ctx, { fillStyle: colourOf(plot, '--line') }).fill();
    ctx.clip();
    ctx.beginPath();
    for (let x = left - height; x < left + width; x += 6 * devicePixelRatio) {
      ctx.moveTo(x, top + height);
      ctx.lineTo(x + height, top);
    }
    Object.assign(ctx, { strokeStyle: colourOf(plot, '--edge'), lineWidth: 0.75 * devicePixelRatio });
    ctx.stroke();
  });
}

export function paintBands(plot: Plot, trace: Trace): void {
  const fill = (globalAlpha: number, add: () => void) =>
    paintInside(plot, (ctx) => {
      add();
      Object.assign(ctx, { fillStyle: colourOf(plot, '--moving'), globalAlpha }).fill();
    });
  fill(showsShares(trace) ? 0.22 : 1, () => {
    for (const band of trace.bands ?? []) addColumn(plot, band);
  });
  // The floor under each known step tells a boolean that was false from one that had not been heard of yet.
  fill(1, () => {
    for (const bucket of trace.buckets) addColumn(plot, bucket, Math.max(0.015, showsShares(trace) ? bucket.mean : 0));
  });
}

export function paintMarks(plot: Plot, marks: readonly Mark[]): void {
  paintInside(plot, (ctx, { left, top, width, height }) => {
    const [colour, px] = [colourOf(plot, '--critical'), devicePixelRatio];
    Object.assign(ctx, { strokeStyle: colour, fillStyle: colour, lineWidth: px, font: `${12 * px}px system-ui` });
    ctx.setLineDash([6 * px, 4 * px]);
    for (const { side, value, label } of marks) {
      const [y, isMax] = [plot.valToPos(value, 'y', true), side === 'max'];
      ctx.globalAlpha = 0.07;
      ctx.fillRect(left, y, width, (isMax ? top : top + height) - y);
      Object.assign(ctx, { globalAlpha: 1, textAlign: 'left', textBaseline: isMax ? 'bottom' : 'top' });
      ctx.fillText(label, left + 4 * px, y + (isMax ? -2 : 3) * px);
      ctx.moveTo(left, y);
      ctx.lineTo(left + width, y);
    }
    ctx.stroke();
  });
}

/** Gives a stroke that changes from the colour `inside` to that of an alarm where it crosses a limit. */
export function strokeAcross(plot: Plot, marks: readonly Mark[], inside: string): CanvasGradient {
  const { top, height } = plot.bbox;
  const stopAt = (side: Mark['side'], usual: number) => {
    const mark = marks.find((each) => each.side === side);
    const stop = mark ? (plot.valToPos(mark.value, 'y', true) - top) / height : usual;
    return Math.min(1, Math.max(0, stop || 0));
  };
  const [stroke, upper, lower] = [
    plot.ctx.createLinearGradient(0, top, 0, top + height),
    stopAt('max', 0),
    stopAt('min', 1),
  ];
  stroke.addColorStop(upper, colourOf(plot, '--critical'));
  for (const stop of [upper, lower]) stroke.addColorStop(stop, colourOf(plot, inside));
  stroke.addColorStop(lower, colourOf(plot, '--critical'));
  return stroke;
}
