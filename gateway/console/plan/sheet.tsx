// A picture with marks on it, which can be zoomed and then scrolled.
import type { ComponentChildren, Ref } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { nameOf } from '../format.js';
import { NotLoaded } from '../parts/layout.js';
import { isPaper, usePicture } from './picture.js';
import type { Placed, Zone } from './places.js';

const ZOOM = { step: 1.5, most: 5 };
/** The parts of a plan that a label usually covers. */
const LABEL = { width: 0.11, height: 0.11 };

interface CanvasProps {
  readonly picture: ImageBitmap;
  readonly label: string;
  onClick?(event: MouseEvent): void;
}

export function Canvas({ picture, label, onClick }: CanvasProps) {
  const canvas = useRef<HTMLCanvasElement>(null);
  useLayoutEffect(() => {
    if (!canvas.current) return;
    Object.assign(canvas.current, { width: picture.width, height: picture.height });
    canvas.current.getContext('2d')?.drawImage(picture, 0, 0);
    canvas.current.classList.toggle('paper', isPaper(picture));
  }, [picture]);
  return <canvas ref={canvas} role="img" aria-label={label} onClick={onClick} />;
}

interface SheetProps {
  readonly zone: Zone;
  readonly zooms?: boolean;
  readonly sheet?: Ref<HTMLDivElement>;
  readonly children: ComponentChildren;
  onClick?(event: MouseEvent): void;
}

export function Sheet({ zone, zooms, sheet, onClick, children }: SheetProps) {
  const { picture, error } = usePicture(zone);
  const [level, setLevel] = useState(0);
  const view = useRef<HTMLDivElement>(null);
  const middle = useRef({ x: 0.5, y: 0.5 });

  function zoom(by: number): void {
    const { scrollLeft, scrollTop, scrollWidth, scrollHeight, clientWidth, clientHeight } = view.current as Element;
    middle.current = {
      x: (scrollLeft + clientWidth / 2) / scrollWidth,
      y: (scrollTop + clientHeight / 2) / scrollHeight,
    };
    setLevel(Math.max(0, Math.min(ZOOM.most, level + by)));
  }
  useLayoutEffect(() => {
    const [box, { x, y }] = [view.current, middle.current];
    box?.scrollTo(x * box.scrollWidth - box.clientWidth / 2, y * box.scrollHeight - box.clientHeight / 2);
  }, [level]);

  if (!picture) {
    return (
      <div class="plan blank">
        <NotLoaded error={error} />
      </div>
    );
  }
  return (
    <div class="plan" style={{ '--aspect': picture.width / picture.height, '--zoom': ZOOM.step ** level }}>
      <div class="view" ref={view} tabIndex={level > 0 ? 0 : undefined}>
        <div class="sheet" ref={sheet}>
          <Canvas picture={picture} label={`The plan of ${nameOf(zone)}`} onClick={onClick} />
          {children}
        </div>
      </div>
      {zooms && (
        <div class="actions zoom">
          <button type="button" aria-label="Zoom out" aria-disabled={level === 0} data-repeats onClick={() => zoom(-1)}>
            −
          </button>
          <button
            type="button"
            aria-label="Zoom in"
            aria-disabled={level === ZOOM.most}
            data-repeats
            onClick={() => zoom(1)}
          >
            +
          </button>
        </div>
      )}
    </div>
  );
}

/** Gives a mark's position. Its label hangs below it, unless the plan's edge or another mark is in the way there. */
export function markAt({ node, point: { x, y } }: Placed, all: readonly Placed[]) {
  const isInTheWay = ({ node: { id }, point }: Placed) =>
    Math.abs(point.x - x) < LABEL.width &&
    point.y - y < LABEL.height &&
    (point.y > y || (point.y === y && id > node.id));
  const isAbove = y > 1 - LABEL.height || (y > LABEL.height && all.some(isInTheWay));
  return { style: { '--x': x, '--y': y }, 'data-above': isAbove || undefined };
}
