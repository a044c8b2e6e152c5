import { stringify } from 'csv-stringify/sync';
import { printable } from './log.js';

/** A CSV file may be printed on a terminal, so control characters are escaped. Tabs and line breaks are harmless. */
const string = (text: string) => text.replace(/(?:(?!\r\n)[^\t\n])+/g, printable);

/** Text that a spreadsheet would run as a formula gets an apostrophe before it. A negative number is left a number. */
export function toCsv(rows: readonly (readonly unknown[])[]): string {
  return stringify(rows as unknown[][], {
    cast: { string, boolean: String },
    escape_formulas: true,
    record_delimiter: 'windows',
    quoted_match: /[\n\r;]/,
  });
}
