// Zooming and panning by fingers and by the wheel. uPlot itself handles a drag of the mouse.
import { panned, type Span, zoomed } from './view.js';

/** A finger that has moved fewer pixels is a tap. */
const LEAST_MOVE = 8;

interface Target {
  span(): Span;
  show(span: Span): void;
  /** A finger touched this many pixels into the area. */
  tap(left: number): void;
}

/** One finger pans and two zoom. The wheel zooms with Ctrl, as a trackpad's pinch does, and else scrolls the page. */
export function followGestures(area: HTMLElement, target: Target): void {
  const fingers = new Map<number, number>();
  let start: { span: Span; middle: number; apart: number; hasMoved: boolean } | undefined;
  const leftOf = ({ clientX }: MouseEvent) => clientX - area.getBoundingClientRect().left;

  function grip() {
    const [first = 0, second = first] = fingers.values();
    return { middle: (first + second) / 2, apart: Math.max(3 * LEAST_MOVE, Math.abs(first - second)) };
  }

  function regrip(): void {
    start = { span: target.span(), ...grip(), hasMoved: fingers.size > 1 };
  }

  function lift({ pointerId }: PointerEvent): void {
    if (fingers.delete(pointerId)) regrip();
  }

  area.addEventListener('pointerdown', (event) => {
    if (event.pointerType === 'mouse') return;
    fingers.set(event.pointerId, leftOf(event));
    regrip();
    target.tap(leftOf(event));
  });
  area.addEventListener('pointermove', (event) => {
    if (!start || !fingers.has(event.pointerId)) return;
    fingers.set(event.pointerId, leftOf(event));
    const { middle, apart } = grip();
    start.hasMoved ||= Math.abs(middle - start.middle) >= LEAST_MOVE;
    if (!start.hasMoved) return;
    const scaled = zoomed(start.span, start.apart / apart, start.middle / area.clientWidth);
    target.show(panned(scaled, (start.middle - middle) / area.clientWidth));
  });
  area.addEventListener('pointerup', lift);
  area.addEventListener('pointercancel', lift);
  area.addEventListener(
    'wheel',
    (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      const notches = Math.max(-1, Math.min(1, event.deltaY / 50));
      target.show(zoomed(target.span(), 1.5 ** notches, leftOf(event) / area.clientWidth));
    },
    { passive: false },
  );
}
