// The paths by which a mapping finds a value in a message.

/** The keys that lead to a value. A list's index is one of them. */
export type Path = readonly string[];

const STEP = /\.?([^.[\]]+)|\[(\d+)\]|\[(["'])(.*?)\3\]/gy;

/** Reads `a.b[0]["PM2.5"]`, with or without `$.` before it. `$` alone is the whole payload. */
export function parsePath(text: string): Path | undefined {
  const rest = text.replace(/^\$(?=$|[.[])/, '');
  const steps = [...rest.matchAll(STEP)];
  const isWhole = steps.map(([step]) => step).join('') === rest;
  return isWhole ? steps.map(([, key, index, , quoted]) => key ?? index ?? quoted ?? '') : undefined;
}

/** The text that `parsePath` reads as this path. */
export function formatPath(path: Path): string {
  const steps = path.map((key) =>
    /^\d+$/.test(key) ? `[${key}]` : /^[^.[\]$]+$/.test(key) ? `.${key}` : `["${key}"]`,
  );
  return steps.join('').replace(/^\./, '');
}
