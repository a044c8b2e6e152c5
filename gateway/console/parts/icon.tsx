const circle = (x: number, y: number, r: number) =>
  `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;

const PATHS = {
  overview: 'M4 4h6v6H4zM14 4h6v6h-6zM4 14h6v6H4zM14 14h6v6h-6z',
  add: `${circle(12, 12, 9)}M12 8v8M8 12h8`,
  walk: `${circle(13, 4, 1.5)}M12 8l-1.5 6 3.5 3v4M10.5 14 8 21M7 12l1.5-3L12 8l2 3.5 3 1`,
  map: `${circle(12, 5, 2.5)}${circle(5, 19, 2.5)}${circle(19, 19, 2.5)}M12 7.5V12l-5 5M12 12l5 5`,
  plan: 'M9 20H4V4h16v16h-7M4 12h5M13 4v4M13 12h7',
  report: 'M6 3h8l5 5v13H6zM14 3v5h5M9.5 14.5l2 2 4-4',
  bars: 'M4 20h16M7 16v-5M12 16V5M17 16V8',
  person: `${circle(12, 8, 4)}M4.5 21a7.5 6 0 0 1 15 0`,
  gateway: 'M3 13h18v7H3zM7 16.5h.01M11 16.5h.01M17 13V8M14 5a4.5 4.5 0 0 1 6 0',
  motion: `${circle(12, 12, 1.5)}M8 8a5.5 5.5 0 0 0 0 8M16 8a5.5 5.5 0 0 1 0 8M5 5a10 10 0 0 0 0 14M19 5a10 10 0 0 1 0 14`,
  temperature: 'M10 14V5a2 2 0 0 1 4 0v9a4 4 0 1 1-4 0z',
  plug: 'M9 3v4M15 3v4M6 7h12v4a6 6 0 0 1-12 0zM12 17v4',
  door: 'M6 21V3h12v18M3 21h18M14 12h.01',
  chip: 'M7 7h10v10H7zM10 3v4M14 3v4M10 17v4M14 17v4M3 10h4M3 14h4M17 10h4M17 14h4',
  wifi: 'M3 9.5a13 13 0 0 1 18 0M6.5 13a8 8 0 0 1 11 0M10 16.5a3 3 0 0 1 4 0M12 20h.01',
  code: 'M8 7l-5 5 5 5M16 7l5 5-5 5M13.5 5l-3 14',
  rule: 'M13 3 5 13.5h6L10.5 21 19 10.5h-6.5z',
  press: `${circle(12, 12, 9)}${circle(12, 12, 4)}`,
  clock: `${circle(12, 12, 9)}M12 7v5l3 2`,
  warning: 'M12 3.5 21.5 20h-19zM12 10v4M12 17h.01',
  bell: 'M5 18c1.5-2 1.5-4 1.5-8a5.5 5.5 0 0 1 11 0c0 4 0 6 1.5 8zM10.5 21h3',
  muted: 'M5 18c1.5-2 1.5-4 1.5-8a5.5 5.5 0 0 1 11 0c0 4 0 6 1.5 8zM10.5 21h3M4 4l16 17',
  send: 'M21 3 3 10.5l7.5 3L13.5 21zM21 3 10.5 13.5',
  more: `${circle(5, 12, 1)}${circle(12, 12, 1)}${circle(19, 12, 1)}`,
  plus: 'M5 12h14M12 5v14',
  minus: 'M5 12h14',
  check: 'M5 12.5l4.5 4.5L19 7.5',
  back: 'M14 6l-6 6 6 6',
  next: 'M10 6l6 6-6 6',
} as const;

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }) {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
