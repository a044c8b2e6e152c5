// Keeps history within --keep and --max-disk. The oldest rows go first.
import { type Database, transaction } from '../database.js';

export interface RetentionLimits {
  readonly maxBytes: number;
  readonly keepMs: number;
}

export interface Pruned {
  readonly rows: number;
  /** Of those, the rows that a feed had yet to send. */
  readonly unsent: number;
  readonly bytes: number;
  /** There is more to delete. It is done in small steps so that no commit waits long. */
  readonly more: boolean;
}

const LARGEST_STEP = 5_000;
const LARGEST_WAL = 16 * 1024 * 1024;

export class Retention {
  readonly #db: Database;
  readonly #limits: RetentionLimits;
  readonly #pageBytes: number;
  /** What the database proper may take, leaving room for its write-ahead log. */
  readonly #budget: number;
  readonly #sql;

  constructor(db: Database, limits: RetentionLimits) {
    this.#db = db;
    this.#limits = limits;
    this.#pageBytes = (db.prepare('PRAGMA page_size').get() as { page_size: number }).page_size;
    const walBytes = Math.floor(Math.min(LARGEST_WAL, limits.maxBytes / 8));
    // The WAL can exceed its limit by a whole commit, so a small --max-disk leaves it proportionally more room.
    this.#budget = limits.maxBytes - Math.min(3 * LARGEST_WAL, limits.maxBytes / 2);
    db.exec(
      `PRAGMA wal_autocheckpoint = ${Math.ceil(walBytes / this.#pageBytes)}; PRAGMA journal_size_limit = ${walBytes}`,
    );
    this.#sql = {
      pages: db.prepare(
        'SELECT page_count AS total, freelist_count AS free FROM pragma_page_count, pragma_freelist_count',
      ),
      span: db.prepare('SELECT (SELECT min(seq) FROM journal) AS first, (SELECT max(seq) FROM journal) AS last'),
      lastMark: db.prepare('SELECT seq, steady FROM marks ORDER BY seq DESC LIMIT 1'),
      mark: db.prepare('INSERT INTO marks VALUES (?, ?)'),
      expired: db.prepare('SELECT max(seq) AS seq FROM marks WHERE steady <= ?'),
      unsent: db.prepare('SELECT count(*) AS rows FROM journal WHERE seq > ? AND seq <= ?'),
      deleteRows: db.prepare('DELETE FROM journal WHERE seq <= ?'),
      deleteMarks: db.prepare('DELETE FROM marks WHERE seq < ?'),
      deleteRuns: db.prepare(
        'DELETE FROM runs WHERE first_seq < (SELECT max(first_seq) FROM runs WHERE first_seq <= ?)',
      ),
    };
  }

  /** A row's age comes from `marks`, in steady time, and not from its date, so that a step of the clock prunes nothing. */
  prune(steady: number, sentSeq: number): Pruned {
    const { first, last } = this.#sql.span.get() as { first: number | null; last: number };
    const { total, free } = this.#sql.pages.get() as { total: number; free: number };
    const bytes = (total - free) * this.#pageBytes;
    if (total * this.#pageBytes > this.#limits.maxBytes && free > 0) this.#db.exec('PRAGMA incremental_vacuum(2000)');
    if (first === null) return { rows: 0, unsent: 0, bytes, more: false };

    this.#mark(last, steady);
    const expired = (this.#sql.expired.get(steady - this.#limits.keepMs) as { seq: number | null }).seq ?? 0;
    // A little more than the excess goes, or every commit would be followed by a prune.
    const excess = bytes > this.#budget ? (bytes - this.#budget) / bytes + 0.01 : 0;
    const wanted = Math.max(expired, first - 1 + Math.ceil(excess * (last - first + 1)));
    if (wanted < first) return { rows: 0, unsent: 0, bytes, more: false };

    const upTo = Math.min(wanted, first + LARGEST_STEP);
    return transaction(this.#db, () => {
      const unsent = (this.#sql.unsent.get(sentSeq, upTo) as { rows: number }).rows;
      const rows = Number(this.#sql.deleteRows.run(upTo).changes);
      this.#sql.deleteMarks.run(upTo);
      this.#sql.deleteRuns.run(upTo);
      return { rows, unsent, bytes, more: true };
    });
  }

  #mark(seq: number, steady: number): void {
    const latest = this.#sql.lastMark.get() as { seq: number; steady: number } | undefined;
    const period = Math.min(3_600_000, this.#limits.keepMs / 20);
    if (!latest || (seq > latest.seq && steady >= latest.steady + period)) this.#sql.mark.run(seq, steady);
  }
}
