// A commit only appends to the journal. Its rows are sorted into `readings` and rolled up later, thousands at a time,
// which spares the card a page for each series in each commit. Queries read the newest rows from the journal itself.
// A pass takes a range of the journal, and each of its steps takes some of the range's series in one transaction.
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

/** The rows of one pass, by series. Text is left in the journal, since it could take much memory. */
const CREATE_SORTED = `CREATE TEMP TABLE IF NOT EXISTS sorted (
  series INTEGER, quarter INTEGER, seq INTEGER, at, number, isReading, bytes, PRIMARY KEY (series, quarter, seq)
) WITHOUT ROWID`;
/** The row groups of one step. They stay in SQLite, since a step of a large site has one for nearly every row. */
const CREATE_ROW_GROUPS = `CREATE TEMP TABLE IF NOT EXISTS row_groups (
  series INTEGER, quarter INTEGER, type, firstAt, bytes, count, least, greatest, total, PRIMARY KEY (series, quarter)
) WITHOUT ROWID`;
const REDATED_AT_A_TIME = 20_000;
const ROLLED_UP_AS = `iif(name = 'status' AND type = 'text' AND kind != 'rule', 'boolean', type)`;
const RANGE = 'FROM journal WHERE seq > ? AND seq <= ?';
const OF_SERIES = 'FROM sorted WHERE series > ? AND series <= ?';
const NO_LIMIT = Number.MAX_SAFE_INTEGER;

/** Rows or series after the first number, up to and including the second. */
type Range = readonly [after: number, last: number];

export interface StepLimits {
  /** A new pass takes no row after this one. */
  readonly toSeq?: number;
  /** The most rows in a new pass. By default it is one step. */
  readonly passRows?: number;
  /** The step takes no series after this one. */
  readonly toSeries?: number;
}

export class Indexer {
  /** How many series had rows in the latest pass. */
  seriesInPass = 0;
  readonly #rollups: RollupTable;
  readonly #sql;
  /** The end of the pass whose rows are in `sorted`. */
  #sortedTo: number | undefined;

  constructor(private readonly db: Database) {
    db.exec(`${CREATE_SORTED}; ${CREATE_ROW_GROUPS}`);
    this.#rollups = new RollupTable(db);
    this.#sql = {
      passEnd: db.prepare(`SELECT max(seq) AS seq FROM (SELECT seq ${RANGE} LIMIT ?)`),
      clearSorted: db.prepare('DELETE FROM sorted'),
      sort: db.prepare(
        `INSERT INTO sorted SELECT series, floor(at / ${QUARTER}.0), seq, at, iif(typeof(value) = 'text', NULL, value),
           event IS NULL, ${ROW_BYTES} ${RANGE} ORDER BY series`,
      ),
      countSeries: db.prepare('SELECT count(*) AS count FROM (SELECT DISTINCT series FROM sorted)'),
      stepEnd: db.prepare('SELECT series FROM sorted WHERE series > ? ORDER BY series LIMIT 1 OFFSET ?'),
      clearGroups: db.prepare('DELETE FROM row_groups'),
      fillGroups: db.prepare(
        `INSERT INTO row_groups SELECT series, quarter, (SELECT ${ROLLED_UP_AS} FROM series WHERE id = series),
           min(at), total(bytes), count(*), min(number), max(number), total(number)
         ${OF_SERIES} GROUP BY series, quarter`,
      ),
      groups: db.prepare('SELECT * FROM row_groups WHERE type = ?'),
      addNumbers: db.prepare(
        `INSERT INTO rollups (series, quarter, count, least, greatest, total)
         SELECT series, quarter, count, least, greatest, total FROM row_groups WHERE type = 'number'
         ON CONFLICT DO UPDATE SET count = count + excluded.count, least = min(least, excluded.least),
           greatest = max(greatest, excluded.greatest), total = total + excluded.total`,
      ),
      insert: db.prepare(
        `INSERT OR IGNORE INTO readings
         SELECT series, at, seq, ifnull(number, (SELECT value FROM journal WHERE seq = sorted.seq)) ${OF_SERIES} AND isReading`,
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
      setMarks: db.prepare('UPDATE bookkeeping SET indexed_seq = ?, pass_seq = ?, pass_series = ?'),
      setRedating: db.prepare('UPDATE bookkeeping SET redating = ?'),
      move: ['journal', 'kept_events'].map((table) =>
        db.prepare(`UPDATE ${table} SET at = max(at + ?, ?) WHERE seq > ? AND seq <= ?`),
      ),
    };
  }

