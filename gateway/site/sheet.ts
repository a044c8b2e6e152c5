// Reads the rows of a spreadsheet, as people save it.
import { CsvError, parse } from 'csv-parse/sync';

export type Mistake = { readonly line: number; readonly reason: string };

export interface Sheet {
  /** The headings as they are written, and the line that they are on. It is absent if none were found. */
  readonly headings?: { readonly line: number; readonly cells: readonly string[] };
  /** Each row's cells that are not blank, by the name of their column. */
  readonly rows: { readonly line: number; readonly cells: Readonly<Record<string, string>> }[];
  readonly mistakes: Mistake[];
}

/** Gives the index of each column that is wanted, or undefined if these are not the headings. */
export type FindColumns = (headings: readonly string[]) => Readonly<Record<string, number>> | undefined;

/** The headings that each column goes by, best first, without case, spaces or punctuation. */
export const HEADINGS = {
  id: ['id', 'nodeid', 'sensorid', 'deviceid'],
  address: ['ieeeaddress', 'ieee', 'address', 'mac'],
  node: ['node', 'sensor', 'device'],
  name: ['newname', 'name', 'friendlyname', 'sensorname', 'nodename', 'devicename', 'label'],
  zone: ['newzone', 'zone', 'zonename', 'room', 'area', 'place', 'location'],
};
/** In a cell, this stands for none. */
export const NONE = '-';

const DELIMITERS = [',', ';', '\t', '|'];
/** The row of headings is looked for in this many lines, since a title may stand above it. */
const TITLE_LINES = 50;

const OPTIONS = { relax_column_count: true, relax_quotes: true, trim: true, record_delimiter: '\n' };

const foldHeading = (heading: string) => heading.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
/** Removes the apostrophe or `="…"` that keeps a spreadsheet from reading text as a formula or a number. */
const unescapeCell = (cell = '') =>
  cell
    .replace(/^'(?=\s*[=+\-@＝＋－＠]|\t)/, '')
    .replace(/^="(.*)"$/, '$1')
    .trim();

/** Gives the index of the column with the best of these headings, or -1. */
export function columnOf(headings: readonly string[], names: readonly string[]): number {
  const folded = headings.map(foldHeading);
  return folded.indexOf(names.find((name) => folded.includes(name)) ?? '?');
}

/** `needs` says which headings are wanted, for a sheet that lacks them. */
export function readSheet(text: string, findColumns: FindColumns, needs: string): Sheet {
  const lines = text.replaceAll('\0', '').split('\n');
  const found = findHeadings(lines, findColumns);
  if (!found) {
    const isWorkbook = /^(PK\cC\cD|ÐÏ\cQà)/.test(lines[0] ?? '');
    const reason = isWorkbook
      ? 'This is a workbook. Save it as CSV first.'
      : `It needs a row of headings with ${needs}.`;
    return { rows: [], mistakes: [{ line: 1, reason }] };
  }
  const { at, delimiter, headings } = found;
  const columns = Object.entries(found.columns).filter(([, index]) => index >= 0);
  const folded = headings.map(foldHeading);
  const [, twice] = columns.find(([, i]) => folded.lastIndexOf(folded[i] ?? '') !== i) ?? [];
  if (twice !== undefined)
    return { rows: [], mistakes: [{ line: at + 1, reason: `Two columns are called "${folded[twice]}".` }] };

  const sheet: Sheet = { headings: { line: at + 1, cells: headings }, rows: [], mistakes: [] };
  const [key = '', keyIndex = 0] = columns[0] ?? [];
  let line = at + 2;
  function read(row: string[]): void {
    const cells = Object.fromEntries(
      columns.map(([name, i]) => [name, unescapeCell(row[i])]).filter(([, cell]) => cell),
    );
    const isRemark = /^(#|```)/.test(row[0] ?? '') && (keyIndex === 0 || !cells[key]);
    if (isRemark || columns.every(([name, i]) => foldHeading(cells[name] ?? '') === folded[i])) return;
    const mistake = (reason: string) => void sheet.mistakes.push({ line, reason });
    if (row.slice(headings.length).some(Boolean))
      return mistake(`It has more cells than there are headings. Put quotes around a name with a "${delimiter}".`);
    if (row.length === 1 && /[,;\t|]/.test(row[0] ?? ''))
      return mistake(`Its cells must be parted by "${delimiter}", as the headings are.`);
    if (Object.keys(cells).length > 0) sheet.rows.push({ line, cells });
  }
  try {
    parse(lines.slice(at + 1).join('\n'), {
      ...OPTIONS,
      delimiter,
      on_record(cells, context) {
        read(cells);
        line = at + 2 + context.lines;
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    sheet.mistakes.push({ line, reason: 'A quote here is not closed where its cell ends.' });
  }
  return sheet;
}

function findHeadings(lines: readonly string[], findColumns: FindColumns) {
  for (const [at, line] of lines.slice(0, TITLE_LINES).entries()) {
    for (const delimiter of DELIMITERS) {
      const headings = cellsOf(line, delimiter);
      const columns = findColumns(headings);
      if (columns) return { at, delimiter, headings, columns };
    }
  }
  return undefined;
}

function cellsOf(line: string, delimiter: string): string[] {
  try {
    return parse(line, { ...OPTIONS, delimiter })[0] ?? [];
  } catch {
    return [];
  }
}
