// Places nodes on a plan: by a tap, by dragging, or with the arrow keys.
import { useCallback, useId, useRef, useState } from 'preact/hooks';
import type { Point } from '../../../schemas/floor-plans.js';
import { own } from '../../../schemas/properties.js';
import { round } from '../../../schemas/units.js';
import { messageOf } from '../../../schemas/user-error.js';
import { nameOf } from '../format.js';
import { useRemembered, useSite } from '../hooks.js';
import { Icon } from '../parts/icon.js';
import { Card, ErrorNote } from '../parts/layout.js';
import { iconOf } from '../parts/node-row.js';
import type { Node } from '../site.js';
import { place, pointOf, type Zone } from './places.js';
import { markAt, Sheet } from './sheet.js';

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] } as const;
const STRIDE = { short: 0.01, long: 0.1 };
/** A finger that moves fewer pixels than this has tapped, and not dragged. */
const SLOP = 5;
const MIDDLE: Point = { x: 0.5, y: 0.5 };

const within = (part: number) => round(Math.max(0, Math.min(1, part)), 4);
const pointAt = (x: number, y: number): Point => ({ x: within(x), y: within(y) });

/** A mark follows the hand at once. It goes back to its stored place if the gateway does not confirm the new one. */
function useMoves(zone: Zone) {
  const site = useSite();
  const [moves] = useState(() => new Map<string, { point?: Point; isSent?: boolean }>());
  const [{ error }, setOutcome] = useState<{ error?: string }>({});
  const move = (node: Node, point?: Point) => {
    moves.set(node.id, { point });
    setOutcome({});
  };
  async function save(node: Node): Promise<void> {
    const made = moves.get(node.id);
    if (!made || made.isSent) return;
    made.isSent = true;
    const failure = await place(site, node, zone, made.point).catch(messageOf);
    if (moves.get(node.id) === made) moves.delete(node.id);
    setOutcome((before) => (failure ? { error: `${nameOf(node)} was not moved. ${failure}` } : { ...before }));
  }
  const put = (node: Node, point?: Point) => {
    move(node, point);
    void save(node);
  };
  const whereIs = (node: Node) => (moves.has(node.id) ? moves.get(node.id)?.point : pointOf(node, zone));
  return { whereIs, move, save, put, error, isSaving: (node: Node) => moves.has(node.id) };
}

