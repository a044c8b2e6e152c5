import Plot from 'uplot';
import { colourOf, type Mark, paintBands, paintGaps, paintMarks, showsShares, strokeAcross } from './painting.js';
import { lineOf, type Trace } from './trace.js';
import { DAY, MINUTE, type Span } from './view.js';

const HEIGHT = 200;
/** A drag of fewer pixels is a click. */
const LEAST_DRAG = 8;

export interface Picture {
  readonly span: Span;
  readonly trace?: Trace;
  readonly marks: readonly Mark[];
}

interface PlotOptions {
  readonly isBoolean: boolean;
  readonly timeZone: string;
  /** Gives a stored value in the unit that people are shown. */
  shown(value: number): number;
  /** The mouse was dragged across a span. */
  selected(span: Span): void;
  /** The pointer is over a moment, or has left. */
  pointed(at?: number): void;
}

/** Pads the value axis, so that the noise of a steady reading does not fill the chart and a limit's label has room. */
function padded(values: readonly number[]): Plot.Range.MinMax {
  if (values.length === 0) return [null, null];
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const margin = Math.max((high - low) / 6, Math.abs(high) / 50) || 1;
  return [low - margin, high + margin];
}

/** A tick at midnight names its day, and any other gives its time. */
function tickLabels(timeZone: string): Plot.Axis.Values {
  const format = (options: Intl.DateTimeFormatOptions) => new Intl.DateTimeFormat(undefined, { ...options, timeZone });
  const [month, day] = [format({ month: 'short', year: 'numeric' }), format({ day: 'numeric', month: 'short' })];
  const [minute, second] = [format({ timeStyle: 'short' }), format({ timeStyle: 'medium' })];
  return (_, splits, __, ___, apart) =>
    splits.map((at) => {
      if (apart >= DAY || day.format(at) !== day.format(at - 1)) return (apart >= 28 * DAY ? month : day).format(at);
      return (apart < MINUTE ? second : minute).format(at);
    });
}

/** A chart's canvas. It stays while its picture changes, so that a gesture on it can go on. */
export class Canvas {
  readonly #plot: Plot;
  readonly #resizing: ResizeObserver;
  readonly #scheme = matchMedia('(prefers-color-scheme: dark)');
  #picture: Picture = { span: { from: 0, to: DAY }, marks: [] };

  constructor(
    box: HTMLElement,
    private readonly options: PlotOptions,
  ) {
    this.#plot = new Plot({ width: box.clientWidth, ...this.#layout(), hooks: this.#hooks() }, [[], [], [], []], box);
    this.#resizing = new ResizeObserver(() => this.#plot.setSize({ width: box.clientWidth, height: HEIGHT }));
    this.#resizing.observe(box);
    this.#scheme.onchange = () => this.#plot.redraw();
  }

  /** The element that covers the drawing, without its axes. */
  get area(): HTMLElement {
    return this.#plot.over;
  }

  show(picture: Picture): void {
    this.#picture = picture;
    const { trace, span } = picture;
    const line = trace && !this.options.isBoolean ? lineOf(trace) : [[span.from] as const, [span.to] as const];
    const column = (key: 'mean' | 'max' | 'min') =>
      line.map(([, bucket]) => (bucket ? this.options.shown(bucket[key]) : null));
    this.#plot.setData([line.map(([at]) => at), column('max'), column('min'), column('mean')]);
  }

  /** Puts the cursor some pixels into the area, as a finger does. */
  point(left: number): void {
    this.#plot.setCursor({ left, top: 0 });
  }

  close(): void {
    this.#scheme.onchange = null;
    this.#resizing.disconnect();
    this.#plot.destroy();
  }

  #layout(): Omit<Plot.Options, 'width'> {
    const { isBoolean, timeZone } = this.options;
    const axis = { stroke: (plot: Plot) => colourOf(plot, '--muted'), font: '12px system-ui', ticks: { show: false } };
    const grid = { stroke: (plot: Plot) => colourOf(plot, '--line'), width: 1 };
    const across = (variable: string) => (plot: Plot) => strokeAcross(plot, this.#picture.marks, variable);
    const accent = across('--accent');
    const shareLabels = (_: Plot, splits: number[]) =>
      splits.map((share) => (this.#picture.trace && showsShares(this.#picture.trace) ? `${share * 100}%` : null));
    const extreme = { stroke: across('--band'), width: 1, points: { show: false } };
    return {
      height: HEIGHT,
      ms: 1,
      tzDate: (at) => Plot.tzDate(new Date(at), timeZone),
      padding: [10, 24, 0, 0],
      legend: { show: false },
      cursor: { y: false, points: { show: false }, drag: { x: true, y: false, setScale: false, dist: LEAST_DRAG } },
      scales: {
        x: { range: () => [this.#picture.span.from, this.#picture.span.to] },
        y: {
          range: (_, low, high) =>
            isBoolean ? [0, 1] : padded([low ?? [], high ?? [], this.#picture.marks.map(({ value }) => value)].flat()),
        },
      },
      axes: [
        { ...axis, grid, space: 70, size: 28, values: tickLabels(timeZone) },
        { ...axis, grid, size: 48, ...(isBoolean && { splits: [0, 0.5, 1], values: shareLabels }) },
      ],
      bands: [{ series: [1, 2], fill: (plot) => colourOf(plot, '--band') }],
      series: [{}, extreme, extreme, { stroke: accent, width: 1.5, points: { ...DOTS, fill: accent } }],
    };
  }

  #hooks(): Plot.Hooks.Arrays {
    const { selected, pointed } = this.options;
    const paintBelowLine = (plot: Plot) => {
      const { trace, marks } = this.#picture;
      if (trace?.bands) paintBands(plot, trace);
      paintGaps(plot, trace?.gaps ?? []);
      paintMarks(plot, marks);
    };
    const select = (plot: Plot) => {
      const { left, width } = plot.select;
      plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false);
      if (width >= LEAST_DRAG) selected({ from: plot.posToVal(left, 'x'), to: plot.posToVal(left + width, 'x') });
    };
    const point = (plot: Plot) => {
      const { left = -1 } = plot.cursor;
      pointed(left < 0 ? undefined : plot.posToVal(left, 'x'));
    };
    return { drawAxes: [paintBelowLine], setSelect: [select], setCursor: [point] };
  }
}

/** While a chart has few points, each gets a dot. Among many, only a point that no line reaches gets one. */
const DOTS: Plot.Series.Points = {
  size: 5,
  show: ({ series }) => (series[0]?.idxs?.[1] ?? 0) - (series[0]?.idxs?.[0] ?? 0) < 30,
  filter: ({ data }, series, showsAll) => {
    const isBlank = (i: number) => (data[series]?.[i] ?? null) === null;
    return showsAll ? null : [...data[0].keys()].filter((i) => !isBlank(i) && isBlank(i - 1) && isBlank(i + 1));
  },
};
