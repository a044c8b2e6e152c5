// The SQL that commits a batch and reads the journal back.
import { type Database, transaction } from '../database.js';
import { ENTRY_COLUMNS, type EntryRow, toEntry } from '../history/entries.js';
import { Indexer } from '../history/indexer.js';
import { queueWriter } from '../queues/table.js';
import type { Batch, JournalEntry, NewRow, RecordChange, SeriesType, StoredRecord } from '../rows.js';

const SERIES_CACHE = 200_000;
/** Rows are inserted this many at a time, since a call into SQLite costs more than a row does. */
const ROWS_A_STATEMENT = 32;

type Column = number | string | null;

export class Statements {
  readonly #db: Database;
  readonly #sql;
  readonly #writeQueues;
  readonly #series = new Map<string, number>();

  constructor(db: Database) {
    this.#db = db;
    this.#writeQueues = queueWriter(db);
    this.#sql = {
      put: bulkInsert(
        db,
        3,
        (rows) => `INSERT INTO records VALUES ${rows} ON CONFLICT DO UPDATE SET json = excluded.json`,
      ),
      delete: db.prepare('DELETE FROM records WHERE kind = ? AND key = ?'),
      // Rows that exist are ignored, since a commit that was reported as failed may have reached the disk before its retry.
      append: bulkInsert(db, 6, (rows) => `INSERT OR IGNORE INTO journal VALUES ${rows}`),
      setText: db.prepare('UPDATE journal SET value = CAST(? AS TEXT) WHERE seq = ?'),
      series: db.prepare(
        `INSERT INTO series (kind, thing, name, type, quantity) VALUES (?, ?, ?, ?, ?)
         ON CONFLICT DO UPDATE SET quantity = quantity RETURNING id`,
      ),
      entries: db.prepare(
        `SELECT ${ENTRY_COLUMNS} FROM journal JOIN series ON id = series WHERE seq > ? ORDER BY seq LIMIT ?`,
      ),
      events: db.prepare(
        `SELECT ${ENTRY_COLUMNS} FROM journal INDEXED BY events CROSS JOIN series ON id = series
         WHERE event IS NOT NULL AND seq > ? ORDER BY seq LIMIT ?`,
      ),
    };
  }

  write({ records, rows, redatings, queues = [] }: Batch): void {
    try {
      transaction(this.#db, () => {
        this.#changeRecords(records);
        this.#writeQueues(queues);
        this.#append(rows);
        if (redatings.length > 0) new Indexer(this.#db).redate(redatings);
      });
    } catch (error) {
      // The rollback has removed any series that this transaction created, so their cached ids are wrong.
      this.#series.clear();
      throw error;
    }
  }

  entries(afterSeq: number, limit: number, eventsOnly: boolean): JournalEntry[] {
    return (this.#sql[eventsOnly ? 'events' : 'entries'].all(afterSeq, limit) as EntryRow[]).map(toEntry);
  }

  /** A batch that rebuilds the database can name a key twice, so the changes keep their order. */
  #changeRecords(records: readonly RecordChange[]): void {
    const puts: RecordChange[] = [];
    for (const record of records) {
      if (record[2] !== null) puts.push(record);
      else {
        this.#sql.put(puts.splice(0));
        this.#sql.delete.run(record[0], record[1]);
      }
    }
    this.#sql.put(puts);
  }

  #append(rows: readonly NewRow[]): void {
    this.#sql.append(rows.map((row) => this.#columnsOf(row)));
    // The binding ends a string at its first NUL, so text that has one goes in again as bytes.
    for (const { 0: seq, 7: value } of rows) {
      if (typeof value === 'string' && value.includes('\0')) this.#sql.setText.run(Buffer.from(value), seq);
    }
  }

  #columnsOf([seq, at, kind, thing, name, quantity, zone, value]: NewRow): Column[] {
    const type = quantity === null ? 'event' : typeof value === 'string' ? 'text' : (typeof value as SeriesType);
    const key = `${kind}/${thing}/${name}/${type}`;
    let series = this.#series.get(key);
    if (series === undefined) {
      if (this.#series.size >= SERIES_CACHE) this.#series.clear();
      series = (this.#sql.series.get(kind, thing, name, type, quantity ?? name) as { id: number }).id;
      this.#series.set(key, series);
    }
    if (type === 'event')
      return [seq, at, series, zone, null, typeof value === 'string' ? value : JSON.stringify(value)];
    return [seq, at, series, zone, typeof value === 'boolean' ? Number(value) : (value as string | number), null];
  }
}

/** Gives a function that inserts rows of `width` columns. `sql` puts their placeholders into a statement. */
function bulkInsert(db: Database, width: number, sql: (placeholders: string) => string) {
  const prepare = (count: number) => db.prepare(sql(`${Array(count).fill(`(${Array(width).fill('?')})`)}`));
  const [one, many] = [prepare(1), prepare(ROWS_A_STATEMENT)];
  return (rows: readonly (readonly Column[])[]) => {
    for (let next = 0; next < rows.length; ) {
      const count = rows.length - next >= ROWS_A_STATEMENT ? ROWS_A_STATEMENT : 1;
      (count > 1 ? many : one).run(...([] as Column[]).concat(...rows.slice(next, next + count)));
      next += count;
    }
  };
}

export function recordsOf(db: Database): StoredRecord[] {
  const rows = db.prepare('SELECT * FROM records ORDER BY rowid').all() as Record<string, string>[];
  return rows.map(({ kind = '', key = '', json = '' }) => [kind, key, json]);
}

/** The last number that the journal has used, even if that row has been pruned. */
export function lastSeqOf(db: Database): number {
  const { lastSeq } = db
    .prepare(
      `SELECT max(ifnull((SELECT max(seq) FROM journal), 0), ifnull((SELECT max(seq) FROM marks), 0),
             ifnull((SELECT max(first_seq) - 1 FROM runs), 0),
             ifnull((SELECT max(json + 0) FROM records WHERE kind = 'cursor'), 0)) AS lastSeq`,
    )
    .get() as { lastSeq: number };
  return lastSeq;
}
