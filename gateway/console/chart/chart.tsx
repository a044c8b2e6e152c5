// One reading's chart, with its caption and the controls that move it through time.
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { own, type Property } from '../../../schemas/properties.js';
import { shownUnit, shownValue } from '../../../schemas/temperature.js';
import type { Thing } from '../../client/index.js';
import { labelOf, show } from '../format.js';
import { useRemembered, useSite } from '../hooks.js';
import { Chips } from '../parts/controls.js';
import { Icon } from '../parts/icon.js';
import { ErrorNote } from '../parts/layout.js';
import { followGestures } from './gestures.js';
import type { Mark } from './painting.js';
import { Canvas } from './plot.js';
import { useTrace } from './use-trace.js';
import { DAY, panned, RANGES, type Span, spanOf, type View, viewOf, zoomed } from './view.js';
import { rangeNameOf, readingAt, spanInWords, summaryOf } from './words.js';

interface ChartProps {
  readonly thing: Thing;
  readonly name: string;
  readonly property: Property;
  /** Names the chart among those of its page. Each remembers its own view. */
  readonly title: string;
  /** In the unit that people are shown. */
  readonly limits: { readonly min?: number; readonly max?: number };
}

/** Zooming a view that ends now keeps it there. */
const MOVES = [
  { label: 'Earlier', icon: 'back', keys: ['ArrowLeft'], move: (span: Span) => panned(span, -0.5) },
  { label: 'Zoom out', icon: 'minus', keys: ['-'], move: (span: Span, anchor: number) => zoomed(span, 2, anchor) },
  { label: 'Zoom in', icon: 'plus', keys: ['+', '='], move: (span: Span, anchor: number) => zoomed(span, 0.5, anchor) },
  { label: 'Later', icon: 'next', keys: ['ArrowRight'], move: (span: Span) => panned(span, 0.5) },
] as const;

const LAST_DAY: View = { length: DAY };
const RANGE_OPTIONS = Object.keys(RANGES).map((range) => [range, range] as const);

export function Chart({ thing, name, property, title, limits }: ChartProps) {
  const site = useSite();
  const [view, setView] = useRemembered<View>(`${title} view ${thing.topic}`, LAST_DAY);
  const [pointedAt, setPointedAt] = useState<number>();
  const [isBoolean, { units }] = [property.type === 'boolean', site];
  const timeZone = site.gateway.state.timezone?.value ?? 'UTC';
  const { trace, error, isCurrent } = useTrace(thing, name, isBoolean, view, timeZone);
  // A view that ends now is drawn up to when it was fetched, since nothing is known of the time after that.
  const span = useMemo(() => (isCurrent && trace ? trace.span : spanOf(view, site.now())), [view, trace]);
  const showSpan = (next: Span) => setView(viewOf(next, site.now()));
  const make = ({ move }: (typeof MOVES)[number]) =>
    showSpan(move(spanOf(view, site.now()), view.end === undefined ? 1 : 0.5));

  const [box, canvas, latest] = [useRef<HTMLDivElement>(null), useRef<Canvas>(null), useRef({ span, showSpan })];
  latest.current = { span, showSpan };
  useLayoutEffect(() => {
    const shown = (value: number) => shownValue(value, property.unit, units, name);
    const selected = (next: Span) => latest.current.showSpan(next);
    const made = new Canvas(box.current as HTMLElement, {
      isBoolean,
      timeZone,
      shown,
      selected,
      pointed: setPointedAt,
    });
    followGestures(made.area, { span: () => latest.current.span, show: selected, tap: (left) => made.point(left) });
    canvas.current = made;
    return () => made.close();
  }, [timeZone, units]);

  const marks = (['min', 'max'] as const).flatMap((side): Mark[] => {
    const value = limits[side];
    if (isBoolean || value === undefined || !Number.isFinite(value)) return [];
    return [{ side, value, label: `${labelOf(side)} ${show(name, value, shownUnit(property.unit, units))}` }];
  });
  const limitWords = marks.map(({ label }) => `. ${label}`).join('');
  useLayoutEffect(() => canvas.current?.show({ span, trace, marks }), [span, trace, limitWords, timeZone, units]);

  function onKeyDown(event: KeyboardEvent): void {
    const move = MOVES.find(({ keys }) => keys.some((key) => key === event.key));
    if (event.ctrlKey || event.metaKey || event.altKey || !(move || event.key === 'End')) return;
    event.preventDefault();
    if (move) make(move);
    else setView({ length: view.length });
  }

  const write = (value: number | boolean) => site.show(name, value, property.unit);
  const [range, waiting] = [rangeNameOf(view), site.isLive ? 'Loading…' : 'The rest comes when the link is back'];
  const [times, summary] = useMemo(
    () => [spanInWords(span, timeZone, site.now()), isCurrent && trace && summaryOf(trace, write)],
    [span, isCurrent, timeZone, units],
  );
  const reading = useMemo(() => {
    const found = trace && pointedAt !== undefined && readingAt(pointedAt, trace, write);
    return found ? [found[1], spanInWords(found[0], timeZone, site.now())] : undefined;
  }, [pointedAt, trace]);
  const when = range ? `over the last ${range.toLowerCase()}` : `for ${times}`;
  return (
    <figure class="chart" aria-label={title} aria-busy={!isCurrent} onKeyDown={onKeyDown}>
      <figcaption>
        <strong>{reading?.[0] ?? (summary || waiting)}</strong>
        <small>{reading?.[1] ?? times}</small>
      </figcaption>
      <div
        ref={box}
        role="img"
        // biome-ignore lint/a11y/noNoninteractiveTabindex: A click must give the chart the focus, for its keys to work.
        tabIndex={0}
        aria-label={`${labelOf(name)} ${when}: ${summary || waiting}${limitWords}`}
        onDblClick={() => showSpan(zoomed(span, 4, 0.5))}
      />
      <div class="actions">
        <Chips
          label={`Time range of ${title}`}
          value={range ?? ''}
          onChange={(next) => setView({ length: own(RANGES, next) ?? DAY })}
          options={RANGE_OPTIONS}
        />
        <div class="moves">
          {MOVES.map((each) => (
            <button
              key={each.label}
              type="button"
              class="small"
              data-repeats
              title={each.label}
              aria-label={each.label}
              aria-keyshortcuts={each.keys.at(-1)}
              onClick={() => make(each)}
            >
              <Icon name={each.icon} />
            </button>
          ))}
        </div>
      </div>
      <ErrorNote>{error}</ErrorNote>
    </figure>
  );
}
