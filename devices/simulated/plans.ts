// The floor plans of the demo's house. Lengths are in decimetres, from the top left corner of the picture.
import { greyPng } from './png.js';
import type { StandIn } from './stand-in.js';

type Box = readonly [left: number, top: number, right: number, bottom: number];

interface Floor {
  readonly rooms: readonly Box[];
  /** Each door's hinge, the way that its wall runs, and the side that it opens to. */
  readonly doors: readonly (readonly [x: number, y: number, wall: 'across' | 'down', into: 1 | -1])[];
  readonly windows: readonly Box[];
  readonly furniture: readonly Box[];
  readonly nodes: Readonly<Record<string, readonly [x: number, y: number]>>;
}

const [WIDTH, HEIGHT, PIXELS] = [160, 100, 12];
const [DOOR, WALL, LINE] = [9, 0.7, 0.1];
const GREY = { paper: 255, floor: 245, furniture: 234, line: 165, wall: 92 };
const STAIRS = Array.from({ length: 10 }, (_, i): Box => [93, 48 + i * 3, 104, 51 + i * 3]);

// biome-ignore format: each list of boxes reads best on one line.
const FLOORS: Readonly<Record<string, Floor>> = {
  downstairs: {
    rooms: [[5, 5, 65, 95], [65, 5, 105, 42], [65, 42, 105, 95], [105, 22, 155, 95]],
    doors: [[65, 74, 'down', -1], [65, 22, 'down', -1], [72, 42, 'across', -1], [76, 95, 'across', -1], [105, 82, 'down', 1], [138, 22, 'across', 1]],
    windows: [[18, 5, 50, 5], [5, 30, 5, 70], [18, 95, 50, 95], [76, 5, 94, 5], [116, 95, 150, 95]],
    furniture: [[6, 6, 56, 13], [22, 24, 46, 33], [10, 60, 19, 88], [26, 68, 36, 80], [94, 6, 104, 16], [66, 6, 92, 12], [124, 48, 144, 88], ...STAIRS],
    nodes: { kitchen: [34, 42], freezer: [91, 21], hall: [79, 62], '00124b0000000a01': [116, 34], '00158d0000000a06': [134, 64], '00124b0000000a08': [143, 34] },
  },
  upstairs: {
    rooms: [[5, 5, 65, 95], [65, 5, 105, 42], [65, 42, 105, 95], [105, 22, 155, 95]],
    doors: [[65, 74, 'down', -1], [72, 42, 'across', -1], [105, 82, 'down', 1]],
    windows: [[18, 5, 50, 5], [18, 95, 50, 95], [78, 5, 92, 5], [76, 95, 94, 95], [155, 40, 155, 76]],
    furniture: [[6, 36, 30, 56], [6, 29, 12, 35], [6, 57, 12, 63], [57, 6, 64, 44], [95, 6, 104, 26], [66, 12, 72, 20], [145, 44, 154, 72], [106, 23, 140, 28], ...STAIRS],
    nodes: { '54ef441000000a04': [42, 66], '00124b0000000a09': [18, 22], 'shellyht-7a1b2c': [84, 19], '0017880100000a02': [79, 54], '0017880100000a0a': [82, 80], study: [128, 54] },
  },
};

function draw({ rooms, doors, windows, furniture }: Floor): Buffer {
  const pixels = Buffer.alloc(WIDTH * HEIGHT * PIXELS ** 2, GREY.paper);
  function fill([x0, y0, x1, y1]: Box, grey: number, margin = 0): void {
    const span = (a: number, b: number) =>
      [Math.min(a, b) - margin, Math.max(a, b) + margin].map((at) => Math.round(at * PIXELS));
    const [[left = 0, right = 0], [top = 0, bottom = 0]] = [span(x0, x1), span(y0, y1)];
    for (let y = top; y < bottom; y++) pixels.fill(grey, y * WIDTH * PIXELS + left, y * WIDTH * PIXELS + right);
  }
  for (const room of rooms) fill(room, GREY.wall, WALL);
  for (const room of rooms) fill(room, GREY.floor, -WALL);
  for (const piece of furniture) {
    fill(piece, GREY.line, LINE);
    fill(piece, GREY.furniture, -LINE);
  }
  for (const pane of windows) {
    fill(pane, GREY.paper, WALL - 2 * LINE);
    fill(pane, GREY.line, LINE);
  }
  for (const [x, y, wall, into] of doors) {
    const at = (along: number, out: number) =>
      (wall === 'across' ? [x + along, y + out * into] : [x + out * into, y + along]) as [number, number];
    fill([...at(0, -WALL), ...at(DOOR, WALL)], GREY.floor);
    fill([...at(0, 0), ...at(0, DOOR)], GREY.wall, 2 * LINE);
    for (let angle = 0; angle < Math.PI / 2; angle += 0.005) {
      const tip = at(DOOR * Math.cos(angle), DOOR * Math.sin(angle));
      fill([...tip, ...tip], GREY.line, LINE);
    }
  }
  return greyPng(WIDTH * PIXELS, HEIGHT * PIXELS, pixels);
}

/** Gives each floor its picture, and places its nodes. */
export function demoPlans(): StandIn {
  return {
    async start(site) {
      const work = Object.entries(FLOORS).flatMap(([zone, floor]) => [
        site.addPlan(zone, draw(floor)),
        ...Object.entries(floor.nodes).map(([id, [x, y]]) =>
          site.install(id, { placement: { [zone]: { x: x / WIDTH, y: y / HEIGHT } } }),
        ),
      ]);
      await Promise.all(work);
    },
    async stop() {},
  };
}
