import type { Database } from '../database.js';
import { QUARTER, type Rollup } from './rollup.js';

/** A row of `rollups`. Only a boolean has the last four, whose times count from the start of the quarter. */
export interface RollupRow extends Omit<Rollup, 'levels'> {
  readonly quarter: number;
  readonly first_ms: number | null;
  readonly last_ms: number;
  readonly last: number;
  readonly true_ms: number;
}

export function toRollup({
  quarter,
  first_ms,
  last_ms,
  last,
  true_ms,
  count,
  least,
  greatest,
  total,
}: RollupRow): Rollup {
  const start = quarter * QUARTER;
  const levels =
    first_ms === null ? undefined : { firstAt: start + first_ms, lastAt: start + last_ms, last, trueMs: true_ms };
  return { count, least, greatest, total, levels };
}

/** Reads and writes single roll-ups. Triggers keep their number in `bookkeeping`. */
export class RollupTable {
  readonly #sql;

  constructor(db: Database) {
    this.#sql = {
      get: db.prepare('SELECT * FROM rollups WHERE series = ? AND quarter = ?'),
      put: db.prepare(
        `INSERT INTO rollups VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10) ON CONFLICT DO UPDATE
         SET (count, least, greatest, total, first_ms, last_ms, last, true_ms) = (?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10)`,
      ),
      delete: db.prepare('DELETE FROM rollups WHERE series = ? AND quarter = ?'),
    };
  }

  get(series: number, quarter: number): Rollup | undefined {
    const row = this.#sql.get.get(series, quarter) as RollupRow | undefined;
    return row && toRollup(row);
  }

  /** Undefined deletes. */
  put(series: number, quarter: number, rollup: Rollup | undefined): void {
    if (!rollup) return void this.#sql.delete.run(series, quarter);
    const [{ count, least, greatest, total, levels }, start] = [rollup, quarter * QUARTER];
    const rest = levels
      ? [levels.firstAt - start, levels.lastAt - start, levels.last, levels.trueMs]
      : [null, null, null, null];
    this.#sql.put.run(series, quarter, count, least, greatest, total, ...rest);
  }
}
