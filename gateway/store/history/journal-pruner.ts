// Deletes raw history in two passes, each in its table's own order, so that each frees whole pages: first from the
// journal, and later from `readings`. In between, a series' `pruned_seq` hides the rows from queries.
import { type Database, transaction } from '../database.js';
import { ROW_BYTES } from './bookkeeping.js';

/** The events that move to `kept_events` when their rows are pruned. */
const KEPT_EVENTS = ['alarm', 'acknowledged'];

export interface PrunedRows {
  /** The last row that was looked at. */
  readonly seq: number;
  readonly rows: number;
  readonly bytes: number;
  /** The rows that a feed had yet to send. */
  readonly unsent: number;
}

interface PrunedSeries extends PrunedRows {
  readonly series: number;
  readonly at: number;
}

const ROWS = `FROM journal WHERE seq > :afterSeq AND seq <= :toSeq
  AND (:series IS NULL OR series IN (SELECT value FROM json_each(:series)))`;
const UNSWEPT = 'FROM readings WHERE series = :id AND at <= :at AND seq <= :seq';

export class JournalPruner {
  readonly #sql;

  /** Each transaction deletes at most about `stepRows` rows. */
  constructor(
    private readonly db: Database,
    private readonly stepRows: number,
  ) {
    this.#sql = {
      stepEnd: db.prepare('SELECT max(seq) AS seq FROM (SELECT seq FROM journal WHERE seq > ? AND seq <= ? LIMIT ?)'),
      bySeries: db.prepare(
        `SELECT series, count(*) AS rows, total(${ROW_BYTES}) AS bytes, total(seq > :sentSeq) AS unsent,
           max(seq) AS seq, max(at) AS at ${ROWS} GROUP BY series`,
      ),
      keep: db.prepare(
        `INSERT OR IGNORE INTO kept_events SELECT * ${ROWS} AND event IS NOT NULL
         AND (SELECT name FROM series WHERE id = series) IN (${KEPT_EVENTS.map((name) => `'${name}'`)})`,
      ),
      delete: db.prepare(`DELETE ${ROWS}`),
      takeFromSeries: db.prepare(
        `UPDATE series SET bytes = bytes - ?1, pruned_seq = ?2, unswept_at = max(?3, ifnull(unswept_at, ?3)) WHERE id = ?4`,
      ),
      takeFromTotal: db.prepare(
        'UPDATE bookkeeping SET journal_bytes = journal_bytes - ?1, unswept_bytes = unswept_bytes + ?1',
      ),
      oldest: db.prepare(
        `SELECT ifnull((SELECT min(seq) - 1 FROM journal), ?) AS row, (SELECT min(seq) FROM kept_events) AS event`,
      ),
      deleteMarks: db.prepare('DELETE FROM marks WHERE seq < ?'),
      deleteRuns: db.prepare(
        'DELETE FROM runs WHERE first_seq < (SELECT max(first_seq) FROM runs WHERE first_seq <= ?)',
      ),
      unswept: db.prepare('SELECT id, unswept_at AS at, pruned_seq AS seq FROM series WHERE unswept_at IS NOT NULL'),
      sweepEnd: db.prepare(`SELECT at ${UNSWEPT} ORDER BY at LIMIT 1 OFFSET ${stepRows}`),
      sweep: db.prepare(`DELETE ${UNSWEPT}`),
      setSwept: db.prepare('UPDATE series SET unswept_at = NULL WHERE id = ?'),
    };
  }

  /** Prunes the oldest indexed rows of a range, of the given series or of all. Gives undefined if the range is empty. */
  step(afterSeq: number, lastSeq: number, sentSeq: number, only?: readonly number[]): PrunedRows | undefined {
    const { seq: toSeq } = this.#sql.stepEnd.get(afterSeq, lastSeq, this.stepRows) as { seq: number | null };
    if (toSeq === null) return undefined;
    const range = { afterSeq, toSeq, series: only ? JSON.stringify(only) : null };
    const found = this.#sql.bySeries.all({ ...range, sentSeq }) as unknown as PrunedSeries[];
    const sum = (field: keyof PrunedRows) => found.reduce((total, each) => total + each[field], 0);
    transaction(this.db, () => {
      this.#sql.keep.run(range);
      this.#sql.delete.run(range);
      for (const { bytes, seq, at, series } of found) this.#sql.takeFromSeries.run(bytes, seq, at, series);
      this.#sql.takeFromTotal.run(sum('bytes'));
      const { row, event } = this.#sql.oldest.get(toSeq) as { row: number; event: number | null };
      this.#sql.deleteMarks.run(row);
      this.#sql.deleteRuns.run(Math.min(row, event ?? row));
    });
    return { seq: toSeq, rows: sum('rows'), bytes: sum('bytes'), unsent: sum('unsent') };
  }

  /** Deletes the pruned rows from `readings`, and yields after each transaction. */
  *sweep(): Generator<void> {
    const left = this.#sql.unswept.all().reverse() as { id: number; at: number; seq: number }[];
    while (left.length > 0) {
      transaction(this.db, () => {
        for (let rows = 0, series = left.at(-1); series && rows < this.stepRows; series = left.at(-1)) {
          const end = this.#sql.sweepEnd.get(series) as { at: number } | undefined;
          rows += Number(this.#sql.sweep.run({ ...series, ...end }).changes);
          if (end) continue;
          this.#sql.setSwept.run(series.id);
          left.pop();
        }
      });
      yield;
    }
    this.db.exec('UPDATE bookkeeping SET unswept_bytes = 0');
  }
}