export function PlanEditor({ zone }: { zone: Zone }) {
  const site = useSite();
  const { whereIs, move, save, put, error, isSaving } = useMoves(zone);
  const [chosenId, choose] = useRemembered(`placing ${zone.id}`);
  const [focusing, setFocusing] = useState<{ id: string }>();
  const [sheet, hint] = [useRef<HTMLDivElement>(null), useId()];
  const grip = useRef<{ from: Point; clientX: number; clientY: number }>(undefined);
  // A mark takes the focus itself, since it appears only once the picture has loaded.
  const takeFocus = useCallback((mark: HTMLElement | null) => mark?.focus(), [focusing]);

  const nodes = site.nodesIn(zone.id);
  const placed = nodes.flatMap((node) => (whereIs(node) ? { node, point: whereIs(node) as Point } : []));
  const waiting = nodes.filter((node) => !whereIs(node));
  const chosen = nodes.find(({ id }) => id === chosenId) ?? waiting[0];
  const next = waiting.find((node) => nodes.indexOf(node) > nodes.indexOf(chosen as Node)) ?? waiting[0];
  const box = () => (sheet.current as Element).getBoundingClientRect();

  // The node stays chosen, so that a second tap corrects its place and does not put the next one on top of it.
  function putChosen(point?: Point): void {
    if (!chosen) return;
    choose(chosen.id);
    put(chosen, point);
  }

  function onTap({ clientX, clientY }: MouseEvent): void {
    const { left, top, width, height } = box();
    putChosen(pointAt((clientX - left) / width, (clientY - top) / height));
  }

  function onDrag(node: Node, { clientX, clientY }: PointerEvent): void {
    if (!grip.current) return;
    const [{ from }, dx, dy] = [grip.current, clientX - grip.current.clientX, clientY - grip.current.clientY];
    if (isSaving(node) || Math.hypot(dx, dy) >= SLOP)
      move(node, pointAt(from.x + dx / box().width, from.y + dy / box().height));
  }

  function onKey(node: Node, event: KeyboardEvent): void {
    const [arrow, { x, y } = MIDDLE] = [own(ARROWS, event.key), whereIs(node)];
    const stride = event.shiftKey ? STRIDE.long : STRIDE.short;
    if (arrow) move(node, pointAt(x + arrow[0] * stride, y + arrow[1] * stride));
    else if (event.key === 'Delete' || event.key === 'Backspace') put(node);
    else return;
    event.preventDefault();
  }

  function release(node: Node): void {
    grip.current = undefined;
    void save(node);
  }

  const list = (title: string, some: readonly Node[]) =>
    some.length > 0 && (
      <Card title={title}>
        <div class="chips">
          {some.map((node) => (
            <button
              key={node.id}
              type="button"
              aria-pressed={node === chosen}
              class={node.live && node.state.motion?.value ? 'moving' : undefined}
              onClick={({ detail }) => {
                choose(node.id);
                sheet.current?.closest('.card')?.scrollIntoView({ block: 'nearest' });
                if (!detail) setFocusing({ id: node.id });
              }}
            >
              {nameOf(node)}
            </button>
          ))}
        </div>
      </Card>
    );

  const isPlaced = chosen && whereIs(chosen);
  return (
    <div class="columns placing">
      <section class="card stack">
        <div class="prompt">
          <p role="status">
            {!chosen && (nodes.length > 0 ? 'All are placed. Drag one to move it.' : 'This zone has no sensors yet.')}
            {chosen && !isPlaced && 'Tap where this is: '}
            {chosen && isPlaced && (isSaving(chosen) ? 'Saving: ' : 'Placed: ')}
            {chosen && <strong>{nameOf(chosen)}</strong>}
          </p>
          <div class="actions">
            {chosen && (
              <button
                type="button"
                class="small"
                onClick={() => {
                  putChosen(isPlaced ? undefined : MIDDLE);
                  setFocusing({ id: chosen.id });
                }}
              >
                {isPlaced ? 'Take it off' : 'Put it in the middle'}
              </button>
            )}
            {next && next !== chosen && (
              <button type="button" class={isPlaced ? 'small primary' : 'small'} onClick={() => choose(next.id)}>
                Next
              </button>
            )}
          </div>
        </div>
        <Sheet zone={zone} zooms sheet={sheet} onClick={onTap}>
          {placed.map(({ node, point }) => (
            <button
              key={node.id}
              ref={node.id === focusing?.id ? takeFocus : undefined}
              type="button"
              class={node.live && node.state.motion?.value ? 'mark moving' : 'mark calm'}
              aria-label={`${nameOf(node)}, ${Math.round(point.x * 100)}% across, ${Math.round(point.y * 100)}% down`}
              aria-describedby={hint}
              aria-pressed={node === chosen}
              data-repeats
              {...markAt({ node, point }, placed)}
              onClick={() => choose(node.id)}
              onPointerDown={({ currentTarget, pointerId, clientX, clientY, button }) => {
                if (button !== 0) return;
                currentTarget.setPointerCapture(pointerId);
                grip.current = { from: point, clientX, clientY };
                choose(node.id);
              }}
              onPointerMove={(event) => onDrag(node, event)}
              onLostPointerCapture={() => release(node)}
              onKeyDown={(event) => onKey(node, event)}
              onKeyUp={() => save(node)}
              onBlur={() => save(node)}
            >
              <Icon name={iconOf(node)} />
              <span class="tag">
                <span class="name">{nameOf(node)}</span>
              </span>
            </button>
          ))}
        </Sheet>
        <ErrorNote>{error}</ErrorNote>
        <small id={hint}>
          Drag a mark, or move it with the arrow keys; Shift goes further. Wave at a sensor to light it up.
        </small>
      </section>
      <div>
        {list('Not placed yet', waiting)}
        {list(
          'Placed',
          placed.map(({ node }) => node),
        )}
      </div>
    </div>
  );
}
