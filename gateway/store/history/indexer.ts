// A commit only appends to the journal. Its rows are sorted into `readings` and rolled up later, thousands at a time,
// which spares the card a page for each series in each commit. Queries read the newest rows from the journal itself.
import { type Database, transaction } from '../database.js';
import type { Redating, SeriesType } from '../rows.js';
import { bookkeepingOf, ROW_BYTES } from './bookkeeping.js';
import { addSamples, extend, merge, QUARTER, type Rollup, type Sample } from './rollup.js';
import { RollupTable } from './rollup-table.js';

/** The rows of one series and quarter in a range of the journal. */
interface RowGroup extends Rollup {
  readonly series: number;
  readonly quarter: number;
  readonly type: SeriesType;
  readonly firstAt: number;
  readonly bytes: number;
}

const REDATED_AT_A_TIME = 20_000;
const ROLLED_UP_AS = `iif(name = 'status' AND type = 'text' AND kind != 'rule', 'boolean', type)`;
const RANGE = 'FROM journal WHERE seq > ? AND seq <= ?';

export class Indexer {
  readonly #rollups: RollupTable;
  readonly #sql;

  constructor(private readonly db: Database) {
    this.#rollups = new RollupTable(db);
    this.#sql = {
      stepEnd: db.prepare('SELECT max(seq) AS seq FROM (SELECT seq FROM journal WHERE seq > ? AND seq <= ? LIMIT ?)'),
      groups: db.prepare(
        `SELECT *, (SELECT ${ROLLED_UP_AS} FROM series WHERE id = series) AS type FROM (
           SELECT series, floor(at / ${QUARTER}.0) AS quarter, min(at) AS firstAt, total(${ROW_BYTES}) AS bytes,
             count(*) AS count, min(value) AS least, max(value) AS greatest, total(value) AS total
           ${RANGE} GROUP BY 1, 2)`,
      ),
      insert: db.prepare(
        `INSERT OR IGNORE INTO readings SELECT series, at, seq, value ${RANGE} AND event IS NULL ORDER BY series`,
      ),
      remove: db.prepare(`DELETE FROM readings WHERE (series, at, seq) IN (SELECT series, at, seq ${RANGE})`),
      samples: db.prepare(
        'SELECT at, value FROM readings WHERE series = ? AND at >= ? AND at < ? AND seq > ? AND seq <= ?  ORDER BY at, seq',
      ),
      addToSeries: db.prepare('UPDATE series SET bytes = bytes + ? WHERE id = ?'),
      addToTotal: db.prepare('UPDATE bookkeeping SET journal_bytes = journal_bytes + ?'),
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
    this.#eachGroup(afterSeq, toSeq, 1, (group, stored) => {
      if (group.type === 'number') return merge(stored, group);
      const added = this.#samples(group, group.firstAt, afterSeq, toSeq);
      return addSamples(stored, added, true, () => this.#samples(group));
    });
  }

  #remove(afterSeq: number, toSeq: number): void {
    this.#sql.remove.run(afterSeq, toSeq);
    this.#eachGroup(afterSeq, toSeq, -1, (group, stored) => {
      if (!stored || stored.count <= group.count) return undefined;
      const [count, left] = [stored.count - group.count, this.#samples(group)];
      if (left.length === count) return extend(undefined, left, group.type === 'boolean');
      // The quarter's other readings have been pruned, so its extremes cannot be worked out again.
      return { ...stored, count, total: stored.total - group.total };
    });
  }

  /** Adds the bytes of a range of rows to their series, or with `sign` -1 takes them off, and revises their roll-ups. */
  #eachGroup(
    afterSeq: number,
    toSeq: number,
    sign: number,
    revise: (group: RowGroup, stored?: Rollup) => Rollup | undefined,
  ): void {
    let bytes = 0;
    for (const group of this.#sql.groups.all(afterSeq, toSeq) as unknown as RowGroup[]) {
      const { series, quarter, type } = group;
      bytes += group.bytes;
      this.#sql.addToSeries.run(sign * group.bytes, series);
      if (type === 'number' || type === 'boolean')
        this.#rollups.put(series, quarter, revise(group, this.#rollups.get(series, quarter)));
    }
    this.#sql.addToTotal.run(sign * bytes);
  }

  #samples({ series, quarter }: RowGroup, from = quarter * QUARTER, afterSeq = 0, toSeq = Number.MAX_SAFE_INTEGER) {
    return this.#sql.samples.all(series, from, (quarter + 1) * QUARTER, afterSeq, toSeq) as unknown as Sample[];
  }
}
