// Reads names and zones from a spreadsheet, as people save it.
import { CsvError, parse } from 'csv-parse/sync';
import type { LabelRow } from '../../schemas/labels.js';
import { UserError } from '../../schemas/user-error.js';

export interface Sheet {
  readonly rows: readonly { readonly line: number; readonly row: LabelRow }[];
  readonly mistakes: readonly { readonly line: number; readonly reason: string }[];
}

/** The headings that each column goes by, best first, without case, spaces or punctuation. */
const HEADINGS = {
  id: ['id', 'nodeid', 'sensorid', 'deviceid', 'ieeeaddress', 'ieee', 'address', 'mac', 'node', 'sensor', 'device'],
  name: ['newname', 'name', 'friendlyname', 'sensorname', 'nodename', 'devicename', 'label'],
  zone: ['newzone', 'zone', 'zonename', 'room', 'area', 'place', 'location'],
};
const DELIMITERS = [',', ';', '\t', '|'];
/** The row of headings is looked for in this many lines, since a title may stand above it. */
const TITLE_LINES = 50;
/** In the zone column, this takes a node out of its zone. */
const NO_ZONE = '-';

const OPTIONS = { relax_column_count: true, relax_quotes: true, trim: true, record_delimiter: '\n' };

const foldHeading = (heading: string) => heading.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
/** Removes the apostrophe or `="…"` that keeps a spreadsheet from reading text as a formula or a number. */
const unescapeCell = (cell = '') =>
  cell
    .replace(/^'(?=\s*[=+\-@＝＋－＠]|\t)/, '')
    .replace(/^="(.*)"$/, '$1')
    .trim();

export function readSheet(text: string, file: string): Sheet {
  const lines = text.replaceAll('\0', '').split('\n');
  const { at, delimiter, headings, columns } = findHeadings(lines, file);
  const sheet = { rows: [] as Sheet['rows'][number][], mistakes: [] as Sheet['mistakes'][number][] };
  let line = at + 2;
  function read(cells: string[]): void {
    const [id = '', name, zone] = [columns.id, columns.name, columns.zone].map(
      (i) => unescapeCell(cells[i]) || undefined,
    );
    const isRemark = cells[0]?.startsWith('#') && (columns.id === 0 || !id);
    if (isRemark || foldHeading(id) === headings[columns.id]) return;
    const mistake = (reason: string) => void sheet.mistakes.push({ line, reason });
    if (cells.slice(headings.length).some(Boolean))
      return mistake(`It has more cells than there are headings. Put quotes around a name with a "${delimiter}".`);
    // A row that was saved with another separator is one cell, and must not pass for a row that asks for nothing.
    if (name === undefined && zone === undefined && (cells.length > 1 || !/[,;\t|]/.test(cells[0] ?? ''))) return;
    if (!id) return mistake('It has no id.');
    sheet.rows.push({ line, row: { id, name, zone: zone === NO_ZONE ? null : zone } });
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

function findHeadings(lines: readonly string[], file: string) {
  for (const [at, line] of lines.slice(0, TITLE_LINES).entries()) {
    for (const delimiter of DELIMITERS) {
      const headings = cellsOf(line, delimiter).map(foldHeading);
      const find = (names: readonly string[]) => headings.indexOf(names.find((name) => headings.includes(name)) ?? '?');
      const columns = { id: find(HEADINGS.id), name: find(HEADINGS.name), zone: find(HEADINGS.zone) };
      if (columns.id < 0 || (columns.name < 0 && columns.zone < 0)) continue;
      const twice = Object.values(columns).find((i) => i >= 0 && headings.lastIndexOf(headings[i] ?? '') !== i);
      if (twice !== undefined)
        throw new UserError(`${file}, line ${at + 1}: two columns are called "${headings[twice]}".`);
      return { at, delimiter, headings, columns };
    }
  }
  if (/^(PK\cC\cD|ÐÏ\cQà)/.test(lines[0] ?? '')) throw new UserError(`${file} is a workbook. Save it as CSV first.`);
  throw new UserError(`${file} needs a row of headings with "id", and "name", "zone" or both.`);
}

function cellsOf(line: string, delimiter: string): string[] {
  try {
    return parse(line, { ...OPTIONS, delimiter })[0] ?? [];
  } catch {
    return [];
  }
}
