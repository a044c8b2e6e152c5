// A commit only appends to the journal. Its rows are sorted into `readings` and rolled up later, thousands at a time,
// which spares the card a page for each series in each commit. Queries read the newest rows from the journal itself.
import { type Database, transaction } from '../database.js';
import type { Redating, SeriesType } from '../rows.js';
import { bookkeepingOf, ROW_BYTES } from './bookkeeping.js';
import { addSamples, extend, QUARTER, type Rollup, type Sample } from './rollup.js';
import { RollupTable } from './rollup-table.js';

/** The rows of one series and quarter in a range of the journal. */
interface RowGroup extends Rollup {
  readonly series: number;
  readonly quarter: number;
  readonly firstAt: number;
}

/** The row groups of one step. They stay in SQLite, since a step of a large site has one for nearly every row. */
const CREATE_ROW_GROUPS = `CREATE TEMP TABLE IF NOT EXISTS row_groups (
  series INTEGER, quarter INTEGER, type, firstAt, bytes, count, least, greatest, total, PRIMARY KEY (series, quarter)
) WITHOUT ROWID`;
const REDATED_AT_A_TIME = 20_000;
const ROLLED_UP_AS = `iif(name = 'status' AND type = 'text' AND kind != 'rule', 'boolean', type)`;
const RANGE = 'FROM journal WHERE seq > ? AND seq <= ?';

export class Indexer {
  readonly #rollups: RollupTable;
  readonly #sql;

  constructor(private readonly db: Database) {
    db.exec(CREATE_ROW_GROUPS);
    this.#rollups = new RollupTable(db);
    this.#sql = {
      stepEnd: db.prepare('SELECT max(seq) AS seq FROM (SELECT seq FROM journal WHERE seq > ? AND seq <= ? LIMIT ?)'),
      clearGroups: db.prepare('DELETE FROM row_groups'),
      fillGroups: db.prepare(
        `INSERT INTO row_groups SELECT series, floor(at / ${QUARTER}.0), (SELECT ${ROLLED_UP_AS} FROM series WHERE id = series),
           min(at), total(${ROW_BYTES}), count(*), min(value), max(value), total(value)
         ${RANGE} GROUP BY 1, 2`,
      ),
      groups: db.prepare('SELECT * FROM row_groups WHERE type = ?'),
      addNumbers: db.prepare(
        `INSERT INTO rollups (series, quarter, count, least, greatest, total)
         SELECT series, quarter, count, least, greatest, total FROM row_groups WHERE type = 'number'
         ON CONFLICT DO UPDATE SET count = count + excluded.count, least = min(least, excluded.least),
           greatest = max(greatest, excluded.greatest), total = total + excluded.total`,
      ),
      insert: db.prepare(
        `INSERT OR IGNORE INTO readings SELECT series, at, seq, value ${RANGE} AND event IS NULL ORDER BY series`,
      ),
      remove: db.prepare(`DELETE FROM readings WHERE (series, at, seq) IN (SELECT series, at, seq ${RANGE})`),
      samples: db.prepare(
        'SELECT at, value FROM readings WHERE series = ? AND at >= ? AND at < ? AND seq > ? AND seq <= ?  ORDER BY at, seq',
      ),
      addToSeries: db.prepare(
        `UPDATE series SET bytes = bytes + ? * added
         FROM (SELECT series, total(bytes) AS added FROM row_groups GROUP BY series) WHERE id = series`,
      ),
      addToTotal: db.prepare(
        'UPDATE bookkeeping SET journal_bytes = journal_bytes + ? * (SELECT total(bytes) FROM row_groups)',
      ),
      setIndexed: db.prepare('UPDATE bookkeeping SET indexed_seq = ?'),
      setRedating: db.prepare('UPDATE bookkeeping SET redating = ?'),
      move: ['journal', 'kept_events'].map((table) =>
        db.prepare(`UPDATE ${table} SET at = max(at + ?, ?) WHERE seq > ? AND seq <= ?`),
      ),
    };
  }

  /** Indexes the next `rows` rows, but none after `toSeq`, in one transaction. Says whether there were any. */
  step(rows: number, toSeq = Number.MAX_SAFE_INTEGER): boolean {
    const { indexed_seq } = bookkeepingOf(this.db);
    const seq = this.#stepEnd(indexed_seq, toSeq, rows);
    if (seq === null) return false;
    transaction(this.db, () => {
      this.#add(indexed_seq, seq);
      this.#sql.setIndexed.run(seq);
    });
    return true;
  }

  /** Moves rows to other dates, and from the roll-ups of their old dates to those of the new. Call it in a transaction. */
  redate(redatings: readonly Redating[]): void {
    const { indexed_seq, redating } = bookkeepingOf(this.db);
    const undone = redatings.slice(redatings.findIndex(({ id }) => id === redating) + 1);
    for (const { id, afterSeq, toSeq, by, notBefore = -Number.MAX_SAFE_INTEGER } of undone) {
      for (let after = afterSeq; after < toSeq; ) {
        const end = this.#stepEnd(after, toSeq, REDATED_AT_A_TIME) ?? toSeq;
        this.#remove(after, Math.min(end, indexed_seq));
        for (const move of this.#sql.move) move.run(Math.round(by), Math.round(notBefore), after, end);
        this.#add(after, Math.min(end, indexed_seq));
        after = end;
      }
      this.#sql.setRedating.run(id);
    }
  }

  #stepEnd(afterSeq: number, toSeq: number, rows: number): number | null {
    return (this.#sql.stepEnd.get(afterSeq, toSeq, rows) as { seq: number | null }).seq;
  }

  #add(afterSeq: number, toSeq: number): void {
    this.#sql.insert.run(afterSeq, toSeq);
    this.#group(afterSeq, toSeq, 1);
    this.#sql.addNumbers.run();
    this.#revise('boolean', (group, stored) => {
      const added = this.#samples(group, group.firstAt, afterSeq, toSeq);
      return addSamples(stored, added, true, () => this.#samples(group));
    });
  }

  #remove(afterSeq: number, toSeq: number): void {
    this.#sql.remove.run(afterSeq, toSeq);
    this.#group(afterSeq, toSeq, -1);
    for (const type of ['number', 'boolean'] as const) {
      this.#revise(type, (group, stored) => {
        if (!stored || stored.count <= group.count) return undefined;
        const [count, left] = [stored.count - group.count, this.#samples(group)];
        if (left.length === count) return extend(undefined, left, type === 'boolean');
        // The quarter's other readings have been pruned, so its extremes cannot be worked out again.
        return { ...stored, count, total: stored.total - group.total };
      });
    }
  }

  /** Sorts a range of rows into `row_groups`, and adds their bytes to their series, or with `sign` -1 takes them off. */
  #group(afterSeq: number, toSeq: number, sign: number): void {
    this.#sql.clearGroups.run();
    this.#sql.fillGroups.run(afterSeq, toSeq);
    this.#sql.addToSeries.run(sign);
    this.#sql.addToTotal.run(sign);
  }

  #revise(type: SeriesType, revise: (group: RowGroup, stored?: Rollup) => Rollup | undefined): void {
    for (const group of this.#sql.groups.all(type) as unknown as RowGroup[]) {
      const { series, quarter } = group;
      this.#rollups.put(series, quarter, revise(group, this.#rollups.get(series, quarter)));
    }
  }

  #samples({ series, quarter }: RowGroup, from = quarter * QUARTER, afterSeq = 0, toSeq = Number.MAX_SAFE_INTEGER) {
    return this.#sql.samples.all(series, from, (quarter + 1) * QUARTER, afterSeq, toSeq) as unknown as Sample[];
  }
}
