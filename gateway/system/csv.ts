import { stringify } from 'csv-stringify/sync';

/** Text that a spreadsheet would run as a formula gets an apostrophe before it. A negative number is left a number. */
export function toCsv(rows: readonly (readonly unknown[])[]): string {
  return stringify(rows as unknown[][], {
    cast: { boolean: String },
    escape_formulas: true,
    record_delimiter: 'windows',
    quoted_match: /[\n\r;]/,
  });
}