  /** Indexes about `rows` rows of the open pass, or else of a new one. Says whether there were any. */
  step(rows: number, { toSeq = NO_LIMIT, passRows = rows, toSeries }: StepLimits = {}): boolean {
    const { indexed_seq, pass_seq, pass_series } = bookkeepingOf(this.db);
    const endSeq = pass_seq || this.#passEnd(indexed_seq, toSeq, passRows);
    if (endSeq === null) return false;
    if (pass_seq !== this.#sortedTo) {
      this.#sort([indexed_seq, endSeq]);
      this.seriesInPass = Number(this.#sql.countSeries.get()?.count);
      this.#sortedTo = endSeq;
    }
    const lastSeries = toSeries ?? (this.#sql.stepEnd.get(pass_series, rows)?.series as number | undefined);
    transaction(this.db, () => {
      this.#add([indexed_seq, endSeq], [pass_series, lastSeries ?? NO_LIMIT]);
      if (lastSeries === undefined) this.#sql.setMarks.run(endSeq, 0, 0);
      else this.#sql.setMarks.run(indexed_seq, endSeq, lastSeries);
    });
    return true;
  }

  /** Moves rows to other dates, and from the roll-ups of their old dates to those of the new. Call it in a transaction. */
  redate(redatings: readonly Redating[]): void {
    const [indexedSeq, { redating }] = [this.#finishPass(), bookkeepingOf(this.db)];
    const undone = redatings.slice(redatings.findIndex(({ id }) => id === redating) + 1);
    for (const { id, afterSeq, toSeq, by, notBefore = -Number.MAX_SAFE_INTEGER } of undone) {
      for (let after = afterSeq; after < toSeq; ) {
        const end = this.#passEnd(after, toSeq, REDATED_AT_A_TIME) ?? toSeq;
        const indexed: Range = [after, Math.min(end, indexedSeq)];
        this.#sort(indexed);
        this.#remove(indexed);
        for (const move of this.#sql.move) move.run(Math.round(by), Math.round(notBefore), after, end);
        this.#sort(indexed);
        this.#add(indexed, [0, NO_LIMIT]);
        after = end;
      }
      this.#sql.setRedating.run(id);
    }
  }

  /** Gives the row up to which all series are then indexed. */
  #finishPass(): number {
    const { indexed_seq, pass_seq, pass_series } = bookkeepingOf(this.db);
    if (!pass_seq) return indexed_seq;
    this.#sort([indexed_seq, pass_seq]);
    this.#add([indexed_seq, pass_seq], [pass_series, NO_LIMIT]);
    this.#sql.setMarks.run(pass_seq, 0, 0);
    return pass_seq;
  }

  #passEnd(afterSeq: number, toSeq: number, rows: number): number | null {
    return (this.#sql.passEnd.get(afterSeq, toSeq, rows) as { seq: number | null }).seq;
  }

  #sort(rows: Range): void {
    this.#sortedTo = undefined;
    this.#sql.clearSorted.run();
    this.#sql.sort.run(...rows);
  }

  /** The rows must be those in `sorted`, here and for `#remove`. */
  #add([afterSeq, toSeq]: Range, series: Range): void {
    this.#sql.insert.run(...series);
    this.#group(series, 1);
    this.#sql.addNumbers.run();
    this.#revise('boolean', (group, stored) => {
      const added = this.#samples(group, group.firstAt, afterSeq, toSeq);
      return addSamples(stored, added, true, () => this.#samples(group));
    });
  }

  #remove(rows: Range): void {
    this.#sql.remove.run(...rows);
    this.#group([0, NO_LIMIT], -1);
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

  /** Sums up some series' rows in `row_groups`, and adds their bytes to their series, or with `sign` -1 takes them off. */
  #group(series: Range, sign: number): void {
    this.#sql.clearGroups.run();
    this.#sql.fillGroups.run(...series);
    this.#sql.addToSeries.run(sign);
    this.#sql.addToTotal.run(sign);
  }

  #revise(type: SeriesType, revise: (group: RowGroup, stored?: Rollup) => Rollup | undefined): void {
    for (const group of this.#sql.groups.all(type) as unknown as RowGroup[]) {
      const { series, quarter } = group;
      this.#rollups.put(series, quarter, revise(group, this.#rollups.get(series, quarter)));
    }
  }

  #samples({ series, quarter }: RowGroup, from = quarter * QUARTER, afterSeq = 0, toSeq = NO_LIMIT) {
    return this.#sql.samples.all(series, from, (quarter + 1) * QUARTER, afterSeq, toSeq) as unknown as Sample[];
  }
}
