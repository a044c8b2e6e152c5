// What commands print. Names come from users and devices, so no text reaches the terminal as it is.
import stringWidth from 'string-width';
import { printable } from '../system/log.js';

export type Cell = string | number | boolean | null | undefined;

/** Lines of aligned columns. A heading is simply the first row, and a cell without a value shows "-". */
export function table(rows: readonly (readonly Cell[])[]): string[] {
  const texts = rows.map((row) => row.map((cell) => printable(String(cell ?? '-'))));
  const widths: number[] = [];
  for (const row of texts)
    for (const [i, text] of row.entries()) widths[i] = Math.max(widths[i] ?? 0, stringWidth(text));
  const padded = (text: string, i: number) => text + ' '.repeat((widths[i] ?? 0) - stringWidth(text));
  return texts.map((row) => row.map(padded).join('  ').trimEnd());
}

/** Each argument is one line of standard output. */
export function say(...lines: readonly string[]): void {
  if (lines.length > 0) process.stdout.write(`${lines.map(printable).join('\n')}\n`);
}

/** A remark on standard error, where it does not mix with what a script reads. */
export function remark(line: string): void {
  process.stderr.write(`${printable(line)}\n`);
}

/** With `--json` prints `data` as one line, whose escapes read back as the same text. Otherwise prints `lines`. */
export function print({ json }: { readonly json?: boolean }, data: unknown, lines: () => readonly string[]): void {
  for (const line of json ? [JSON.stringify(data)] : lines()) say(line);
}

/** Rewrites one line of standard error, if a person is watching. An empty text wipes it. */
export function progress(text: string): void {
  const { stderr } = process;
  if (stderr.isTTY) stderr.write(`\r\x1b[K${printable(text).slice(0, (stderr.columns || 80) - 1)}`);
}
