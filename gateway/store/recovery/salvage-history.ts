// Copies what can be read of a damaged database's history into a new one.
import { Statements } from '../commit/statements.js';
import { type Database, transaction } from '../database.js';
import { type Bookkeeping, bookkeepingOf } from '../history/bookkeeping.js';
import { Indexer } from '../history/indexer.js';
import { type RollupRow, RollupTable, toRollup } from '../history/rollup-table.js';
import { readableRows, tryRead } from './salvage.js';

const INDEXED_AT_A_TIME = 20_000;

/** Series keep their ids, by which roll-ups and kept events refer to them. */
const SMALL_TABLES = {
  runs: 'token, first_seq',
  marks: 'seq, steady',
  series: 'id, kind, thing, name, type, quantity',
  kept_events: 'seq, at, series, zone, value, event',
};

/** Copies the journal's rows after `afterSeq` and up to `toSeq`, and all else. */
export function salvageHistory(damaged: Database, db: Database, afterSeq: number, toSeq: number): void {
  for (const [table, columns] of Object.entries(SMALL_TABLES)) {
    const insert = db.prepare(`INSERT OR IGNORE INTO ${table} (${columns}) VALUES (${columns.replace(/\w+/g, ':$&')})`);
    const rows = readFromBothEnds(damaged, `SELECT ${columns} FROM ${table} ORDER BY rowid`);
    transaction(db, () => rows.map((row) => tryRead(() => insert.run(row))));
  }
  db.exec('DELETE FROM kept_events WHERE series NOT IN (SELECT id FROM series) OR NOT json_valid(event)');
  const series = db.prepare('SELECT id FROM series').all() as { id: number }[];

  const statements = new Statements(db);
  for (const rows of readableRows(damaged, afterSeq, toSeq)) statements.write({ records: [], rows, redatings: [] });

  // The rows that had been rolled up are rolled up again, which makes good any roll-up that cannot be read.
  const marks: Partial<Bookkeeping> = tryRead(() => bookkeepingOf(damaged)) ?? {};
  const { indexed_seq = toSeq, pass_seq, pass_series, upgraded_seq = toSeq, redating = null } = marks;
  const indexer = new Indexer(db);
  while (indexer.step(INDEXED_AT_A_TIME, { toSeq: indexed_seq }));
  if (pass_seq) indexer.step(pass_seq, { toSeq: pass_seq, toSeries: pass_series });
  db.prepare('UPDATE bookkeeping SET upgraded_seq = ?, redating = ?').run(upgraded_seq, redating);

  const rollups = new RollupTable(db);
  for (const { id } of series) {
    const rows = readFromBothEnds(damaged, `SELECT * FROM rollups WHERE series = ${id} ORDER BY quarter`);
    transaction(db, () => {
      for (const row of rows as unknown as RollupRow[]) {
        if (row.count > (rollups.get(id, row.quarter)?.count ?? 0))
          tryRead(() => rollups.put(id, row.quarter, toRollup(row)));
      }
    });
  }
}

/** `sql` ends in an ORDER BY. If it meets an unreadable page, the rows behind that page are read backwards. */
function readFromBothEnds(damaged: Database, sql: string) {
  const read = (order: string) => {
    const rows: Record<string, string | number | null>[] = [];
    const isWhole = tryRead(() => {
      for (const row of damaged.prepare(`${sql} ${order}`).iterate()) rows.push(row);
      return true;
    });
    return { rows, isWhole };
  };
  const { rows, isWhole } = read('ASC');
  return isWhole ? rows : rows.concat(read('DESC').rows.reverse());
}
