// Reads names and zones from a spreadsheet.
import type { LabelRow } from '../../schemas/labels.js';
import { UserError } from '../../schemas/user-error.js';
import { columnOf, type FindColumns, HEADINGS, NONE, readSheet } from '../site/sheet.js';

const findColumns: FindColumns = (headings) => {
  const id = columnOf(headings, [...HEADINGS.id, ...HEADINGS.address, ...HEADINGS.node]);
  const [name, zone] = [columnOf(headings, HEADINGS.name), columnOf(headings, HEADINGS.zone)];
  return id >= 0 && (name >= 0 || zone >= 0) ? { id, name, zone } : undefined;
};

export function readLabels(text: string, file: string) {
  const { headings, mistakes, ...sheet } = readSheet(text, findColumns, '"id", and "name", "zone" or both');
  if (!headings) throw new UserError(`${file}, line ${mistakes[0]?.line}: ${mistakes[0]?.reason}`);
  const rows: { readonly line: number; readonly row: LabelRow }[] = [];
  for (const { line, cells } of sheet.rows) {
    const { id, name, zone } = cells;
    if (name === undefined && zone === undefined) continue;
    if (id) rows.push({ line, row: { id, name, zone: zone === NONE ? null : zone } });
    else mistakes.push({ line, reason: 'It has no id.' });
  }
  return { rows, mistakes: mistakes.sort((a, b) => a.line - b.line) };
}
