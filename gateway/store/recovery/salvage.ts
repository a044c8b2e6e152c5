// Reads what can still be read of a database, and never writes to it.
import { statSync } from 'node:fs';
import { DatabaseSync } from '@photostructure/sqlite';
import type { Database } from '../database.js';
import { ENTRY_COLUMNS, type EntryRow, restoreValue } from '../history/entries.js';
import type { NewRow } from '../rows.js';

const ROWS_AT_A_TIME = 5_000;
/** After an unreadable row, each retry skips this many times further, so that few readable rows are skipped. */
const STRIDE_GROWTH = 1.05;

/** Gives undefined for what cannot be read. */
export function tryRead<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

export function openToSalvage(path: string): Database | undefined {
  // An empty file is not opened, since SQLite would then delete its WAL.
  if (!tryRead(() => statSync(path).size)) return undefined;
  const db = tryRead(() => new DatabaseSync(path, { readOnly: true, defensive: false }));
  // `writable_schema` makes SQLite accept a file that is shorter than its header says.
  const readable = tryRead(() => {
    db?.exec('PRAGMA writable_schema = ON; PRAGMA cell_size_check = ON');
    return db?.prepare('SELECT 1 FROM journal, records LIMIT 0');
  });
  if (readable) return db;
  db?.close();
  return undefined;
}

/** Gives the journal's readable rows after `afterSeq` and up to `toSeq`, a few thousand at a time. */
export function* readableRows(db: Database, afterSeq: number, toSeq: number): Iterable<NewRow[]> {
  const select = tryRead(() =>
    db.prepare(
      `SELECT ${ENTRY_COLUMNS} FROM journal CROSS JOIN series ON id = series
       WHERE seq > ? AND seq <= ? AND typeof(at) = 'integer' AND iif(type = 'event', json_valid(event), value NOTNULL)
       ORDER BY seq LIMIT ${ROWS_AT_A_TIME}`,
    ),
  );
  for (let [after, stride] = [afterSeq, 1]; select && after < toSeq; ) {
    const rows: NewRow[] = [];
    const ended = tryRead(() => {
      for (const row of select.iterate(after, toSeq) as Iterable<EntryRow>) {
        if (row.seq > (rows.at(-1)?.[0] ?? after)) rows.push(toNewRow(row));
      }
      return rows.length === 0;
    });
    if (ended) return;
    if (rows.length > 0) yield rows;
    stride = rows.length > 0 ? 1 : stride * STRIDE_GROWTH;
    after = rows.at(-1)?.[0] ?? after + Math.floor(stride);
  }
}

function toNewRow({ seq, at, kind, thing, name, zone, type, quantity, value, event }: EntryRow): NewRow {
  return type === 'event'
    ? [seq, at, kind, thing, name, null, zone, String(event)]
    : [seq, at, kind, thing, name, quantity, zone, restoreValue(type, value)];
}
